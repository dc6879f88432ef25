package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

func init() { commands = append(commands, userCommand, tokenCommand) }

func userCommand() *cobra.Command {
	group := newAccessGroup("user", "Manage the accounts of 'cipd serve --accounts'", `  cipd user add ana --role editor
  cipd user role ana viewer
  cipd user add ana --config /etc/cipd/cipd.toml < password.txt`)
	withPassword := func(save func(*admin.Folder, context.Context, string, string) error) accessAction {
		return func(command *cobra.Command, folder *admin.Folder, name string) error {
			password, err := readPassword(command)
			if err != nil {
				return err
			}
			return save(folder, command.Context(), name, password)
		}
	}
	role := roleValue(admin.Administrator)
	group.change("add", "Make an account; the password is asked for, or read from standard input", "added",
		withPassword(func(folder *admin.Folder, ctx context.Context, name, password string) error {
			return folder.AddAccountAs(ctx, name, password, admin.Role(role))
		})).Flags().Var(&role, "role", roleUsage)
	group.changeRole("Change an account's role, also for its open logins", (*admin.Folder).SetAccountRole)
	group.change("password", "Give an account a new password and end its logins", "password-changed", withPassword((*admin.Folder).SetPassword))
	group.change("remove", "Delete an account and end its logins", "removed", func(command *cobra.Command, folder *admin.Folder, name string) error {
		return folder.RemoveAccount(command.Context(), name)
	})
	group.list("List the accounts", (*admin.Folder).AccountRoles, (*admin.Folder).Accounts)
	return group.Command
}

func tokenCommand() *cobra.Command {
	group := newAccessGroup("token", "Manage the tokens of scripts and of a PACS that sends by STOW-RS", `  cipd token add pacs --scope store
  curl -H "Authorization: Bearer $(cipd token add script --role viewer)" https://cipd.example.org/api/v1/studies`)
	var scope string
	role := roleValue(admin.Administrator)
	add := group.change("add", "Make a token and print it, this once", "added", func(command *cobra.Command, folder *admin.Folder, name string) error {
		if !admin.Scope(scope).Valid() {
			return fmt.Errorf("--scope is %q: use all, store or metrics", scope)
		}
		var secret string
		var err error
		switch {
		case admin.Scope(scope) == admin.ScopeAll:
			secret, err = folder.AddTokenAs(command.Context(), name, admin.Role(role))
		case command.Flags().Changed("role"):
			err = fmt.Errorf("a token of the scope %s has no role: give --scope or --role, not both", scope)
		default:
			secret, err = folder.AddToken(command.Context(), name, admin.Scope(scope))
		}
		if secret == "" {
			return err
		}
		_, printErr := fmt.Fprintln(command.OutOrStdout(), secret)
		return errors.Join(err, printErr)
	})
	add.Flags().StringVar(&scope, "scope", string(admin.ScopeAll), "what it may do: all that its role may, store (STOW-RS only) or metrics")
	add.Flags().Var(&role, "role", roleUsage)
	group.changeRole("Change a token's role", (*admin.Folder).SetTokenRole)
	group.change("remove", "Revoke a token", "removed", func(command *cobra.Command, folder *admin.Folder, name string) error {
		return folder.RemoveToken(command.Context(), name)
	})
	group.list("List the tokens and their scopes", (*admin.Folder).TokenRoles, func(folder *admin.Folder, ctx context.Context) (lines []string, err error) {
		tokens, err := folder.Tokens(ctx)
		for _, token := range tokens {
			lines = append(lines, token.Name+"\t"+string(token.Scope))
		}
		return lines, err
	})
	return group.Command
}

// accessGroup is a command whose subcommands work on the data folder of a service that may be running.
type accessGroup struct {
	*cobra.Command
	dir func() (string, error)
}

type accessAction func(command *cobra.Command, folder *admin.Folder, name string) error

func newAccessGroup(kind, short, example string) accessGroup {
	command := &cobra.Command{
		Use: kind, Short: short, Example: example, Args: cobra.NoArgs,
		Long: short + ".\nRun it as the service's own user, on its data folder. The service may be running.",
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	return accessGroup{command, dataFolderFlags(command)}
}

// withFolder makes a missing data folder only to add to it.
func (g accessGroup) withFolder(command *cobra.Command, work func(folder *admin.Folder, dir string) error) error {
	dir, err := g.dir()
	if err != nil {
		return err
	}
	open := admin.OpenExisting
	if command.Name() == "add" {
		open = admin.Open
	}
	folder, err := open(command.Context(), dir)
	if err != nil {
		return err
	}
	return errors.Join(work(folder, dir), folder.Close())
}

// change adds a subcommand that takes a name, and says what was done.
func (g accessGroup) change(verb, short, done string, action accessAction) *cobra.Command {
	command := &cobra.Command{Use: verb + " NAME", Short: short, Args: cobra.ExactArgs(1), RunE: func(command *cobra.Command, args []string) error {
		name, err := admin.CanonicalName(args[0])
		if err != nil {
			return err
		}
		return g.withFolder(command, func(folder *admin.Folder, dir string) error {
			if err := action(command, folder, name); err != nil {
				return fmt.Errorf("%s %s in %s: %w", g.Name(), name, dir, err)
			}
			fmt.Fprintf(command.ErrOrStderr(), "%s %s in %s: %s\n", g.Name(), name, dir, done)
			return nil
		})
	}}
	g.AddCommand(command)
	return command
}

// readPassword asks twice on a terminal, and otherwise takes the first line of standard input.
func readPassword(command *cobra.Command) (string, error) {
	terminal, ok := command.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(terminal.Fd())) {
		input, err := io.ReadAll(io.LimitReader(command.InOrStdin(), 8<<10))
		line, _, _ := bytes.Cut(textenc.Decode(input), []byte("\n"))
		return string(line), err
	}
	var typed [2]string
	for i, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(command.ErrOrStderr(), prompt)
		var err error
		typed[i], err = readHidden(command.Context(), int(terminal.Fd()))
		fmt.Fprintln(command.ErrOrStderr())
		if err != nil {
			return "", err
		}
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}

// readHidden reads a line without echo. Ctrl-C ends it and leaves the terminal as it was.
func readHidden(ctx context.Context, terminal int) (string, error) {
	state, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	var line []byte
	read := make(chan error, 1)
	go func() {
		var err error
		line, err = term.ReadPassword(terminal)
		read <- err
	}()
	select {
	case err := <-read:
		return string(line), err
	case <-ctx.Done():
		return "", errors.Join(ctx.Err(), term.Restore(terminal, state))
	}
}
