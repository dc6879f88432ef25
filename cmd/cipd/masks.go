package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, importCommand, compareCommand) }

const maskHelp = `A mask is a label map (NIfTI, NRRD and the other volume formats), a .seg.nrrd
or a DICOM SEG. It is placed on the scan by its world coordinates.`

func importCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import INPUT... --mask FILE --out brushes.json",
		Short: "Turn a mask that was made elsewhere into a brush document",
		Long: `Import writes a brush document with one feature for each label of a mask: its
voxels, and brushes that describe its tissue. Export it with 'cipd segment', or
correct it with 'cipd suggest --brushes'.

` + maskHelp + "\n\n" + inputHelp,
		Example: `  cipd import t1.nii.gz t2.nii.gz flair.nii.gz --mask tumour.seg.nrrd --out brushes.json`,
		Args:    needsInput,
	}
	in := inputFlags(command)
	path := requiredString(command, "mask", "the mask's `file`")
	out := requiredString(command, "out", "the brush document's `file`")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareOutput(*out, append(args, *path)...); err != nil {
			return err
		}
		in.request.Mask = *path
		analysed, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		mask, err := analysed.ReadMask(command.Context(), pipeline.MaskSource{Path: *path})
		if err != nil {
			return err
		}
		document, warnings, err := analysed.Result.Import(command.Context(), nil, mask)
		if err != nil {
			return fmt.Errorf("%s: %w", *path, err)
		}
		warn(command, warnings)
		segmented, err := analysed.Segment(command.Context(), document)
		if err != nil {
			return err
		}
		sayVolumes(command, segmented)
		if err := writeDocument(command, *out, segmented); err != nil {
			return err
		}
		say(command, "Wrote %s.", *out)
		return nil
	}
	return command
}

func compareCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "compare INPUT... --brushes FILE --reference FILE",
		Short: "Measure Dice and surface distance against a reference mask",
		Long: `Compare applies a brush document and prints, for each feature and for all
together, Dice, the mean surface distance and the 95th-percentile Hausdorff
distance. A feature is compared with the reference's label of its name, or else
with the labels that fit it best. For a study, fix them with --against.

` + maskHelp + "\n\n" + inputHelp,
		Example: `  cipd compare subject --brushes brushes.json --reference truth.nii.gz --against 1=1,2,4 --against 2=4`,
		Args:    needsInput,
	}
	in := inputFlags(command)
	brushes := requiredString(command, "brushes", "the brush document, or a record, as a `file`")
	path := command.Flags().String("reference", "", "the reference mask's `file` (default the document's own)")
	choices := command.Flags().StringArray("against", nil, "a feature's number and its labels in the reference, as `N=A,B`; repeat it for several")
	asJSON := command.Flags().Bool("json", false, "print JSON in place of a table")
	command.RunE = func(command *cobra.Command, args []string) error {
		against, err := parseAgainst(*choices)
		if err != nil {
			return err
		}
		in.request.Mask = *path
		segmented, err := in.segmented(command, args, *brushes)
		if err != nil {
			return err
		}
		document, result := segmented.Document, segmented.Analysis.Result
		if *path != "" {
			mask, err := segmented.Analysis.ReadMask(command.Context(), pipeline.MaskSource{Path: *path})
			if err != nil {
				return err
			}
			var warnings []string
			if document, warnings, err = result.WithReference(command.Context(), document, mask); err != nil {
				return fmt.Errorf("%s: %w", *brushes, err)
			}
			warn(command, warnings)
		}
		for feature, labels := range against {
			if feature > len(document.Features) {
				return fmt.Errorf("--against names feature %d, and %s has %d", feature, *brushes, len(document.Features))
			}
			document.Features[feature-1].Against = labels
		}
		agreement, err := result.Agreement(command.Context(), document)
		if err != nil {
			return fmt.Errorf("%s: %w", *brushes, err)
		}
		if *asJSON {
			return atomicfile.JSON(agreement)(command.OutOrStdout())
		}
		return writeAgreement(command.OutOrStdout(), document, agreement)
	}
	return command
}

// parseAgainst returns the labels of the reference by the feature's number.
func parseAgainst(choices []string) (map[int][]int, error) {
	against := map[int][]int{}
	for _, choice := range choices {
		feature, labels, _ := strings.Cut(choice, "=")
		var numbers []int
		for _, word := range append([]string{feature}, strings.Split(labels, ",")...) {
			number, err := strconv.Atoi(strings.TrimSpace(word))
			if err != nil || number < 1 {
				return nil, fmt.Errorf("--against is %q; give a feature's number and labels of the reference, as in 1=2,4", choice)
			}
			numbers = append(numbers, number)
		}
		against[numbers[0]] = numbers[1:]
	}
	return against, nil
}

func writeAgreement(w io.Writer, document *analysis.Document, agreement *analysis.Agreement) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	figure := func(value *float64, decimals int) string {
		if value == nil {
			return "-"
		}
		return strconv.FormatFloat(*value, 'f', decimals, 64)
	}
	row := func(name string, s analysis.Score) {
		labels := strings.ReplaceAll(strings.Trim(fmt.Sprint(s.Against), "[]"), " ", ",")
		if labels == "" {
			labels = "-"
		}
		fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%s\t%s\t%s\t%s\n", printable(name), s.Millilitres, s.ReferenceMillilitres,
			figure(s.Dice, 3), figure(s.MeanDistance, 2), figure(s.Hausdorff95, 2), labels)
	}
	fmt.Fprintln(table, "Feature\tmL\tReference mL\tDice\tMean mm\tHD95 mm\tAgainst")
	for n, score := range agreement.Features {
		row(document.Features[n].Name, score)
	}
	row("All together", agreement.Together)
	return table.Flush()
}
