package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// markSets holds the marked voxels of each label, or nil, and at 0 those of all labels.
type markSets [MarkNone + 1]*morph.Set

// marksHeld returns the marks that are held, or those that are not.
func (d *Document) marksHeld(held bool) []Stroke {
	return slices.DeleteFunc(slices.Clone(d.Marks), func(s Stroke) bool { return s.Held != held })
}

// label returns what a mark gives its voxels. An eraser gives 0.
func (s *Stroke) label() uint8 {
	if s.Erase {
		return 0
	}
	return uint8(s.Label)
}

// voiFor returns a VOI with room for the document's clean-up, its stored voxels and the marks, which may lie in the background.
func (r *Result) voiFor(ctx context.Context, d *Document, marks []Stroke) *voi {
	box, margin := r.box, 0.0
	for _, voxels := range d.maskVoxels() {
		box = box.around(voxels.runs(r.Grid))
	}
	for n := 0; n < len(marks) && ctx.Err() == nil; n++ {
		box = box.around(marks[n].runs(r.Grid))
	}
	for _, feature := range d.Features {
		if feature.Cleanup != nil {
			margin = max(margin, feature.Cleanup.Close)
		}
	}
	v := r.newVOI(box, margin)
	v.bounds = &bounds{document: d, extents: map[int]*morph.Set{}}
	return v
}

// markSets lets a later mark cover an earlier one. It holds the runs of one at a time, since those of all
// can take gigabytes. Its result is meaningless once ctx has ended.
func (v *voi) markSets(ctx context.Context, marks []Stroke) *markSets {
	sets, covered := &markSets{0: v.newSet()}, v.newSet()
	for n := len(marks) - 1; n >= 0 && ctx.Err() == nil; n-- {
		label := marks[n].label()
		for _, run := range marks[n].runs(v.Grid) {
			run = v.fromGrid(run)
			for x := run.X; x < run.End && label != 0; x++ {
				if covered.Has(x, run.Y, run.Z) {
					continue
				}
				if sets[label] == nil {
					sets[label] = v.newSet()
				}
				sets[label].Put(x, run.Y, run.Z, true)
				sets[0].Put(x, run.Y, run.Z, true)
			}
			covered.Add(run)
		}
	}
	return sets
}

// obey gives the marked voxels to the set if they have its label, and takes them from it if not.
func (m *markSets) obey(set *morph.Set, label uint8) {
	if set.AndNot(m[0]); m[label] != nil {
		set.Or(m[label])
	}
}

// paintedSet returns a painted feature's voxels, with what an edit of its brushes has changed.
func (v *voi) paintedSet(ctx context.Context, feature *Feature) (*morph.Set, error) {
	set := v.decode(feature.Painted.Voxels)
	if !feature.brushesSelect() {
		return set, nil
	}
	fitted, err := v.brush(ctx, v.terms(feature.Painted.Brushes), v.foreground)
	if err != nil {
		return nil, err
	}
	edited, err := v.brush(ctx, v.terms(feature.Brushes), v.foreground)
	if err != nil {
		return nil, err
	}
	added := edited.Clone().AndNot(fitted).AndNot(set)
	if feature.Reach != ReachEverywhere {
		added = added.Touching(set)
	}
	return set.AndNot(fitted.AndNot(edited)).Or(added), nil
}

// Lock returns a copy of the document in which a feature, counted from 0, keeps the voxels
// that it has now, whatever else changes. To unlock it, remove [Feature.Locked].
func (r *Result) Lock(ctx context.Context, d *Document, feature int) (*Document, error) {
	if feature < 0 || feature >= len(d.Features) {
		return nil, fmt.Errorf("%w: it has %d features, and none with the label %d", ErrDocument, len(d.Features), feature+1)
	}
	labels, err := r.Classify(ctx, d)
	if err != nil {
		return nil, err
	}
	if d, err = r.continued(ctx, d); err != nil {
		return nil, err
	}
	runs := runsOf(labels.Labels, labels.box())[feature+1]
	covered, err := r.coveredPart(ctx, d, feature, runs)
	if err != nil {
		return nil, err
	}
	d.Features[feature].Locked = &Locked{encodeRuns(r.Grid, runs), covered}
	return d, nil
}
