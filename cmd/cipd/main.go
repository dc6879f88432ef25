// Command cipd segments DTI and multimodal MRI by continuous indexed points.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/version"
)

// commands holds a constructor for each subcommand. A subcommand's file adds its own.
var commands []func() *cobra.Command

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one then ends the process.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run returns the exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "cipd",
		Short: "Segment DTI and multimodal MRI by the local correlation between fields",
		Long: `cipd shows the local correlation between the fields of a scan as continuous
indexed points, and turns the patterns that you brush into masks.

It is for research, not for diagnosis.`,
		Example: `  cipd serve --demo
  cipd analyze dwi.nii.gz --out results
  cipd segment study.zip --brushes brushes.json --out mask.nii.gz`,
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, command.CommandPath())
	})
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "cipd: interrupted")
		return 130
	default:
		fmt.Fprintln(stderr, "cipd:", printable(err.Error()))
		return 1
	}
}
