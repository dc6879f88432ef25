package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/cipd-project/cipd/pipeline/internal/slurm"
)

const (
	// The pause between looks at the queue grows from the one to the other, since all of a site's users share its controller.
	shortestPause, longestPause = 500 * time.Millisecond, 30 * time.Second
	// patience is how long the controller may fail to answer, as it does while it restarts.
	patience = 10 * time.Minute
)

// QueueState is how far the jobs of a [Submission] have come.
type QueueState struct {
	// Ended of their Subjects are done or have failed.
	Ended, Subjects int
	// Running and Waiting count tasks. Reason is Slurm's for one that waits.
	Running, Waiting int
	Reason           string
}

// Wait returns the count of the chosen subjects once the last job has ended. progress hears of every change, and may be nil.
// The jobs go on if ctx ends.
func (s *Submission) Wait(ctx context.Context, progress func(QueueState)) (Tally, error) {
	if s.Jobs == nil {
		return s.tally, nil
	}
	var shown QueueState
	ended, answered := map[string]int{}, time.Now()
	for pause := shortestPause; ; pause = min(pause+pause/8, longestPause) {
		queue, err := slurm.Queue(ctx)
		if err != nil && time.Since(answered) > patience {
			return Tally{}, err
		} else if err == nil {
			answered = time.Now()
			state, isOpen := s.state(queue, ended)
			if state != shown && progress != nil {
				progress(state)
			}
			if shown = state; !isOpen {
				return s.readTally()
			}
		}
		select {
		case <-ctx.Done():
			return Tally{}, ctx.Err()
		case <-time.After(pause):
		}
	}
}

// state reads the progress of running tasks, and once that of each task that has left the queue, which it keeps in ended.
func (s *Submission) state(queue []slurm.Task, ended map[string]int) (state QueueState, isOpen bool) {
	open := map[string]slurm.Task{}
	for _, task := range queue {
		isOpen = isOpen || task.Folder == filepath.Base(s.last)
		open[progressPath(task.Folder, task.Index)] = task
	}
	for folder, tasks := range s.arrays {
		for index, subjects := range tasks {
			path := progressPath(folder, index)
			task, isQueued := open[progressPath(filepath.Base(folder), index)]
			count, isKnown := ended[path]
			switch {
			case isQueued && task.Waiting:
				if state.Waiting++; task.Reason != "None" && task.Reason > state.Reason {
					state.Reason = task.Reason
				}
			case isQueued:
				state.Running, count = state.Running+1, readCount(path)
			case !isKnown:
				count = readCount(path)
				ended[path] = count
			}
			state.Subjects, state.Ended, isOpen = state.Subjects+subjects, state.Ended+count, isOpen || isQueued
		}
	}
	return state, isOpen
}

func readCount(path string) (count int) {
	text, _ := os.ReadFile(path)
	_ = json.Unmarshal(text, &count)
	return count
}

func (s *Submission) readTally() (tally Tally, err error) {
	text, err := os.ReadFile(filepath.Join(s.last, tallyFile))
	if err != nil {
		return tally, fmt.Errorf("the job for the table and the report did not finish; its log is in %s. Run the command again", s.last)
	}
	return tally, json.Unmarshal(text, &tally)
}
