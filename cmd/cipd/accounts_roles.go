package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/cipd-project/cipd/api/admin"
)

const roleUsage = "viewer (looks), editor (also saves, downloads and sends) or administrator (also deletes studies and reads the audit log)"

// roleValue refuses a wrong role before a password is asked for.
type roleValue admin.Role

func (v *roleValue) Set(text string) error {
	role, err := admin.ParseRole(text)
	*v = roleValue(role)
	return err
}

func (v *roleValue) String() string { return string(*v) }
func (v *roleValue) Type() string   { return "role" }

// changeRole adds the subcommand that takes a name and a role.
func (g accessGroup) changeRole(short string, set func(*admin.Folder, context.Context, string, admin.Role) error) {
	command := g.change("role", short, "role-changed", func(command *cobra.Command, folder *admin.Folder, name string) error {
		return set(folder, command.Context(), name, admin.Role(command.Flags().Arg(1)))
	})
	command.Use, command.Args, command.Long = "role NAME ROLE", cobra.ExactArgs(2), short+".\nROLE is "+roleUsage+"."
}

// list adds the subcommand that prints lines, which each begin with a name. Scripts rely on their
// columns, so off a terminal the role must be asked for.
func (g accessGroup) list(short string, rolesOf func(*admin.Folder, context.Context) (map[string]admin.Role, error),
	linesOf func(*admin.Folder, context.Context) ([]string, error),
) {
	var withRoles bool
	command := &cobra.Command{Use: "list", Short: short, Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error {
		if file, isFile := command.OutOrStdout().(*os.File); isFile && !command.Flags().Changed("roles") {
			withRoles = term.IsTerminal(int(file.Fd()))
		}
		return g.withFolder(command, func(folder *admin.Folder, _ string) error {
			roles, err := rolesOf(folder, command.Context())
			if err != nil {
				return err
			}
			lines, err := linesOf(folder, command.Context())
			for _, line := range lines {
				if name, _, _ := strings.Cut(line, "\t"); withRoles {
					line += "\t" + string(cmp.Or(roles[name], "-"))
				}
				fmt.Fprintln(command.OutOrStdout(), line)
			}
			return err
		})
	}}
	command.Flags().BoolVar(&withRoles, "roles", false, "add a column with the role, as is done on a terminal")
	g.AddCommand(command)
}
