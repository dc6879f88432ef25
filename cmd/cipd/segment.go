package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, segmentCommand) }

const builtInHelp = `In place of a file, name a built-in preset for DTI of the brain: white-matter,
grey-matter, fluid, or brain-tissues for all three.

`

func segmentCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "segment INPUT... --brushes FILE --out FILE",
		Short: "Apply brushes to a scan and export the mask",
		Long: `Segment applies a brush document, with its own fields and parameters unless
flags give others. The ending of --out chooses the format:

  .nii.gz, .nii   NIfTI labels on the input's grid, or on that of --grid
  .seg.nrrd       3D Slicer, with names and colours
  .dcm            DICOM SEG; any derived series goes into NAME-images beside it
  .dicom.zip      the same in one file
  .pacs.zip       DICOM that any PACS shows: the mask in colour on the anatomy,
                  the FA, MD and ADC maps, and the SEG; see --pacs-series
  .csv            per feature, the volume and statistics of the fields, slopes and r²
  .stl, .stl.zip  smooth meshes in LPS millimetres: all in one file, or one each
  .glb            the same as glTF, with names and colours
  .fields.zip     the fields as NIfTI
  .maps.zip       each pair's local slope and r², and the midline, as NIfTI
  .record.json    a record; give it as --brushes to make the mask again

` + builtInHelp + inputHelp,
		Example: `  cipd segment dwi.nii.gz --brushes brushes.json --out mask.nii.gz
  cipd segment dwi.nii.gz --brushes white-matter --out mask.nii.gz
  cipd segment study.zip --brushes brushes.json --out mask.dcm --out stats.csv
  cipd segment dwi/ t1/ --align rigid --brushes brushes.json --grid 5 --out on-t1.dcm`,
		Args: needsInput,
	}
	in := inputFlags(command)
	brushes := requiredString(command, "brushes", "the brush document, or a record, as a `file`; or a built-in preset")
	outs := exportFlag(command)
	identify := command.Flags().Bool("identify", false, "add the patient's ID to a CSV")
	grid, sides := gridFlag(command), sidesFlag(command)
	var forPACS pipeline.PACSChoice
	command.Flags().StringSliceVar(&forPACS.Series, "pacs-series", nil, "the `series` of a .pacs.zip, of seg, colour, fa, md and adc (default: all that the scan gives)")
	command.Flags().StringVar(&forPACS.Anatomy, "anatomy", "", "the `field` that the colour series of a .pacs.zip is drawn on (default: B0, or the series of the mask)")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareExports(*outs, append(args, *brushes)); err != nil {
			return err
		}
		if err := checkPACSChoice(forPACS, *outs); err != nil {
			return err
		}
		segmented, err := in.segmented(command, args, *brushes)
		if err != nil {
			return err
		}
		warned := len(segmented.Warnings)
		if segmented, err = segmented.On(*grid); err != nil {
			return err
		}
		warn(command, warningsFor(*outs, segmented, segmented.Warnings[warned:]))
		segmented.PACS = forPACS
		if segmented.Identify, segmented.Sides = *identify, *sides; *sides {
			midline, err := segmented.Analysis.Result.Midline()
			if err != nil {
				return fmt.Errorf("%s: %w", strings.Join(args, ", "), err)
			}
			say(command, "The midline is the plane of best symmetry in %s (%.2f), tilted %.1f° from the scanner's. To check it, export .maps.zip.", midline.Field, midline.Symmetry, midline.Tilt)
		}
		return saveExports(command, segmented, *outs)
	}
	return command
}

func checkPACSChoice(choice pipeline.PACSChoice, outs []string) error {
	isForPACS := func(out string) bool {
		format, _ := pipeline.FormatOf(out)
		return format.Name == pipeline.FormatPACS
	}
	if (choice.Series != nil || choice.Anatomy != "") && !slices.ContainsFunc(outs, isForPACS) {
		return errors.New("--pacs-series and --anatomy go with an --out that ends in .pacs.zip")
	}
	_, err := pipeline.ParsePACSSeries(choice.Series)
	return err
}

// warningsFor returns those among some warnings that hold for any of the files.
func warningsFor(outs []string, segmented *pipeline.Segmented, among []string) (most []string) {
	for _, out := range outs {
		format, _ := pipeline.FormatOf(out)
		if held := format.Warnings(segmented, among); len(held) > len(most) {
			most = held
		}
	}
	return most
}

func sidesFlag(command *cobra.Command) *bool {
	return command.Flags().Bool("sides", false, "in the statistics, also report each feature's part on the patient's left and right")
}

func exportFlag(command *cobra.Command) *[]string {
	outs := command.Flags().StringArray("out", nil, "the `file` to write; repeat it for several formats")
	_ = command.MarkFlagRequired("out")
	return outs
}

// prepareExports refuses, before any work is done, what could not be written.
func prepareExports(outs, inputs []string) error {
	for _, out := range outs {
		if _, err := pipeline.FormatOf(out); err != nil {
			return err
		}
		if err := prepareOutput(out, inputs...); err != nil {
			return err
		}
	}
	return nil
}

func saveExports(command *cobra.Command, segmented *pipeline.Segmented, outs []string) error {
	if err := atomicfile.Spare(segmented.Analysis.Files, outs...); err != nil {
		return err
	}
	sayVolumes(command, segmented)
	for _, out := range outs {
		derived, err := segmented.Save(command.Context(), out)
		if err != nil {
			return err
		}
		say(command, "Wrote %s.", out)
		if derived != "" {
			say(command, "It lies on the derived series in %s; open or send the two together.", derived)
		}
	}
	return nil
}

func sayVolumes(command *cobra.Command, segmented *pipeline.Segmented) {
	for n, count := range segmented.Segmentation.Counts {
		if count == 0 && segmented.Document.SkipsLabel(n+1) {
			continue
		}
		say(command, "%3d  %9.2f mL  %s", n+1, float64(count)*segmented.Analysis.Result.Grid.VoxelML(), segmented.Document.Features[n].Name)
	}
}
