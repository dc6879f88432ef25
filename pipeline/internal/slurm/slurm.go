// Package slurm submits and watches jobs through sbatch, squeue and scontrol. It needs no accounting database.
//
// Each job has a folder of its own as its working directory, and the queue shows that. So the queue
// itself says what is under way, even where the program that submitted a job died before it heard the job's number.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Job is a job or an array to submit.
type Job struct {
	// Name can be overruled by Options.
	Name string
	// Folder is its working directory, as an absolute path, and takes its logs.
	Folder string
	// Command gets the index of an array's task, from 0, as its last argument.
	Command []string
	// Tasks is 0 unless it is an array. AtOnce, unless 0, bounds how many of them run together.
	Tasks, AtOnce int
	// After has the numbers of jobs that must have ended first, in whatever way.
	After []string
	// Options are passed on to sbatch.
	Options []string
}

// reserved matches the options of sbatch that would undo what is arranged here.
var reserved = regexp.MustCompile(`^(--(array|chdir|clusters?|output|wrap|wait|test-only|quiet|help|usage|version)(=|$)|-[aDMoWQhV])`)

// Check refuses options and a folder that a job cannot have.
func Check(folder string, options []string) error {
	for _, option := range options {
		if reserved.MatchString(option) {
			return fmt.Errorf("the sbatch option %.100q cannot be passed on, since cipd arranges the array, its folder and its logs itself; leave it out", option)
		} else if !strings.HasPrefix(option, "-") || strings.Trim(option, "-") == "" {
			return fmt.Errorf("%.100q is no sbatch option; give each with its value, as in --sbatch=--time=30", option)
		}
	}
	// With a backslash in its path, Slurm would give all tasks one log.
	if strings.ContainsFunc(folder, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return fmt.Errorf("%q has a backslash or a control character, which Slurm cannot have in a path; choose another folder", folder)
	}
	return nil
}

// Submit returns the job's number.
func Submit(ctx context.Context, job Job) (string, error) {
	args := slices.Concat([]string{"--job-name=" + job.Name, "--requeue", "--open-mode=append"}, job.Options, []string{"--parsable", "--chdir=" + job.Folder})
	log, command := "job.log", quote(job.Command)
	if job.Tasks > 0 {
		array := fmt.Sprintf("--array=0-%d", job.Tasks-1)
		if job.AtOnce > 0 {
			array += fmt.Sprintf("%%%d", job.AtOnce)
		}
		args, log, command = append(args, array), "task-%a.log", command+` "$SLURM_ARRAY_TASK_ID"`
	}
	if job.After != nil {
		args = append(args, "--dependency=afterany:"+strings.Join(job.After, ":"))
	}
	args = append(args, "--output="+filepath.Join(strings.ReplaceAll(job.Folder, "%", "%%"), log))
	// Not every site confines a job to the cores that it was given.
	script := "#!/bin/sh\nexport GOMAXPROCS=\"${GOMAXPROCS:-$SLURM_CPUS_ON_NODE}\"\nexec " + command + "\n"
	out, err := call(ctx, script, "sbatch", args...)
	if err != nil {
		return "", err
	}
	// A site's wrapper may print more.
	found := jobNumber.FindAllStringSubmatch(out, -1)
	if found == nil {
		return "", fmt.Errorf("sbatch gave no job number, but %.200q", out)
	}
	return found[len(found)-1][1], nil
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func quote(args []string) string {
	quoted := make([]string, len(args))
	for n, arg := range args {
		quoted[n] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}

// Task is a job, or one task of an array, that has not ended.
type Task struct {
	// Job is the number of the job or of the whole array, and Folder the last element of its working directory.
	Job, Folder string
	// Index is −1 outside an array.
	Index int
	// Waiting says that it has not started, and Reason why.
	Waiting bool
	Reason  string
}

// Queue lists the user's tasks.
func Queue(ctx context.Context) ([]Task, error) {
	out, err := call(ctx, "", "squeue", "--all", "--noheader", "--array", "--user="+strconv.Itoa(os.Getuid()), "--format=%F|%K|%T|%r|%Z")
	var tasks []Task
	for line := range strings.Lines(out) {
		cells := strings.SplitN(strings.TrimSpace(line), "|", 5)
		if len(cells) < 5 {
			continue
		}
		index, notIndex := strconv.Atoi(cells[1])
		if notIndex != nil {
			index = -1
		}
		tasks = append(tasks, Task{Job: cells[0], Folder: filepath.Base(cells[4]), Index: index, Waiting: cells[2] == "PENDING", Reason: cells[3]})
	}
	return tasks, err
}

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxTasks returns how many tasks the site allows in one array.
func MaxTasks(ctx context.Context) (int, error) {
	out, err := call(ctx, "", "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	var limits []int
	for _, found := range arrayLimit.FindAllStringSubmatch(out, -1) {
		limit, _ := strconv.Atoi(found[1])
		limits = append(limits, limit)
	}
	if limits == nil || slices.Min(limits) == 0 {
		return 0, errors.New("this Slurm allows no job arrays, by its MaxArraySize; submit jobs of your own with --shard")
	}
	return slices.Min(limits), nil
}

func call(ctx context.Context, input, program string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, program, args...)
	// A user's own settings would hide jobs from the queue, or make an array of the last job.
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SBATCH_ARRAY_INX=") || strings.HasPrefix(setting, "SBATCH_WAIT=")
	})
	var complaint bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(input), &complaint
	out, err := command.Output()
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("there is no %s here; run this where you submit Slurm jobs", program)
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", program, err, strings.TrimSpace(complaint.String()))
	}
	return string(out), nil
}
