package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, suggestCommand) }

func suggestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "suggest INPUT... --marks FILE --out brushes.json",
		Short: "Find brushes that match a few marked voxels",
		Long: `Suggest writes a brush document, with clean-up settings, from a label volume in
which 0 is unknown, n is feature n, and 255 is none of them. A few strokes or
one outline on a single slice are enough. Use the result with 'cipd segment'.

` + inputHelp,
		Example: `  cipd suggest t1.nii.gz t2.nii.gz flair.nii.gz --marks marks.nii.gz --out brushes.json`,
		Args:    needsInput,
	}
	in := inputFlags(command)
	marksPath := requiredString(command, "marks", "the marks, as a NIfTI or NRRD `file`")
	out := requiredString(command, "out", "the brush document's `file`")
	only := command.Flags().String("only", "", "use one kind of brush: `values|points` (default both)")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareOutput(*out, append(args, *marksPath)...); err != nil {
			return err
		}
		marks, err := pipeline.ReadMarks(command.Context(), *marksPath)
		if err != nil {
			return err
		}
		in.request.Marks = *marksPath
		analysed, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		document, err := analysed.Result.Suggest(command.Context(), marks, analysis.SuggestOptions{Only: *only})
		if err != nil {
			return fmt.Errorf("%s: %w", *marksPath, err)
		}
		segmented, err := analysed.Segment(command.Context(), document)
		if err != nil {
			return err
		}
		warn(command, segmented.Warnings)
		sayVolumes(command, segmented)
		if err := atomicfile.Write(*out, atomicfile.JSON(document)); err != nil {
			return err
		}
		say(command, "Wrote %s.", *out)
		return nil
	}
	return command
}
