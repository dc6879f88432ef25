package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, suggestCommand) }

func suggestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "suggest INPUT... --marks FILE --out brushes.json",
		Short: "Find the features that a few marked voxels belong to",
		Long: `Suggest writes a brush document from a label volume in which 0 is unknown, n is
feature n, and 255 is none of them. A few strokes or one outline on a single
slice are enough, and every marked voxel gets its mark's label. Use the result
with 'cipd segment'; to correct it, add marks where it is wrong and run it again.

The document holds the voxels that were found, and brushes that describe them.
Those brushes often miss on another patient. To find the same features there,
add --preset, which learns them from this mask.

` + inputHelp,
		Example: `  cipd suggest t1.nii.gz t2.nii.gz flair.nii.gz --marks marks.nii.gz --out brushes.json
  cipd suggest case1 --marks marks.nii.gz --out brushes.json --preset preset.json`,
		Args: needsInput,
	}
	in := inputFlags(command)
	marksPath := requiredString(command, "marks", "the marks, as a NIfTI or other label map `file`")
	out := requiredString(command, "out", "the brush document's `file`")
	basePath := command.Flags().String("brushes", "", "correct the brush document in this `file`, such as one from 'cipd import'")
	only := command.Flags().String("only", "", "use one kind of brush: `values|points` (default both)")
	reach := command.Flags().String("reach", "", "find one thing by its marks, or all that looks like them: `near|everywhere` (default near)")
	preset := command.Flags().String("preset", "", "also learn a preset for other patients from the result, and write it to this `file`")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareOutput(*out, append(args, *marksPath, *basePath)...); err != nil {
			return err
		}
		if *preset != "" {
			if filepath.Clean(*preset) == filepath.Clean(*out) {
				return fmt.Errorf("--out and --preset are both %s; give each its own file", *out)
			}
			if err := prepareOutput(*preset, append(args, *marksPath, *basePath)...); err != nil {
				return err
			}
		}
		marks, err := pipeline.ReadMarks(command.Context(), *marksPath)
		if err != nil {
			return err
		}
		var base *analysis.Document
		if *basePath != "" {
			brushes, err := pipeline.ReadBrushes(*basePath)
			if err != nil {
				return err
			}
			base, in.request = brushes.Document, brushes.Request(in.request)
		}
		in.request.Marks = *marksPath
		analysed, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		document, err := analysed.Result.Suggest(command.Context(), analysed.Follow(marks), analysis.SuggestOptions{Only: *only, Reach: *reach, Base: base})
		if err != nil {
			return fmt.Errorf("%s: %w", *marksPath, err)
		}
		segmented, err := analysed.Segment(command.Context(), document)
		if err != nil {
			return err
		}
		warn(command, segmented.Warnings)
		sayVolumes(command, segmented)
		for n, feature := range document.Features {
			if own := float64(segmented.Segmentation.Counts[n]) * analysed.Result.Grid.VoxelML(); *reach == "" && feature.Painted != nil && feature.Painted.Elsewhere > own {
				say(command, "%.0f mL that look like %s lie far from its marks; --reach everywhere includes them.", feature.Painted.Elsewhere, feature.Name)
			}
		}
		if err := writeDocument(command, *out, segmented); err != nil {
			return err
		}
		say(command, "Wrote %s.", *out)
		if *preset == "" {
			return nil
		}
		return writeLearntPreset(command, *preset, analysed, document)
	}
	return command
}

// writeDocument writes the document with all that it needs to serve as a preset.
func writeDocument(command *cobra.Command, path string, segmented *pipeline.Segmented) error {
	if err := atomicfile.Spare(segmented.Analysis.Files, path); err != nil {
		return err
	}
	document, err := segmented.Analysis.Result.Describe(command.Context(), segmented.Document)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, atomicfile.JSON(document))
}
