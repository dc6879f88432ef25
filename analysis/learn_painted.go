package analysis

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/cipd-project/cipd/volume"
)

// LearnPainted is [Result.Describe] for a document that is to find its painted features on other patients too. It adds a
// [Model] that is learnt from their voxels here, since brushes that were fitted to one patient are too narrow for the next.
// On this scan the document gives the same mask as before. Features that brushes alone make stay as they are, and so does
// a model that other scans taught. The notes say what to expect of it.
//
// Errors that another mask can mend wrap [ErrTeacher]. progress is that of [Learn].
func (r *Result) LearnPainted(ctx context.Context, d *Document, progress func(stage string, done float64)) (_ *Document, notes []string, err error) {
	if d.Scan != "" && d.Scan != r.scan {
		return nil, nil, fmt.Errorf("%w: it was made on another scan; give the scan that it was made on", ErrDocument)
	}
	s, err := r.Classify(ctx, d)
	if err != nil {
		return nil, nil, err
	}
	if m := d.MadeOn; m != nil && m.Scan != r.scan && d.usesModel() {
		return r.Scaled(s.document), s.document.keptModelNotes(), nil
	}
	if d, err = r.describe(ctx, s); err != nil {
		return nil, nil, err
	}
	mask, err := r.paintedMask(ctx, d)
	if err != nil || len(mask.Segments) == 0 {
		return d, nil, err
	}
	l, err := learnModel(ctx, []Teacher{{"the painted mask", func(context.Context) (*Result, *volume.Segments, error) { return r, mask, nil }}}, progress)
	if err != nil {
		return nil, nil, err
	}
	d.Model = l.preset.Model
	for n := range d.Features {
		d.Features[n].Learnt = nil
	}
	for n, c := range l.classes {
		f := &d.Features[c.segment.Label-1]
		f.Learnt = &Learnt{Output: n + 1, Brushes: cloneBrushes(f.Painted.Brushes)}
	}
	return d, []string{OneSubjectNote}, d.Validate()
}

// OneSubjectNote says what to expect of a model that one scan taught.
const OneSubjectNote = "the preset is learnt from one patient, so on others it gives a draft to correct, and may miss what looks different there; " +
	"a preset that is learnt from several finished masks does better, and says how well"

// hasFittedBrushes reports whether a feature's voxels came first, and its brushes only describe them.
// Indexed-point brushes that were carried here have voxels too, but not the clean-up that goes with fitted brushes.
func (f *Feature) hasFittedBrushes() bool {
	p := f.Painted
	return p != nil && (f.Learnt != nil || !p.Imported || p.Cleanup != nil || !slices.ContainsFunc(p.Brushes, Brush.selectsPoints))
}

const howToCarry = "for a preset that carries, open it on the scan that it was painted on and save it under Presets, or run: cipd learn THAT-SCAN --brushes FILE --out preset.json"

// BrushesOnlyWarnings names the painted features that have no model, and so keep only their fitted brushes in [Document.Preset].
func (d *Document) BrushesOnlyWarnings() []string {
	if names := d.paintedWithoutModel(); names != nil {
		return []string{fmt.Sprintf("of %s only the fitted brushes apply to other scans, and brushes from one patient often miss on the next; %s", someOf(names), howToCarry)}
	}
	return nil
}

func (d *Document) paintedWithoutModel() (names []string) {
	for _, f := range d.Features {
		if f.hasFittedBrushes() && f.Learnt == nil {
			names = append(names, strconv.Quote(f.Name))
		}
	}
	return names
}

func (d *Document) keptModelNotes() []string {
	notes := []string{"the preset keeps the model that it came with, without the corrections made here; to learn from them, learn a new preset from this mask and the earlier ones"}
	if names := d.paintedWithoutModel(); names != nil {
		notes = append(notes, fmt.Sprintf("a preset has one model, so of %s it keeps only the fitted brushes, which often miss on another patient", someOf(names)))
	}
	return notes
}

// paintedMask returns the painted features that have voxels, under their labels. What a feature of
// brushes covers of one is left to it, since the brushes will cover it again on the next scan.
func (r *Result) paintedMask(ctx context.Context, d *Document) (*volume.Segments, error) {
	held := d.marksHeld(true)
	v := r.voiFor(ctx, d, held)
	mask, marks, taken := &volume.Segments{Grid: r.Grid}, v.markSets(ctx, held), v.newSet()
	for _, n := range d.turnsWithLocks() {
		if !d.Features[n].hasFittedBrushes() {
			continue
		}
		set, err := v.claim(ctx, n, marks)
		if err != nil {
			return nil, err
		}
		// Two features may have one name, and must not be learnt as one.
		segment := volume.Segment{Label: n + 1, Name: fmt.Sprintf("%s (label %d)", d.Features[n].Name, n+1)}
		for _, run := range v.gridRuns(set.Clone().AndNot(taken)) {
			start := r.Grid.Index(run.X, run.Y, run.Z)
			segment.Runs = append(segment.Runs, volume.Run{Start: int32(start), End: int32(start + run.End - run.X)})
		}
		if taken.Or(set); segment.Runs != nil {
			mask.Segments = append(mask.Segments, segment)
		}
	}
	slices.SortFunc(mask.Segments, func(a, b volume.Segment) int { return a.Label - b.Label })
	return mask, nil
}
