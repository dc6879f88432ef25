package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

func init() { commands = append(commands, auditCommand) }

func auditCommand() *cobra.Command {
	group := newAccessGroup("audit", "Export the audit log", `  cipd audit export --since 2026-01-01 --until 2026-03-31 --out first-quarter.csv
  cipd audit export --format jsonl --user ana`)
	var export admin.AuditExport
	var out string
	command := &cobra.Command{Use: "export", Short: "Write the entries as CSV or JSON lines, the oldest first", Args: cobra.NoArgs}
	command.RunE = func(command *cobra.Command, _ []string) error {
		if export.Format == "" && strings.EqualFold(filepath.Ext(out), ".jsonl") {
			export.Format = "jsonl"
		}
		return group.withFolder(command, func(folder *admin.Folder, _ string) error {
			write := func(to io.Writer) error { return folder.ExportAudit(command.Context(), to, export) }
			if out == "" {
				return write(command.OutOrStdout())
			}
			if err := prepareOutput(out); err != nil {
				return err
			}
			return atomicfile.WriteDurable(out, write)
		})
	}
	flags := command.Flags()
	flags.StringVar(&out, "out", "", "`file` to write (default standard output)")
	flags.StringVar(&export.Format, "format", "", "`format`: csv or jsonl (default csv, or jsonl if --out ends so)")
	flags.StringVar(&export.Since, "since", "", "first `day` in UTC, such as 2026-05-04, or an RFC 3339 time")
	flags.StringVar(&export.Until, "until", "", "last `day` in UTC, or an RFC 3339 time to stop before")
	flags.StringVar(&export.User, "user", "", "only the entries of this `user`")
	flags.StringVar(&export.Action, "action", "", "only the entries of this `action`, such as exported")
	flags.StringVar(&export.StudyUID, "study-uid", "", "only the entries of this Study Instance `UID`")
	group.AddCommand(command)
	return group.Command
}
