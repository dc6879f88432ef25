package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/abspath"
	"github.com/cipd-project/cipd/pipeline/internal/review"
)

// Batch applies one preset to every subject of a cohort.
//
// Each subject's folder of results ends with a small file that says what it was made from. That
// is all the state there is: a run skips what is current, and any run can write the whole table.
type Batch struct {
	Subjects []Subject
	// Participants, unless nil, has the labels of the subjects to work on, with or without sub-. The table lists the others too.
	Participants []string
	// Shard is a part of those.
	Shard Shard
	// Preset is used without what belongs to one scan.
	Preset *analysis.Document
	// Request is what each subject is analysed with, but for its paths. The preset fills in what it leaves open.
	Request Request
	// Formats name the exports of each subject.
	Formats []string
	Out     string
	// BIDS makes Out a derivative data set, in which each NIfTI mask is a dseg with its table and its sidecar.
	BIDS bool
	// Grid names the series on which the masks lie, as in [Segmented.On].
	Grid string
	// Sides is as in [Segmented]. A subject that shows no midline gets a warning, and only its whole features.
	Sides bool

	// Progress hears of the running subject, and Finished of each one that ends. Both may be nil.
	Progress func(subject Subject, done float64)
	Finished func(Subject, SubjectResult)

	// settings is a digest of the above, and listed has what subjects may inherit from large folders.
	settings string
	listed   map[string][]string
}

// SubjectResult is how one subject ended.
type SubjectResult struct {
	// Key is a digest of the preset, the settings, and the names, sizes and times of the subject's files.
	Key      string   `json:"key"`
	Error    string   `json:"error,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Flags and PresetWarning, which is among the Warnings, are as in [Segmented.CohortFlags].
	Flags         []analysis.Flag `json:"flags,omitempty"`
	PresetWarning string          `json:"presetWarning,omitempty"`
	Statistics    export.Table    `json:"statistics"`
	// Kept says that an earlier run's result was still current.
	Kept bool `json:"-"`
}

// Run works through the subjects and writes the table and the report, also when it is interrupted.
// A subject's failure is in its SubjectResult and stops nothing.
func (b *Batch) Run(ctx context.Context) error {
	chosen, err := b.prepare()
	if err != nil {
		return err
	}
	err = b.work(ctx, chosen)
	_, unwritten := b.summarise(nil)
	return errors.Join(err, unwritten)
}

// prepare finds every reason not to start, makes the folder of results, and returns the subjects to work on.
func (b *Batch) prepare() (chosen []Subject, err error) {
	if err := b.settle(); err != nil {
		return nil, err
	}
	if chosen, err = b.chosen(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(b.Out, 0o700); err != nil || !b.BIDS {
		return chosen, err
	}
	return chosen, b.describeDerivative()
}

// settle spells the formats as their files end, and takes from the preset what the request leaves open.
func (b *Batch) settle() (err error) {
	if b.Preset == nil || len(b.Preset.Features) == 0 {
		return errors.New("the preset has no features; brush at least one")
	}
	b.Formats = slices.Clone(b.Formats)
	for n, name := range b.Formats {
		format, err := FormatOf(name)
		if err != nil {
			return err
		}
		b.Formats[n] = format.Name
	}
	if b.BIDS {
		// The dseg takes its place.
		b.Formats = slices.DeleteFunc(b.Formats, func(format string) bool { return format == "nii.gz" })
	}
	b.Preset = b.Preset.Preset()
	b.Request = (&Brushes{Document: b.Preset}).Request(b.Request)
	for _, table := range []*string{&b.Request.Selection.Bval, &b.Request.Selection.Bvec, &b.Request.Selection.Grad} {
		if *table != "" {
			if *table, err = abspath.Of(*table); err != nil {
				return err
			}
		}
	}
	b.settings, b.listed = b.digestSettings(), map[string][]string{}
	return b.Request.Options.Validate()
}

func (b *Batch) chosen() (chosen []Subject, err error) {
	asked, err := participants(b.Subjects, b.Participants)
	for n, subject := range asked {
		if b.Shard.has(n) {
			chosen = append(chosen, subject)
		}
	}
	return chosen, err
}

func (b *Batch) work(ctx context.Context, subjects []Subject) error {
	for n, subject := range subjects {
		if err := ctx.Err(); err != nil {
			return err
		}
		if b.Progress != nil {
			b.Progress(subject, float64(n)/float64(len(subjects)))
		}
		result, status := b.stored(subject)
		if result.Kept = status == statusDone; result.Kept {
			b.forgetFailure(subject)
		} else {
			var err error
			if result, err = b.redo(ctx, subject); err != nil {
				return err
			}
		}
		if b.Finished != nil {
			b.Finished(subject, result.SubjectResult)
		}
	}
	return nil
}

// redo returns an error only where the batch cannot go on: an interruption, or an output that cannot be written.
func (b *Batch) redo(ctx context.Context, subject Subject) (storedResult, error) {
	staging, err := b.newStaging(subject)
	if err != nil {
		return storedResult{}, err
	}
	defer func() { _ = os.RemoveAll(staging) }()
	// The key comes first, so that a file which changes meanwhile is read again by the next run.
	files := b.filesOf(subject)
	result := storedResult{SubjectResult: SubjectResult{Key: b.key(files)}, Inputs: files.Prove()}
	if err := b.segment(ctx, subject, staging, &result); ctx.Err() != nil {
		return result, ctx.Err()
	} else if err != nil {
		return b.storeFailure(subject, result, err)
	}
	// Another run may finish the subject meanwhile, and take this one's files for leftovers.
	isDone := func() bool { _, status := b.stored(subject); return status == statusDone }
	if !isDone() {
		if err := b.store(subject, staging, result); err != nil && !isDone() {
			return result, err
		}
	}
	return result, nil
}

// segment writes the subject's exports into the folder staging.
func (b *Batch) segment(ctx context.Context, subject Subject, staging string, result *storedResult) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in cipd: %.300v", cause)
		}
	}()
	analysed, err := subject.Analyse(ctx, b.Request, nil)
	if err != nil {
		return err
	}
	segmented, err := analysed.Segment(ctx, b.Preset)
	if err != nil {
		return err
	}
	if segmented, err = segmented.On(b.Grid); err != nil {
		return err
	}
	result.Warnings = slices.Concat(analysed.Report.Warnings, segmented.Warnings)
	result.Flags, result.PresetWarning = segmented.CohortFlags()
	if segmented.Sides = b.Sides; b.Sides {
		if _, absent := analysed.Result.Midline(); absent != nil {
			segmented.Sides, result.Warnings = false, append(result.Warnings, absent.Error())
			segmented.Caution(absent.Error())
		}
	}
	if err := b.spareInputs(subject, analysed); err != nil {
		return err
	}
	for _, format := range b.Formats {
		if _, err := segmented.Save(ctx, filepath.Join(staging, maskName+format)); err != nil {
			return err
		}
	}
	if b.BIDS {
		if result.Derivatives, err = saveDerivatives(ctx, subject, segmented, staging); err != nil {
			return err
		}
	}
	result.Tissue = review.Tissue(analysed.Result)
	if result.Picture, err = review.Draw(analysed.Result, segmented.export); err != nil {
		return err
	}
	result.Statistics, err = segmented.Statistics(ctx)
	return err
}
