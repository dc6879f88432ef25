package pipeline

import (
	"context"
	"crypto/rand"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/internal/sys/version"
)

const (
	// logsFolder, among the results, has a folder for each job.
	logsFolder = "logs"
	planFile   = "plan.gob"
	// tallyFile is what the last job found.
	tallyFile = "tally.json"
)

// plan is all that a job needs, as it was at its submission: a preset that is edited later does not reach it, and
// a thousand tasks do not each list the cohort. It is a gob, since JSON cannot hold every file name.
type plan struct {
	Version, Settings string
	// Preset and Request are JSON, which tells a zero from what is absent.
	Preset, Request []byte
	Formats         []string
	Out, Grid       string
	BIDS, Sides     bool
	Subjects        []Subject
	// Tasks has the positions, among Subjects, of each task's. The last job has one task, with those that it counts.
	Tasks [][]int
}

// newJob writes a plan into a new folder, whose path it returns.
func (b *Batch) newJob(kind string, tasks [][]int) (folder string, err error) {
	p := plan{Version: version.String(), Settings: b.settings, Formats: b.Formats, Out: b.Out, Grid: b.Grid, BIDS: b.BIDS, Sides: b.Sides, Subjects: b.Subjects, Tasks: tasks}
	if p.Preset, err = json.Marshal(b.Preset); err != nil {
		return "", err
	}
	if p.Request, err = json.Marshal(b.Request); err != nil {
		return "", err
	}
	folder = filepath.Join(b.Out, logsFolder, fmt.Sprintf("%s-%s-%s", time.Now().UTC().Format("20060102-150405"), kind, strings.ToLower(rand.Text()[:8])))
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", err
	}
	return folder, atomicfile.WriteDurable(filepath.Join(folder, planFile), func(w io.Writer) error { return gob.NewEncoder(w).Encode(p) })
}

func readPlan(folder string) (*plan, error) {
	file, err := os.Open(filepath.Join(folder, planFile))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p := &plan{}
	if err := gob.NewDecoder(file).Decode(p); err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return p, nil
}

func (p *plan) batch() (b *Batch, err error) {
	if p.Version != version.String() {
		return nil, fmt.Errorf("this job was submitted by cipd %s, and this is %s; submit it again", p.Version, version.String())
	}
	b = &Batch{Subjects: enrolled(p.Subjects), Formats: p.Formats, Out: p.Out, Grid: p.Grid, BIDS: p.BIDS, Sides: p.Sides, settings: p.Settings, listed: map[string][]string{}}
	if b.Preset, err = analysis.ParseDocument(p.Preset); err != nil {
		return nil, err
	}
	return b, json.Unmarshal(p.Request, &b.Request)
}

func progressPath(folder string, task int) string {
	return filepath.Join(folder, fmt.Sprintf("task-%d.progress", task))
}

// RunJob does the work of a job that [Batch.Submit] has submitted. args are those that it added to [Slurm.Command].
// finished hears of each subject that ends, and may be nil.
func RunJob(ctx context.Context, args []string, finished func(Subject, SubjectResult)) error {
	if len(args) == 0 || len(args) > 2 {
		return fmt.Errorf("a job needs its folder and at most a task's number, and has %q", args)
	}
	folder := args[0]
	p, err := readPlan(folder)
	if err != nil {
		return err
	}
	b, err := p.batch()
	if err != nil {
		return err
	}
	task, err := strconv.Atoi(append(args[1:len(args):len(args)], "0")[0])
	if err != nil || task < 0 || task >= len(p.Tasks) {
		return fmt.Errorf("%s has no task %q", folder, args[1:])
	}
	var subjects []Subject
	for _, n := range p.Tasks[task] {
		subjects = append(subjects, b.Subjects[n])
	}
	if len(args) == 1 {
		tally, err := b.summarise(namesOf(subjects))
		if err != nil {
			return err
		}
		return atomicfile.WriteDurable(filepath.Join(folder, tallyFile), atomicfile.JSON(tally))
	}
	ended := 0
	b.Finished = func(subject Subject, result SubjectResult) {
		// Only the progress that is shown rests on this file.
		ended++
		_ = atomicfile.Write(progressPath(folder, task), atomicfile.JSON(ended))
		if finished != nil {
			finished(subject, result)
		}
	}
	return b.work(ctx, subjects)
}

func namesOf(subjects []Subject) map[string]bool {
	names := map[string]bool{}
	for _, subject := range subjects {
		names[subject.Name] = true
	}
	return names
}
