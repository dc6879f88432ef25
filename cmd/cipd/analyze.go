package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, analyzeCommand) }

func analyzeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "analyze INPUT... --out DIR",
		Short: "Derive a scan's fields and draw its indexed points",
		Long: `Analyze writes plot.png, report.json and the derived fields (fields/FA.nii.gz
and so on) into a folder.

` + inputHelp,
		Example: `  cipd analyze dwi.nii.gz --out results
  cipd analyze t1.nii.gz t2.nii.gz flair.nii.gz --out results --points
  cipd analyze study.zip --fields FA,MD,T1 --out results`,
		Args: needsInput,
	}
	in := inputFlags(command)
	out := requiredString(command, "out", "the `folder` to write")
	points := command.Flags().Bool("points", false, "also write every voxel's indexed points, into points/")
	maps := command.Flags().Bool("maps", false, "also write each pair's local slope and r², and the distance from the midline, into maps/")
	command.RunE = func(command *cobra.Command, args []string) error {
		analysed, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		if err := analysed.Export(command.Context(), *out, pipeline.ExportOptions{Points: *points, Maps: *maps}); err != nil {
			return err
		}
		say(command, "Analysed %d voxels on the axes %s. Results are in %s.", analysed.Report.Voxels, strings.Join(analysed.Result.Options.Fields, ", "), *out)
		return nil
	}
	return command
}
