package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/api/admin"
)

func init() { commands = append(commands, backupCommand, restoreCommand) }

func backupCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "backup NEW-FOLDER",
		Short: "Copy the data folder, also while the service runs",
		Long: `Copy the data folder to a new folder outside it. The copy is consistent even
while the service runs, and has all that was acknowledged before it began.

It holds patient data and password hashes, and is not encrypted.`,
		Example: "  cipd backup --data /var/lib/cipd /mnt/backup/cipd-monday",
		Args:    cobra.ExactArgs(1),
	}
	dataFolder := dataFolderFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		data, err := dataFolder()
		if err != nil {
			return err
		}
		return copyDataFolder(command, data, args[0])
	}
	return command
}

func restoreCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "restore BACKUP",
		Short: "Make a new data folder from a backup",
		Long: `Copy a backup to the data folder, which must be new or empty: stop the service
and move the old folder aside first. Run it as the user that the service runs as.`,
		Example: "  cipd restore --data /var/lib/cipd /mnt/backup/cipd-monday",
		Args:    cobra.ExactArgs(1),
	}
	dataFolder := dataFolderFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		data, err := dataFolder()
		if err != nil {
			return err
		}
		return copyDataFolder(command, args[0], data)
	}
	return command
}

func copyDataFolder(command *cobra.Command, from, to string) error {
	studies, err := admin.Copy(command.Context(), from, to)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "Copied %s to %s. Studies: %d.\n", from, to, studies)
	return err
}
