package main

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/pipeline"
)

func init() { commands = append(commands, batchCommand) }

func batchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "batch COHORT --preset FILE --out DIR",
		Short: "Apply a preset to every subject of a cohort",
		Long: `Batch writes each subject's mask into a folder of its own, and the statistics of
all into table.csv. COHORT is a BIDS tree, or holds one folder or zip a subject.

Run it again to resume: finished subjects are kept unless their files or the
preset changed, and failed ones are tried again. A bad subject stops nothing,
but makes the exit status 1.`,
		Example: `  cipd batch bids --preset brushes.json --out results
  cipd batch bids --preset brushes.json --out results --shard $SLURM_ARRAY_TASK_ID/20`,
		Args: cobra.MatchAll(needsInput, cobra.ExactArgs(1)),
	}
	in := inputFlags(command)
	preset := requiredString(command, "preset", "the brush document, as a `file`")
	out := requiredString(command, "out", "the `folder` to write")
	shard := command.Flags().String("shard", "", "take only part `I/N` of the subjects, with I from 1")
	formats := command.Flags().StringSlice("format", []string{"nii.gz", "record.json"}, "each subject's `exports`, of "+strings.Join(pipeline.FormatNames(), ", "))
	grid, sides := gridFlag(command), sidesFlag(command)
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		b := &pipeline.Batch{Out: *out, Formats: *formats, Request: in.request, Grid: *grid, Sides: *sides}
		if b.Shard, err = pipeline.ParseShard(*shard); err != nil {
			return err
		}
		if b.Preset, err = readPreset(command, *preset); err != nil {
			return err
		}
		if b.Subjects, err = pipeline.Subjects(args[0], *out); err != nil {
			return err
		}
		return runBatch(command, b)
	}
	return command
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
			warn(command, []string{fmt.Sprintf("%s: the voxels of %q belong to one scan, so only its brushes are applied", path, feature.Name)})
		} else if !reflect.DeepEqual(feature.Cleanup, preset.Features[n].Cleanup) {
			warn(command, []string{fmt.Sprintf("%s: the region, seeds and edits of %q belong to one scan and are left out", path, feature.Name)})
		}
	}
	return preset, nil
}

func runBatch(command *cobra.Command, b *pipeline.Batch) error {
	bar := newProgressBar(command)
	finished, failed := 0, 0
	b.Progress = func(subject pipeline.Subject, done float64) { bar.show(subject.Name, done) }
	b.Finished = func(subject pipeline.Subject, result pipeline.SubjectResult) {
		bar.clear()
		finished++
		switch {
		case result.Error != "":
			failed++
			say(command, "%s: failed: %s", subject.Name, result.Error)
		case result.Kept:
			say(command, "%s: already done", subject.Name)
		case len(result.Warnings) > 0:
			say(command, "%s: done, with warnings in the table", subject.Name)
		default:
			say(command, "%s: done", subject.Name)
		}
	}
	err := b.Run(command.Context())
	bar.clear()
	switch {
	case err != nil:
		return err
	case failed > 0:
		return fmt.Errorf("%d of %d subjects failed; %s has the causes and the other results", failed, finished, b.TablePath())
	}
	say(command, "Wrote %s.", b.TablePath())
	return nil
}
