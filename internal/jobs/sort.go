package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/store"
)

const (
	// settle is how long a DICOM study must be quiet before it is sorted out. A sender that opens an
	// association for each instance is then not followed by a scan for each.
	settle = 200 * time.Millisecond
	// maxVolumes is how many uploaded volumes can be the axes of one analysis.
	maxVolumes = 8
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
		return r.Store.DeleteEmpty(ctx, job.Args)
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
	sorting := store.Sorting{Instances: study.Instances, Warnings: r.shorten(study.ID, catalog.Warnings)}
	if extra := len(sorting.Warnings) - maxWarnings; extra > 0 {
		sorting.Warnings = append(sorting.Warnings[:maxWarnings], fmt.Sprintf("There are %d more warnings.", extra))
	}
	folders := map[string]string{}
	for _, series := range catalog.Series {
		row := store.Series{
			ID: series.ID, Number: series.Number, Name: series.Name, Modality: series.Modality,
			Kind: string(series.Kind), Instances: len(series.Files),
		}
		if series.Problem != nil {
			row.Problem = r.Store.Shorten(study.ID, series.Problem.Error())
		}
		names := r.shorten(study.ID, series.Files)
		row.Fingerprint = fingerprint(names, series.Files)
		folders[series.ID] = path.Dir(names[0])
		sorting.Series = append(sorting.Series, row)
	}
	if study.UID != "" {
		sorting.Plans = planDICOM(sorting.Series)
	} else {
		sorting.Instances = max(1, len(sorting.Series))
		sorting.Plans = planVolumes(sorting.Series, folders)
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
func fingerprint(names, files []string) string {
	states := slices.Clone(names)
	for n, file := range files {
		if info, err := os.Stat(file); err == nil {
			states[n] += fmt.Sprint(" ", info.Size(), info.ModTime().UnixNano())
		}
	}
	slices.Sort(states)
	return store.Fingerprint(states...)
}

// Plan returns the plan that analyses the series together.
func Plan(series ...store.Series) store.Plan {
	var ids, names []string
	for _, s := range series {
		ids, names = append(ids, s.ID), append(names, s.Name)
	}
	return store.Plan{Name: strings.Join(names, ", "), Series: ids}
}

// planDICOM analyses each sound diffusion series. One with a problem may yet be mended by more instances.
func planDICOM(series []store.Series) (plans []store.Plan) {
	for _, s := range series {
		if s.Kind == string(ingest.KindDiffusion) && s.Problem == "" {
			plans = append(plans, Plan(s))
		}
	}
	return plans
}

// planVolumes analyses each uploaded folder by itself, since folders may be different subjects: its
// diffusion series if it has any, and otherwise its volumes together. A broken file is not left out.
// It fails the analysis, which would otherwise silently lack a field.
func planVolumes(series []store.Series, folders map[string]string) (plans []store.Plan) {
	var order []string
	groups := map[string][]store.Series{}
	for _, s := range series {
		folder := folders[s.ID]
		if groups[folder] == nil {
			order = append(order, folder)
		}
		groups[folder] = append(groups[folder], s)
	}
	for _, folder := range order {
		var here []store.Plan
		for _, s := range groups[folder] {
			if s.Kind == string(ingest.KindDiffusion) {
				here = append(here, Plan(s))
			}
		}
		if here == nil && len(groups[folder]) <= maxVolumes {
			here = append(here, Plan(groups[folder]...))
		}
		for _, plan := range here {
			if len(order) > 1 && folder != "." {
				plan.Name = folder + ": " + plan.Name
			}
			plans = append(plans, plan)
		}
	}
	return plans
}
