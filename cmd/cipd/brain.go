package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
)

func init() { commands = append(commands, brainCommand) }

func brainCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "brain INPUT... --out FILE",
		Short: "Export the brain region that features can be limited to",
		Long: `Brain finds the brain, with the fluid in and on it, in a diffusion series, a T1
or a FLAIR image, and writes it as a mask in any of the formats of segment.

` + inputHelp,
		Example: "  cipd brain t1.nii.gz --out brain.nii.gz",
		Args:    needsInput,
	}
	in, outs := inputFlags(command), exportFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareExports(*outs, args); err != nil {
			return err
		}
		analysed, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		brain, err := analysed.Result.Brain()
		if err != nil {
			return fmt.Errorf("%s: %w", strings.Join(args, ", "), err)
		}
		segmented, err := analysed.Segment(command.Context(), wholeBrain(analysed.Result))
		if err != nil {
			return err
		}
		if brain.Stripped {
			say(command, "%s is already stripped of the skull.", brain.Field)
		} else {
			say(command, "Found the brain in %s.", brain.Field)
		}
		return saveExports(command, segmented, *outs)
	}
	return command
}

// wholeBrain returns the document of one feature that takes every value, within the brain.
func wholeBrain(result *analysis.Result) *analysis.Document {
	const unbounded = 1e30
	fields := result.Options.Fields
	return &analysis.Document{Version: analysis.PaintedVersion, Fields: fields, Features: []analysis.Feature{{
		Name:    "Brain",
		Brushes: []analysis.Brush{{On: analysis.OnRange, Field: fields[0], Range: &[2]float64{-unbounded, unbounded}}},
		Limits:  []analysis.Limit{{Brain: analysis.BrainMethod}},
	}}}
}
