package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/version"
)

func init() { commands = append(commands, versionCommand) }

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run: func(command *cobra.Command, _ []string) {
			fmt.Fprintf(command.OutOrStdout(), "cipd %s (%s, %s/%s)\nFor research, not for diagnosis.\n",
				version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		},
	}
}
