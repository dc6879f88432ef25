package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
)

const (
	// settle is how long a DICOM study must be quiet before it is sorted out. A sender that opens an
	// association for each instance is then not followed by a scan for each.
	settle = 200 * time.Millisecond
	// maxWarnings bounds what a study shows of its unusable files.
	maxWarnings = 20
)

// sort lists the series of a study and queues the analyses that they call for.
func (r *Runner) sort(ctx context.Context, job *river.Job[store.SortJob]) error {
	if err := sleep(ctx, min(settle, time.Until(job.CreatedAt.Add(settle)))); err != nil {
		return err
	}
	if wanted, err := r.Store.NeedsSort(ctx, job.Args); err != nil || !wanted {
		return err
	}
	study, err := r.Store.Study(ctx, job.Args.Study)
	if err != nil {
		return err
	}
	if study.Instances == 0 {
		err := r.Store.DeleteEmpty(ctx, job.Args)
		if unreadable, ok := errors.AsType[*os.PathError](err); ok {
			r.Logger.Error("cannot sort out a study yet", "study", study.ID, "error", unreadable)
			return errRecorded // tidy asks again
		}
		return err
	}
	sorting, failure := contain(r, func() (store.Sorting, error) {
		if job.Attempt > maxStarts {
			return store.Sorting{}, errInterrupted
		}
		return r.survey(ctx, study)
	})
	switch failure = store.MarkFull(failure); {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(failure, store.ErrFull):
		return errRecorded // the study stays unsorted, and tidy asks again
	case failure != nil:
		r.Logger.Warn("a study could not be sorted out; the study list says why", "study", study.ID)
		// Any series may have changed, so no result may go on passing for current.
		for n := range study.Series {
			study.Series[n].Fingerprint = ""
		}
		sorting = store.Sorting{Instances: study.Instances, Series: study.Series, Warnings: []string{r.Store.Shorten(study.ID, failure.Error())}}
	}
	sorting.SortJob = job.Args
	if err := persist(ctx, func() error { return r.Store.SaveSorting(ctx, sorting) }); err != nil || failure == nil {
		return err
	}
	return errRecorded
}

// survey reads the headers of all that a study holds.
func (r *Runner) survey(ctx context.Context, study store.Study) (store.Sorting, error) {
	catalog, err := ingest.Scanner{TempDir: r.Store.Scratch()}.Scan(ctx, r.Store.Received(study.ID))
	if err != nil {
		return store.Sorting{}, err
	}
	defer func() { _ = catalog.Close() }()
	sorting, warnings := store.Sorting{Instances: study.Instances}, catalog.Warnings
	examinations, recognised := ingest.Examinations(catalog.Series), map[*ingest.Series]*ingest.Recognition{}
	for _, e := range examinations {
		for _, found := range e.Series {
			recognised[found.Series] = found
		}
	}
	for _, series := range catalog.Series {
		row := store.Series{
			ID: series.ID, Number: series.Number, Name: series.Name, Modality: series.Modality, Kind: string(series.Kind),
			Instances: len(series.Files), Fingerprint: fingerprint(series.Files),
			Role: recognised[series].Role, Why: recognised[series].Why, OnlyADC: series.IsRoutineDWI(),
		}
		if series.Problem != nil && !row.OnlyADC {
			row.Problem = r.Store.Shorten(study.ID, series.Problem.Error())
		}
		sorting.Series = append(sorting.Series, row)
	}
	uploadedAs := func(file string) string { return r.Store.Shorten(study.ID, file) }
	if study.UID != "" {
		sorting.Plans = planDICOM(catalog.Series)
	} else {
		plans, leftOut := planVolumes(catalog.Series, uploadedAs)
		sorting.Plans, sorting.Instances, warnings = plans, max(1, len(sorting.Series)), slices.Concat(warnings, leftOut)
	}
	// A phantom has one analysis, which its example brushes are for.
	if !study.Synthetic {
		sorting.Plans = append(sorting.Plans, planCompanions(examinations, sorting.Plans, uploadedAs)...)
	}
	sorting.Warnings = r.shorten(study.ID, warnings[:min(len(warnings), maxWarnings)])
	if extra := len(warnings) - maxWarnings; extra > 0 {
		sorting.Warnings = append(sorting.Warnings, fmt.Sprintf("There are %d more warnings.", extra))
	}
	return sorting, nil
}

func (r *Runner) shorten(study string, texts []string) []string {
	short := make([]string, len(texts))
	for n, text := range texts {
		short[n] = r.Store.Shorten(study, text)
	}
	return short
}

// fingerprint changes when a file is added to a series or replaced. Members of the zip of volumes
// have no times, and never change.
func fingerprint(files []string) string {
	states := make([]string, len(files))
	for n, file := range files {
		states[n] = filepath.Base(file)
		if info, err := os.Stat(file); err == nil {
			states[n] += fmt.Sprint(" ", info.Size(), info.ModTime().UnixNano())
		}
	}
	slices.Sort(states)
	return store.Fingerprint(states...)
}
