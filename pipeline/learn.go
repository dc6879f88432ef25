package pipeline

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline/internal/layout"
	"github.com/cipd-project/cipd/volume"
)

// Teacher is a scan with its finished mask, to learn from.
type Teacher struct {
	// Name stands for it in errors. It does not enter the preset.
	Name string
	// Open returns the analysis and its mask, as [Analysis.ReadMask] or [Segmented.Segments] gives it.
	// It is called several times, and only one answer is in use at a time.
	Open func(context.Context) (*Analysis, *volume.Segments, error)
}

// Learn makes one preset from the masks of scans that have the same fields, or fields of the same roles. Segments of the
// same name are one feature, which has in [analysis.Learnt] the Dice of each teacher from a model that has not seen it, in their order.
// Errors that other teachers can mend wrap [analysis.ErrTeacher]. The stages are "learning" and "checking".
func Learn(ctx context.Context, teachers []Teacher, progress Progress) (*analysis.Document, error) {
	var results []analysis.Teacher
	for _, teacher := range teachers {
		results = append(results, analysis.Teacher{Name: teacher.Name, Open: func(ctx context.Context) (*analysis.Result, *volume.Segments, error) {
			analysed, mask, err := teacher.Open(ctx)
			if err != nil {
				return nil, nil, err
			}
			return analysed.Result, mask, nil
		}})
	}
	return analysis.Learn(ctx, results, progress)
}

// Segments returns the features on the analysis's grid, with their labels, names and colours.
func (s *Segmented) Segments() *volume.Segments {
	mask := s.export.Mask
	out := &volume.Segments{Grid: mask.Grid}
	for n, feature := range s.Document.Features {
		out.Segments = append(out.Segments, volume.Segment{Label: n + 1, Name: feature.Name, Color: feature.Color})
	}
	for index, label := range mask.Labels {
		if label == 0 {
			continue
		}
		runs := &out.Segments[label-1].Runs
		if index%mask.Grid.Size[0] == 0 || mask.Labels[index-1] != label {
			*runs = append(*runs, volume.Run{Start: int32(index)})
		}
		(*runs)[len(*runs)-1].End = int32(index + 1)
	}
	return out
}

// Labelled is a cohort whose subjects hold their masks.
type Labelled struct {
	Subjects []Subject
	// Labels is the name of each subject's mask, or the end of it, without the file's ending: seg finds case7_seg.nii.gz.
	// A DICOM SEG also goes by its description. In an nnU-Net data set it is the folder of the masks, labelsTr.
	Labels string
	// Request says how to analyse each subject. Without Options.Fields, the fields are those of the first.
	Request Request
	// Spare has the files that will be written. It is an error if a subject holds one.
	Spare []string
	// Warn hears once of each warning about a subject. It may be nil.
	Warn func(subject Subject, warning string)
}

// Teachers returns the subjects that have a mask, and warns of the others. They must be opened one at a time.
func (c Labelled) Teachers(ctx context.Context) ([]Teacher, error) {
	if c.Warn == nil {
		c.Warn = func(Subject, string) {}
	}
	var teachers []Teacher
	var unlabelled []Subject
	for _, subject := range c.Subjects {
		source, id, err := c.findMask(ctx, subject)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", subject.Name, err)
		} else if source.Path == "" {
			unlabelled = append(unlabelled, subject)
			continue
		}
		opened := false
		teachers = append(teachers, Teacher{subject.Name, func(ctx context.Context) (*Analysis, *volume.Segments, error) {
			analysed, mask, err := c.open(ctx, subject, source, id)
			if err == nil && !opened {
				opened = true
				for _, warning := range slices.Concat(analysed.Report.Warnings, mask.Warnings) {
					c.Warn(subject, warning)
				}
			}
			return analysed, mask, err
		}})
	}
	if teachers == nil {
		return nil, fmt.Errorf("no subject has a mask whose name ends in %q; give the end of its name, as seg for case7_seg.nii.gz", c.Labels)
	}
	for _, subject := range unlabelled {
		c.Warn(subject, fmt.Sprintf("it has no mask whose name ends in %q, and is left out", c.Labels))
	}
	return teachers, nil
}

func (c *Labelled) open(ctx context.Context, subject Subject, source MaskSource, id string) (*Analysis, *volume.Segments, error) {
	request := c.Request
	request.maskSeries = id
	analysed, err := subject.Analyse(ctx, request, nil)
	if err != nil {
		return nil, nil, err
	}
	// The others are analysed as the first was, and as the preset will ask.
	c.Request = (&Brushes{Document: &analysis.Document{Fields: analysed.Result.Options.Fields, Analysis: &analysed.Result.Options}}).Request(c.Request)
	mask, err := analysed.ReadMask(ctx, source)
	return analysed, mask, err
}

// findMask returns where the mask is, and its ID among the subject's series. It returns no path if there is none.
func (c *Labelled) findMask(ctx context.Context, subject Subject) (_ MaskSource, id string, _ error) {
	if subject.sharesFolder() {
		path := layout.CaseLabels(subject.Inputs[0], c.Labels)
		return MaskSource{Path: path, TempDir: c.Request.TempDir}, "", atomicfile.Spare(append([]string{path}, subject.Inputs...), c.Spare...)
	}
	catalog, err := ingest.Scanner{TempDir: c.Request.TempDir}.Scan(ctx, subject.inputs()...)
	if err != nil {
		return MaskSource{}, "", err
	}
	defer catalog.Close()
	subject.leaveOutStrays(catalog)
	var found, exact []*ingest.Series
	for _, series := range catalog.Series {
		if err := atomicfile.Spare(series.Files, c.Spare...); err != nil {
			return MaskSource{}, "", err
		}
		names, wanted := []string{stem(series.Name)}, stem(c.Labels)
		if series.Kind == ingest.KindOther && len(series.Files) == 1 {
			names = append(names, stem(filepath.Base(series.Files[0])))
		}
		if slices.Contains(names, wanted) {
			exact = append(exact, series)
		} else if slices.ContainsFunc(names, func(name string) bool {
			return strings.HasSuffix(name, wanted) || strings.HasSuffix(strings.TrimSuffix(name, ".seg"), wanted)
		}) {
			found = append(found, series)
		}
	}
	if exact != nil {
		found = exact
	}
	switch len(found) {
	case 0:
		return MaskSource{}, "", nil
	case 1:
		// A file within a zip cannot be opened by its path.
		if _, err := os.Stat(found[0].Files[0]); err == nil && isFile(found[0]) {
			return MaskSource{Path: found[0].Files[0]}, found[0].ID, nil
		}
		return MaskSource{Path: subject.Path, Series: found[0].ID, TempDir: c.Request.TempDir}, found[0].ID, nil
	}
	return MaskSource{}, "", fmt.Errorf("both %s and %s end in %q; give more of the mask's name", found[0].Name, found[1].Name, c.Labels)
}

// stem is a file's name in small letters, without the ending of a mask's format.
func stem(name string) string {
	name = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), ".gz")
	if ending := filepath.Ext(name); slices.Contains([]string{".nii", ".nrrd", ".nhdr", ".mif", ".mgz", ".mgh", ".mha", ".mhd", ".dcm"}, ending) {
		return strings.TrimSuffix(name, ending)
	}
	return name
}
