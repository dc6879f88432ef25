package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, batchCommand) }

func batchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "batch COHORT --preset FILE --out DIR",
		Short: "Apply a preset to every subject of a cohort",
		Long: `Batch writes each subject's mask into a folder of its own, the statistics of all
into table.csv, and a page for review, report.html. COHORT is a BIDS tree or an
nnU-Net data set, or holds one folder or zip a subject.

` + builtInHelp + `Run it again to resume: finished subjects are kept unless their files or the
preset changed, and failed ones are tried again. A bad subject stops nothing,
but makes the exit status 1.

With --slurm, it submits what is neither done nor queued as a job array, and a
last job for the table and the report.`,
		Example: `  cipd batch bids --preset brushes.json --out results
  cipd batch bids --preset brushes.json --out bids/derivatives/cipd --bids --participant-label 01 02
  cipd batch bids --preset brushes.json --out results --slurm --sbatch=--partition=short --sbatch=--mem=2G`,
		Args: cobra.MatchAll(needsInput, func(command *cobra.Command, args []string) error {
			// BIDS apps take several labels after one flag.
			if command.Flags().Changed("participant-label") {
				return nil
			}
			return cobra.ExactArgs(1)(command, args)
		}),
	}
	in := inputFlags(command)
	preset := requiredString(command, "preset", "the brush document, as a `file`; or a built-in preset")
	out := requiredString(command, "out", "the `folder` to write")
	shard := command.Flags().String("shard", "", "take only part `I/N` of the subjects, with I from 1")
	formats := command.Flags().StringSlice("format", []string{"nii.gz", "record.json"}, "each subject's `exports`, of "+strings.Join(pipeline.FormatNames(), ", "))
	grid, sides := gridFlag(command), sidesFlag(command)
	asBIDS := command.Flags().Bool("bids", false, "write the results as a BIDS derivative data set")
	labels := command.Flags().StringSlice("participant-label", nil, "work only on these `subjects`, with or without sub-")
	command.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.Replace(name, "participant_label", "participant-label", 1))
	})
	cluster := slurmFlags(command)
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		b := &pipeline.Batch{Out: *out, Formats: *formats, Request: in.request, Grid: *grid, Sides: *sides, BIDS: *asBIDS}
		if command.Flags().Changed("participant-label") {
			if b.Participants = listedLabels(append(*labels, args[1:]...)); len(b.Participants) == 0 {
				return errors.New("--participant-label is empty; name a subject, or leave the flag out for all")
			}
		}
		if err := cluster.check(command); err != nil {
			return err
		}
		if b.Shard, err = pipeline.ParseShard(*shard); err != nil {
			return err
		}
		if b.Preset, err = readPreset(command, *preset); err != nil {
			return err
		}
		if b.Subjects, err = pipeline.Subjects(args[0], *out); err != nil {
			return err
		}
		if cluster.submit {
			return cluster.run(command, b)
		}
		return runBatch(command, b)
	}
	return command
}

// listedLabels drops the byte-order mark and the line ends that $(cat list.txt) passes on from a file saved on Windows.
func listedLabels(words []string) (labels []string) {
	for _, word := range words {
		for _, mark := range []string{"\ufeff", "\xff\xfe", "\xfe\xff"} {
			word = strings.TrimPrefix(word, mark)
		}
		labels = append(labels, strings.FieldsFunc(word, unicode.IsControl)...)
	}
	return labels
}

func readPreset(command *cobra.Command, path string) (*analysis.Document, error) {
	brushes, err := pipeline.ReadBrushes(path)
	if err != nil {
		return nil, err
	}
	if len(brushes.Document.Features) == 0 {
		return nil, fmt.Errorf("%s has no features; brush at least one", path)
	}
	preset := brushes.Document.Preset()
	for n, feature := range brushes.Document.Features {
		if feature.Painted != nil || feature.Locked != nil {
			warn(command, []string{fmt.Sprintf("%s: the voxels of %q belong to one scan and are left out", path, feature.Name)})
		} else if !reflect.DeepEqual(feature.Cleanup, preset.Features[n].Cleanup) {
			warn(command, []string{fmt.Sprintf("%s: the region, seeds and edits of %q belong to one scan and are left out", path, feature.Name)})
		}
	}
	warn(command, brushes.Document.BrushesOnlyWarnings())
	return preset, nil
}

func runBatch(command *cobra.Command, b *pipeline.Batch) error {
	bar := newProgressBar(command)
	var tally pipeline.Tally
	var presetWarning string
	b.Progress = func(subject pipeline.Subject, done float64) { bar.show(subject.Name, done) }
	b.Finished = func(subject pipeline.Subject, result pipeline.SubjectResult) {
		bar.clear()
		sayResult(command, subject, result)
		presetWarning = cmp.Or(presetWarning, result.PresetWarning)
		if result.Error != "" {
			tally.Failed++
		} else {
			tally.Done, tally.Flagged = tally.Done+1, tally.Flagged+min(1, len(result.Flags))
		}
	}
	err := b.Run(command.Context())
	if bar.clear(); err != nil {
		return err
	}
	if presetWarning != "" {
		warn(command, []string{presetWarning})
	}
	return concludeBatch(command, b, tally)
}

func sayResult(command *cobra.Command, subject pipeline.Subject, result pipeline.SubjectResult) {
	switch {
	case result.Error != "":
		say(command, "%s: failed: %s", subject.Name, result.Error)
	case result.Kept:
		say(command, "%s: already done", subject.Name)
	case len(result.Flags) > 0:
		say(command, "%s: done, with warnings in the table, and flagged: %s", subject.Name, result.Flags[0].Message)
	case len(result.Warnings) > 0:
		say(command, "%s: done, with warnings in the table", subject.Name)
	default:
		say(command, "%s: done", subject.Name)
	}
}

func concludeBatch(command *cobra.Command, b *pipeline.Batch, tally pipeline.Tally) error {
	all := tally.Done + tally.Failed + tally.Pending
	if tally.Flagged > 0 {
		warn(command, []string{fmt.Sprintf("%d of %d subjects are flagged; look at them before you use their results", tally.Flagged, all)})
	}
	say(command, "Review the results in %s.", b.ReportPath())
	switch {
	case tally.Pending > 0:
		return fmt.Errorf("%d of %d subjects were not finished, and %d failed; the logs in %s say why. Run the command again to submit them",
			tally.Pending, all, tally.Failed, filepath.Join(b.Out, "logs"))
	case tally.Failed > 0:
		return fmt.Errorf("%d of %d subjects failed; %s has the causes and the other results", tally.Failed, all, b.TablePath())
	}
	say(command, "Wrote %s.", b.TablePath())
	return nil
}
