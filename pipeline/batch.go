package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

const (
	resultFile = "result.json"
	maskName   = "mask."
)

// Batch applies one preset to every subject of a cohort.
//
// Each subject's folder of results ends with a small file that says what it was made from. That
// is all the state there is: a run skips what is current, and any run can write the whole table.
type Batch struct {
	Subjects []Subject
	Shard    Shard
	// Preset is used without what belongs to one scan.
	Preset *analysis.Document
	// Request is what each subject is analysed with, but for its paths. The preset fills in what it leaves open.
	Request Request
	// Formats name the exports of each subject.
	Formats []string
	Out     string
	// Grid names the series on which the masks lie, as in [Segmented.On].
	Grid string
	// Sides is as in [Segmented]. A subject that shows no midline gets a warning, and only its whole features.
	Sides bool

	// Progress hears of the running subject, and Finished of each one that ends. Both may be nil.
	Progress func(subject Subject, done float64)
	Finished func(Subject, SubjectResult)
}

// SubjectResult is how one subject ended.
type SubjectResult struct {
	// Key is a digest of the preset, the settings and the subject's files.
	Key        string       `json:"key"`
	Error      string       `json:"error,omitempty"`
	Warnings   []string     `json:"warnings,omitempty"`
	Statistics export.Table `json:"statistics"`
	// Kept says that an earlier run's result was still current.
	Kept bool `json:"-"`
}

// Run works through the shard and writes the table, also when it is interrupted.
// A subject's failure is in its SubjectResult and stops nothing.
func (b *Batch) Run(ctx context.Context) error {
	if err := b.settle(); err != nil {
		return err
	}
	if err := os.MkdirAll(b.Out, 0o700); err != nil {
		return err
	}
	err := b.runShard(ctx)
	return errors.Join(err, b.writeTable())
}

// settle spells the formats as their files end, and takes from the preset what the request leaves open.
func (b *Batch) settle() error {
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
	b.Preset = b.Preset.Preset()
	b.Request = (&Brushes{Document: b.Preset}).Request(b.Request)
	return b.Request.Options.Validate()
}

func (b *Batch) runShard(ctx context.Context) error {
	var shard []Subject
	for n, subject := range b.Subjects {
		if b.Shard.has(n) {
			shard = append(shard, subject)
		}
	}
	for n, subject := range shard {
		if b.Progress != nil {
			b.Progress(subject, float64(n)/float64(len(shard)))
		}
		result, current := b.earlier(subject)
		if result.Kept = current && result.Error == "" && b.hasExports(subject); !result.Kept {
			var err error
			if result, err = b.redo(ctx, subject); err != nil {
				return err
			}
		}
		if b.Finished != nil {
			b.Finished(subject, result)
		}
	}
	return nil
}

func (b *Batch) path(subject Subject, name string) string {
	return filepath.Join(b.Out, filepath.FromSlash(subject.Name), name)
}

// earlier returns the subject's stored result, and whether it is of these files and settings.
func (b *Batch) earlier(subject Subject) (result SubjectResult, current bool) {
	text, err := os.ReadFile(b.path(subject, resultFile))
	return result, err == nil && json.Unmarshal(text, &result) == nil && result.Key == b.key(subject)
}

func (b *Batch) hasExports(subject Subject) bool {
	return !slices.ContainsFunc(b.Formats, func(format string) bool {
		_, err := os.Stat(b.path(subject, maskName+format))
		return err != nil
	})
}

// redo returns an error only where the batch cannot go on: an interruption, or an output that cannot be written.
func (b *Batch) redo(ctx context.Context, subject Subject) (SubjectResult, error) {
	b.removeResults(subject)
	if err := os.MkdirAll(b.path(subject, ""), 0o700); err != nil {
		return SubjectResult{}, err
	}
	result := SubjectResult{Key: b.key(subject)}
	if err := b.segment(ctx, subject, &result); ctx.Err() != nil {
		return result, ctx.Err()
	} else if err != nil {
		b.removeResults(subject)
		result = SubjectResult{Key: result.Key, Error: err.Error()}
	}
	return result, atomicfile.WriteDurable(b.path(subject, resultFile), atomicfile.JSON(result))
}

// removeResults leaves no mask of other settings beside the new ones. Without its result file a folder is not ours.
func (b *Batch) removeResults(subject Subject) {
	formats := b.Formats
	if os.Remove(b.path(subject, resultFile)) == nil {
		formats = FormatNames()
	}
	for _, format := range formats {
		removeExport(b.path(subject, maskName+format))
	}
}

func (b *Batch) segment(ctx context.Context, subject Subject, result *SubjectResult) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in cipd: %.300v", cause)
		}
	}()
	request := b.Request
	request.Paths = []string{subject.Path}
	analysed, err := Run(ctx, request, nil)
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
	if segmented.Sides = b.Sides; b.Sides {
		if _, absent := analysed.Result.Midline(); absent != nil {
			segmented.Sides, result.Warnings = false, append(result.Warnings, absent.Error())
			segmented.Caution(absent.Error())
		}
	}
	for _, format := range b.Formats {
		if _, err := segmented.Save(ctx, b.path(subject, maskName+format)); err != nil {
			return err
		}
	}
	result.Statistics, err = segmented.Statistics()
	return err
}
