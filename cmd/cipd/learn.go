package main

import (
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, learnCommand) }

func learnCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "learn {COHORT --labels NAME | INPUT... --brushes FILE} --out preset.json",
		Short: "Make a preset from finished masks, or from what was painted on one scan",
		Long: `Learn writes a preset with one feature for each label of the subjects' masks.
COHORT is a BIDS tree, or holds one folder or zip a subject, as for 'cipd batch'.
Each subject holds its mask beside its images: a label map, a .seg.nrrd or a
DICOM SEG. NAME is the mask's name without the file's ending, or the end of it.
It prints the Dice that each subject gets from a preset learnt without it, which
is what to expect on a new one.

With --brushes it learns from one scan: give its files, and the document or
record that was painted or imported on it. Features of brushes stay brushes.

Apply the preset with 'cipd segment' or 'cipd batch', and correct its result
with 'cipd suggest --brushes'.`,
		Example: `  cipd learn labelled --labels seg --out preset.json
  cipd learn case1 --brushes painted.json --out preset.json
  cipd batch cohort --preset preset.json --out results`,
		Args: needsInput,
	}
	in := inputFlags(command)
	labels := command.Flags().String("labels", "", "the `name` of each subject's mask, or the end of it")
	brushes := command.Flags().String("brushes", "", "the brush document or record of one scan, as a `file`")
	out := requiredString(command, "out", "the preset's `file`")
	command.MarkFlagsOneRequired("labels", "brushes")
	command.MarkFlagsMutuallyExclusive("labels", "brushes")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareOutput(*out, append(args, *brushes)...); err != nil {
			return err
		}
		if *brushes == "" {
			if len(args) > 1 || *labels == "" {
				return errors.New("give one folder that holds the subjects, and the name of their masks as --labels")
			}
			return learnFromCohort(command, args[0], *labels, *out, in.request)
		}
		analysed, painted, err := in.analyseFor(command, args, *brushes)
		if err != nil {
			return err
		}
		if err := writeLearntPreset(command, *out, analysed, painted.Document); err != nil {
			return fmt.Errorf("%s: %w", *brushes, err)
		}
		return nil
	}
	return command
}

// writeLearntPreset learns the painted features of one scan.
func writeLearntPreset(command *cobra.Command, path string, analysed *pipeline.Analysis, document *analysis.Document) error {
	if err := atomicfile.Spare(analysed.Files, path); err != nil {
		return err
	}
	bar := newProgressBar(command)
	document, notes, err := analysed.Result.LearnPainted(command.Context(), document, bar.show)
	if bar.clear(); err != nil {
		return err
	}
	if err := atomicfile.Write(path, atomicfile.JSON(document.Preset())); err != nil {
		return err
	}
	if warn(command, notes); notes == nil {
		say(command, "Nothing is painted, so the preset has only the brushes.")
	}
	say(command, "Wrote %s.", path)
	return nil
}

func learnFromCohort(command *cobra.Command, folder, labels, out string, request pipeline.Request) error {
	subjects, err := pipeline.Subjects(folder, out)
	if err != nil {
		return err
	}
	bar := newProgressBar(command)
	cohort := pipeline.Labelled{Subjects: subjects, Labels: labels, Request: request, Spare: []string{out}, Warn: func(subject pipeline.Subject, warning string) {
		bar.clear()
		warn(command, []string{subject.Name + ": " + warning})
	}}
	teachers, err := cohort.Teachers(command.Context())
	if err != nil {
		return fmt.Errorf("%s: %w", folder, err)
	}
	preset, err := pipeline.Learn(command.Context(), teachers, bar.show)
	if bar.clear(); err != nil {
		return err
	}
	if err := atomicfile.Write(out, atomicfile.JSON(preset)); err != nil {
		return err
	}
	err = printDice(command, teachers, preset)
	say(command, "Wrote %s.", out)
	return err
}

func printDice(command *cobra.Command, teachers []pipeline.Teacher, preset *analysis.Document) error {
	// Below this, correcting a result is about as much work as painting it.
	const poorDice = 0.5
	if len(teachers) == 1 {
		warn(command, []string{analysis.OneSubjectNote})
		return nil
	}
	features := slices.DeleteFunc(slices.Clone(preset.Features), func(f analysis.Feature) bool { return f.Learnt == nil })
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	row := func(name string, cell func(analysis.Feature) string) {
		line := printable(name)
		for _, feature := range features {
			line += "\t" + printable(cell(feature))
		}
		_, _ = fmt.Fprintln(table, line) // Flush reports a failure
	}
	title := "Leave-one-out Dice"
	if len(teachers) > analysis.MostFolds {
		title = fmt.Sprintf("Dice in %d folds", analysis.MostFolds)
		say(command, "The subjects were dealt out to %d folds, and each was tested with a preset of the other folds.", analysis.MostFolds)
	}
	row(title, func(f analysis.Feature) string { return f.Name })
	for n, teacher := range teachers {
		row(teacher.Name, func(f analysis.Feature) string { return fmt.Sprintf("%.3f", f.Learnt.Dice[n]) })
	}
	row("Mean", func(f analysis.Feature) string { return fmt.Sprintf("%.3f", f.Learnt.MeanDice()) })
	err := table.Flush()
	for _, f := range features {
		if f.Learnt.MeanDice() < poorDice {
			warn(command, []string{fmt.Sprintf("%q carries poorly from one subject to the next; check that it means the same tissue in every mask, "+
				"and add subjects or a series that shows it better", f.Name)})
		}
	}
	return err
}
