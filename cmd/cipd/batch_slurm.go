package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/pipeline"
)

const batchJobName = "batch-job"

func init() { commands = append(commands, batchJobCommand) }

// batchJobCommand is what Slurm runs.
func batchJobCommand() *cobra.Command {
	return &cobra.Command{
		Use:    batchJobName + " FOLDER [TASK]",
		Hidden: true,
		RunE: func(command *cobra.Command, args []string) error {
			return pipeline.RunJob(command.Context(), args, func(subject pipeline.Subject, result pipeline.SubjectResult) { sayResult(command, subject, result) })
		},
	}
}

// slurmOptions holds the flags that send a batch to a cluster.
type slurmOptions struct {
	pipeline.Slurm
	submit, detach bool
}

func slurmFlags(command *cobra.Command) *slurmOptions {
	o, flags := &slurmOptions{}, command.Flags()
	flags.BoolVar(&o.submit, "slurm", false, "submit the work to Slurm, and show its progress")
	flags.StringArrayVar(&o.Options, "sbatch", nil, "pass an `option` on to sbatch, as in --sbatch=--time=30; repeat it for several")
	flags.IntVar(&o.PerTask, "per-task", 0, "the `number` of subjects in each Slurm task (default 10, or what fits into one array)")
	flags.IntVar(&o.AtOnce, "at-once", 0, "the most `tasks` of an array that run together (default the site's limit)")
	flags.BoolVar(&o.detach, "detach", false, "return once the jobs are submitted")
	return o
}

// check keeps a forgotten --slurm from starting the work on a login node.
func (o *slurmOptions) check(command *cobra.Command) error {
	for _, name := range []string{"sbatch", "per-task", "at-once", "detach"} {
		if command.Flags().Changed(name) && !o.submit {
			return fmt.Errorf("--%s is for a cluster; add --slurm", name)
		}
	}
	return nil
}

func (o *slurmOptions) run(command *cobra.Command, b *pipeline.Batch) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	o.Command = []string{program, batchJobName}
	s, err := b.Submit(command.Context(), o.Slurm)
	if err != nil {
		return err
	}
	say(command, "Subjects: %d already done, %d in the queue, %d submitted in %d tasks.", s.Done, s.UnderWay, s.Submitted, s.Tasks)
	if s.Jobs != nil {
		say(command, "The jobs go on without this command, and running it again shows their progress. To end them: scancel %s", strings.Join(s.Jobs, " "))
		if o.detach {
			return nil
		}
	}
	tally, err := s.Wait(command.Context(), func(state pipeline.QueueState) { say(command, "%s", describeQueue(state)) })
	if err != nil {
		return err
	}
	return concludeBatch(command, b, tally)
}

func describeQueue(state pipeline.QueueState) string {
	text := fmt.Sprintf("%d of %d subjects ended", state.Ended, state.Subjects)
	if state.Running+state.Waiting == 0 {
		return text + "; waiting for the table and the report"
	}
	text += fmt.Sprintf("; tasks: %d running, %d waiting", state.Running, state.Waiting)
	if state.Reason != "" {
		text += " (" + state.Reason + ")"
	}
	return text
}
