package main

import (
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
		Use:   "learn COHORT --labels NAME --out preset.json",
		Short: "Make one preset from the finished masks of several subjects",
		Long: `Learn writes a preset with one feature for each label of the subjects' masks.
COHORT is a BIDS tree, or holds one folder or zip a subject, as for 'cipd batch'.
Each subject holds its mask beside its images: a label map, a .seg.nrrd or a
DICOM SEG. NAME is the mask's name without the file's ending, or the end of it.

It prints the Dice that each subject gets from a preset learnt on the others,
which is what to expect on a new one. Apply the preset with 'cipd segment' or
'cipd batch', and correct its result with 'cipd suggest --brushes'.`,
		Example: `  cipd learn labelled --labels seg --out preset.json
  cipd batch cohort --preset preset.json --out results`,
		Args: cobra.MatchAll(needsInput, cobra.ExactArgs(1)),
	}
	in := inputFlags(command)
	labels := requiredString(command, "labels", "the `name` of each subject's mask, or the end of it")
	out := requiredString(command, "out", "the preset's `file`")
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := prepareOutput(*out, args...); err != nil {
			return err
		}
		subjects, err := pipeline.Subjects(args[0], *out)
		if err != nil {
			return err
		}
		bar := newProgressBar(command)
		cohort := pipeline.Labelled{Subjects: subjects, Labels: *labels, Request: in.request, Spare: []string{*out}, Warn: func(subject pipeline.Subject, warning string) {
			bar.clear()
			warn(command, []string{subject.Name + ": " + warning})
		}}
		teachers, err := cohort.Teachers(command.Context())
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		preset, err := pipeline.Learn(command.Context(), teachers, bar.show)
		if bar.clear(); err != nil {
			return err
		}
		if err := atomicfile.Write(*out, atomicfile.JSON(preset)); err != nil {
			return err
		}
		err = printDice(command, teachers, preset)
		say(command, "Wrote %s.", *out)
		return err
	}
	return command
}

func printDice(command *cobra.Command, teachers []pipeline.Teacher, preset *analysis.Document) error {
	// Below this, correcting a result is about as much work as painting it.
	const poorDice = 0.5
	if len(teachers) == 1 {
		warn(command, []string{"one subject cannot show how well the preset carries; add more for a leave-one-out Dice"})
		return nil
	}
	features := slices.DeleteFunc(slices.Clone(preset.Features), func(f analysis.Feature) bool { return f.Learnt == nil })
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	row := func(name string, cell func(analysis.Feature) string) {
		for _, feature := range features {
			name += "\t" + cell(feature)
		}
		_, _ = fmt.Fprintln(table, name) // Flush reports a failure
	}
	row("Leave-one-out Dice", func(f analysis.Feature) string { return f.Name })
	for n, teacher := range teachers {
		row(teacher.Name, func(f analysis.Feature) string { return fmt.Sprintf("%.3f", f.Learnt.Dice[n]) })
	}
	row("Mean", func(f analysis.Feature) string { return fmt.Sprintf("%.3f", f.Learnt.MeanDice()) })
	err := table.Flush()
	for _, f := range features {
		if f.Learnt.MeanDice() < poorDice {
			warn(command, []string{fmt.Sprintf("%q carries poorly from one subject to the next; add subjects, or a series that shows it better", f.Name)})
		}
	}
	return err
}
