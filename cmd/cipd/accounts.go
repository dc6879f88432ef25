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
	group := newAccessGroup("user", "Manage the accounts of 'cipd serve --accounts'", `  cipd user add ana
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
	group.change("add", "Make an account; the password is asked for, or read from standard input", "added", withPassword((*admin.Folder).AddAccount))
	group.change("password", "Give an account a new password and end its logins", "password-changed", withPassword((*admin.Folder).SetPassword))
	group.change("remove", "Delete an account and end its logins", "removed", func(command *cobra.Command, folder *admin.Folder, name string) error {
		return folder.RemoveAccount(command.Context(), name)
	})
	group.list("List the accounts", func(command *cobra.Command, folder *admin.Folder, _ string) error {
		names, err := folder.Accounts(command.Context())
		for _, name := range names {
			fmt.Fprintln(command.OutOrStdout(), name)
		}
		return err
	})
	return group.Command
}

func tokenCommand() *cobra.Command {
	group := newAccessGroup("token", "Manage the tokens of scripts and of a PACS that sends by STOW-RS", `  cipd token add pacs --scope store
  curl -H "Authorization: Bearer $(cipd token add script)" https://cipd.example.org/api/v1/studies`)
	var scope string
	group.change("add", "Make a token and print it, this once", "added", func(command *cobra.Command, folder *admin.Folder, name string) error {
		if !admin.Scope(scope).Valid() {
			return fmt.Errorf("--scope is %q: use all, store or metrics", scope)
		}
		secret, err := folder.AddToken(command.Context(), name, admin.Scope(scope))
		if secret == "" {
			return err
		}
		_, printErr := fmt.Fprintln(command.OutOrStdout(), secret)
		return errors.Join(err, printErr)
	}).Flags().StringVar(&scope, "scope", string(admin.ScopeAll), "what it may do: all, store (STOW-RS only) or metrics")
	group.change("remove", "Revoke a token", "removed", func(command *cobra.Command, folder *admin.Folder, name string) error {
		return folder.RemoveToken(command.Context(), name)
	})
	group.list("List the tokens and their scopes", func(command *cobra.Command, folder *admin.Folder, _ string) error {
		tokens, err := folder.Tokens(command.Context())
		for _, token := range tokens {
			fmt.Fprintf(command.OutOrStdout(), "%s\t%s\n", token.Name, token.Scope)
		}
		return err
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
		Long: short + ".\nRun it as the service's own user, on its data folder. A change holds at once.",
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

func (g accessGroup) list(short string, action accessAction) {
	g.AddCommand(&cobra.Command{Use: "list", Short: short, Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error {
		return g.withFolder(command, func(folder *admin.Folder, _ string) error { return action(command, folder, "") })
	}})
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
