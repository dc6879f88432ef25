package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/sys/abspath"
	"github.com/cipd-project/cipd/pipeline/internal/slurm"
)

const (
	// usualTasks is the most that a cohort is cut into unasked: Slurm's own limit for an array is 1,001.
	usualTasks = 1000
	// usualPerTask keeps a task from being shorter than its scheduling.
	usualPerTask = 10

	kindArray, kindLast = "array", "report"
)

// Slurm says how a batch is submitted to a cluster, whose nodes must see the cohort, the results and the program under the same paths.
type Slurm struct {
	// Command starts a program that passes its further arguments to [RunJob].
	Command []string
	// Options are passed on to sbatch, for every job.
	Options []string
	// PerTask is how many subjects one task works on. With 0 they fit into one array.
	PerTask int
	// AtOnce, unless 0, bounds how many tasks of each array run together.
	AtOnce int
}

// Submission is the jobs that are at work on a batch.
type Submission struct {
	// Done subjects needed no job, UnderWay ones were in the queue already, and Submitted ones are in Tasks new tasks.
	Done, UnderWay, Submitted, Tasks int
	// Jobs has the numbers of all, also of earlier submissions. The last writes the table and the report.
	// It is nil if nothing was left to do, and these have then been written.
	Jobs []string

	// arrays has the tasks that were open, by their job's folder, with how many subjects each has.
	arrays map[string]map[int]int
	// last is the last job's folder, and tally stands in for it where there is none.
	last  string
	tally Tally
}

// Submit gives Slurm the subjects that are neither done nor in its queue, and a last job for the table and the report.
func (b *Batch) Submit(ctx context.Context, cluster Slurm) (*Submission, error) {
	if len(cluster.Command) == 0 || cluster.PerTask < 0 || cluster.AtOnce < 0 {
		return nil, errors.New("a submission needs a command, and its numbers of subjects and tasks cannot be negative")
	}
	if err := b.makeAbsolute(); err != nil {
		return nil, err
	}
	if err := slurm.Check(b.Out, cluster.Options); err != nil {
		return nil, err
	}
	// The queue is read before the results, so that a subject which ends meanwhile is in one of them.
	queue, err := slurm.Queue(ctx)
	if err != nil {
		return nil, err
	}
	chosen, err := b.prepare()
	if err != nil {
		return nil, err
	}
	s := &Submission{arrays: map[string]map[int]int{}}
	underWay, err := b.adopt(s, queue)
	if err != nil {
		return nil, err
	}
	var counted, missing []int
	isChosen := namesOf(chosen)
	for n, subject := range b.Subjects {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !isChosen[subject.Name] {
			continue
		}
		if counted = append(counted, n); underWay[subject.Name] {
			s.UnderWay++
		} else if _, status := b.stored(subject); status == statusDone {
			s.Done++
		} else {
			missing = append(missing, n)
		}
	}
	if missing == nil && s.Jobs == nil {
		s.tally, err = b.summarise(isChosen)
		return s, err
	}
	if err := b.submitArrays(ctx, cluster, s, missing); err != nil {
		return nil, s.explain(err)
	}
	if s.last == "" || s.Submitted > 0 {
		// It also waits for an earlier last job, whose table must not come after its own.
		s.last, err = b.submitJob(ctx, cluster, s, kindLast, [][]int{counted}, slurm.Job{After: slices.Clone(s.Jobs)})
	}
	return s, s.explain(err)
}

func (s *Submission) explain(err error) error {
	if err == nil || s.Jobs == nil {
		return err
	}
	return fmt.Errorf("%w. The jobs %s go on; run the command again to submit the rest", err, strings.Join(s.Jobs, ", "))
}

// makeAbsolute frees the paths of the working directory, which a job does not share.
func (b *Batch) makeAbsolute() (err error) {
	absolute := func(path *string) {
		if err == nil && !filepath.IsAbs(*path) {
			*path, err = abspath.Of(*path)
		}
	}
	absolute(&b.Out)
	b.Subjects = slices.Clone(b.Subjects)
	for n := range b.Subjects {
		subject := &b.Subjects[n]
		absolute(&subject.Path)
		subject.Inputs = slices.Clone(subject.Inputs)
		for i := range subject.Inputs {
			absolute(&subject.Inputs[i])
		}
	}
	return err
}

// adopt takes over the jobs in the queue that write into this folder, and returns the names of their subjects.
func (b *Batch) adopt(s *Submission, queue []slurm.Task) (underWay map[string]bool, err error) {
	byFolder := map[string][]slurm.Task{}
	for _, task := range queue {
		byFolder[task.Folder] = append(byFolder[task.Folder], task)
	}
	underWay = map[string]bool{}
	var others []string
	// Slurm numbers jobs in the order of their submission.
	for _, tasks := range slices.SortedFunc(maps.Values(byFolder), func(a, b []slurm.Task) int {
		return cmp.Or(cmp.Compare(len(a[0].Job), len(b[0].Job)), cmp.Compare(a[0].Job, b[0].Job))
	}) {
		folder := filepath.Join(b.Out, logsFolder, tasks[0].Folder)
		p, err := readPlan(folder)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if s.Jobs = append(s.Jobs, tasks[0].Job); p.Settings != b.settings || !slices.Equal(p.Formats, b.Formats) {
			others = append(others, tasks[0].Job)
		}
		if strings.Contains(tasks[0].Folder, "-"+kindLast+"-") {
			s.last = folder
			continue
		}
		s.last, s.arrays[folder] = "", map[int]int{}
		for _, task := range tasks {
			for index, members := range p.Tasks {
				// Where the queue does not say which tasks are left, all are.
				if index == task.Index || task.Index < 0 {
					s.arrays[folder][index] = len(members)
					for _, n := range members {
						underWay[p.Subjects[n].Name] = true
					}
				}
			}
		}
	}
	if others != nil {
		return nil, fmt.Errorf("jobs with another preset, other flags or another cipd are still writing into %s; wait for them, or end them with: scancel %s", b.Out, strings.Join(others, " "))
	}
	return underWay, nil
}

func (b *Batch) submitArrays(ctx context.Context, cluster Slurm, s *Submission, missing []int) error {
	if missing == nil {
		return nil
	}
	limit, err := slurm.MaxTasks(ctx)
	if err != nil {
		return err
	}
	tasks := slices.Collect(slices.Chunk(missing, cmp.Or(cluster.PerTask, subjectsPerTask(len(missing), limit))))
	for array := range slices.Chunk(tasks, limit) {
		folder, err := b.submitJob(ctx, cluster, s, kindArray, array, slurm.Job{Tasks: len(array), AtOnce: cluster.AtOnce})
		if err != nil {
			return err
		}
		s.arrays[folder] = map[int]int{}
		for index, members := range array {
			s.arrays[folder][index] = len(members)
		}
	}
	s.Submitted, s.Tasks = len(missing), len(tasks)
	return nil
}

// subjectsPerTask gives the last few subjects a task each, so that one which gets its task killed holds up no other for good.
func subjectsPerTask(subjects, limit int) int {
	share := func(tasks int) int { return (subjects + tasks - 1) / tasks }
	return max(share(min(limit, usualTasks)), min(usualPerTask, share(usualPerTask)))
}

func (b *Batch) submitJob(ctx context.Context, cluster Slurm, s *Submission, kind string, tasks [][]int, job slurm.Job) (folder string, err error) {
	if job.Folder, err = b.newJob(kind, tasks); err != nil {
		return "", err
	}
	job.Name, job.Options, job.Command = "cipd-"+kind, cluster.Options, slices.Concat(cluster.Command, []string{job.Folder})
	// The folder stays after an error, since an sbatch that timed out may have submitted the job all the same.
	number, err := slurm.Submit(ctx, job)
	if err == nil {
		s.Jobs = append(s.Jobs, number)
	}
	return job.Folder, err
}
