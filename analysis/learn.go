package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/learnt"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// Teacher is a scan with its finished mask.
type Teacher struct {
	// Name stands for it in errors. It does not enter the preset.
	Name string
	// Open returns the analysis and the mask on its grid. It is called twice, and never while
	// an earlier answer is in use, so that only one scan need be in memory.
	Open func(context.Context) (*Result, *volume.Segments, error)
}

// ErrTeacher is wrapped by the errors of [Learn] that other subjects or other masks can mend.
var ErrTeacher = errors.New("cannot learn")

// The examples of all subjects together are bounded, so that memory does not grow with the cohort, but each gives a few.
const mostExamples, mostPerSubject, leastPerSubject = 400_000, 24_000, 400

// Learn makes one preset from the finished masks of several scans that have the same axes. Segments of the same name
// are one feature. Each feature has in [Learnt] the Dice of each teacher, in their order, from a model that has not seen it; see [MostFolds].
// The same input always gives the same preset.
//
// progress may be nil. It hears of the stages "learning" and "checking", and how much of each is done.
func Learn(ctx context.Context, teachers []Teacher, progress func(stage string, done float64)) (*Document, error) {
	if len(teachers) == 0 {
		return nil, fmt.Errorf("%w without a mask", ErrTeacher)
	}
	l, err := learnModel(ctx, teachers, progress)
	if err != nil {
		return nil, err
	}
	return l.finish(ctx)
}

// learnModel returns a learner whose preset has its model.
func learnModel(ctx context.Context, teachers []Teacher, progress func(string, float64)) (*learner, error) {
	l := newLearner(len(teachers))
	if err := l.studyAll(ctx, teachers, progress); err != nil {
		return nil, err
	}
	network, err := l.train(ctx, l.examples)
	if err != nil {
		return nil, err
	}
	if err := l.checkAll(ctx, teachers, network, progress); err != nil {
		return nil, err
	}
	l.preset.Model.setNetwork(network)
	for n, g := range l.groups {
		l.preset.Model.Groups[n].setRule(g.rules[g.best(-1)])
	}
	return l, nil
}

func newLearner(subjects int) *learner {
	return &learner{perSubject: min(max(mostExamples/subjects, leastPerSubject), mostPerSubject), scans: map[string]string{}}
}

// studyAll takes the examples of every subject, and groups the classes.
func (l *learner) studyAll(ctx context.Context, teachers []Teacher, progress func(string, float64)) error {
	pass := func() error {
		advance := startStage(progress, "learning")
		for _, teacher := range teachers {
			if err := teacher.visit(ctx, func(v *voi, mask *volume.Segments) error { return l.study(ctx, teacher.Name, v, mask) }); err != nil {
				return err
			}
			advance(1 / float64(len(teachers)))
		}
		return nil
	}
	// Whether only the brain is looked at depends on every mask. Where the first was misleading, it begins again.
	err := pass()
	if errors.Is(err, errNotAllBrain) {
		*l = *newLearner(len(teachers))
		l.wholeHead = true
		err = pass()
	}
	if err != nil {
		return err
	}
	if len(l.classes) == 0 {
		return fmt.Errorf("%w: every mask is empty", ErrTeacher)
	}
	l.formGroups()
	return nil
}

var errNotAllBrain = errors.New("a subject has no brain, or a mask outside it")

// learner keeps of each subject only examples and a few figures.
type learner struct {
	perSubject int
	wholeHead  bool
	// scans names the subject of each fingerprint.
	scans map[string]string
	// preset is in the units of the first subject.
	preset   *Document
	steady   []bool
	classes  []*class
	groups   []*group
	examples []*learnt.Examples
	drawing  drawing
}

// class is a feature. The nth is the model's output n + 1.
type class struct {
	segment  volume.Segment
	expected *Expected
	subjects int
	// shapes are those of the group that it is the first of, in each subject.
	shapes []learnt.Shape
	// rim counts the voxels around it, and touches those of them that each other class has.
	rim     int
	touches map[int]int
}

// visit opens the teacher for one piece of work, and names it in any error.
func (t Teacher) visit(ctx context.Context, do func(*voi, *volume.Segments) error) error {
	r, mask, err := t.Open(ctx)
	switch {
	case err != nil:
	case !mask.Grid.Same(r.Grid):
		err = errors.New("its mask was placed on another grid than the analysis's")
	default:
		err = do(r.newVOI(r.box, 0), mask)
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	return nil
}

// begin takes the fields, the settings and the units from the first subject.
func (l *learner) begin(r *Result) {
	settings := r.Options
	settings.Fields, settings.Density = nil, ""
	l.preset = r.Scaled(&Document{Fields: r.axisNames(), Analysis: &settings})
	model := &Model{Method: ModelMethod, Brain: r.hasBrain(), InBrain: r.hasBrain() && !l.wholeHead}
	for _, field := range r.channels() {
		scale := r.scaleOf(r.fieldIndex(field.Name), true)
		scale.Digest = ""
		model.Fields, l.steady = append(model.Fields, scale), append(l.steady, r.isCalibrated(field))
	}
	l.preset.Model = model
	l.drawing.begin(r)
}

// study takes examples from a subject, and notes what its features are like.
func (l *learner) study(ctx context.Context, name string, v *voi, mask *volume.Segments) error {
	if l.preset == nil {
		l.begin(v.Result)
	}
	if twin, seen := l.scans[v.scan]; seen {
		return fmt.Errorf("%w: it is the same scan as %s, which would flatter the Dice; leave one out", ErrTeacher, twin)
	}
	l.scans[v.scan] = name
	v, err := l.renamed(v)
	if err != nil {
		return err
	}
	masks, err := l.masksOf(v, mask)
	if err != nil {
		return err
	}
	model := l.preset.Model
	if model.InBrain && !v.holdsInBrain(masks) {
		return errNotAllBrain
	}
	scan, err := v.modelScan(ctx, model)
	if err != nil {
		return err
	}
	l.examples = append(l.examples, scan.Draw(ctx, masks, l.perSubject))
	if own := v.madeOn(model.Brain); l.preset.MadeOn == nil {
		l.preset.MadeOn = own
	} else {
		l.preset.MadeOn.join(own)
	}
	for n, c := range l.classes {
		if masks[n].Count() == 0 {
			continue
		}
		c.expected, c.subjects = c.expected.join(v.observe(ctx, masks[n], l.preset.MadeOn)), c.subjects+1
		rim := masks[n].Dilate(ctx, morph.Ball{1, 1, 1}).AndNot(masks[n])
		c.rim += rim.Count()
		for other, mask := range masks {
			c.touches[other] += rim.Overlap(mask)
		}
	}
	l.drawing.add(v, masks, l.preset.Scale, l.perSubject)
	l.noteShapes(ctx, scan, masks)
	return nil
}

// holdsInBrain reports whether there is a brain, and all but a rim of each mask lies in it.
func (v *voi) holdsInBrain(masks []*morph.Set) bool {
	const inside = 0.9
	brain := v.tissue(true)
	return v.hasBrain() && !slices.ContainsFunc(masks, func(mask *morph.Set) bool { return float64(mask.Overlap(brain)) < inside*float64(mask.Count()) })
}

// renamed returns the subject with the preset's axes in its order and under its names, for all that reads no indexed points.
func (l *learner) renamed(v *voi) (*voi, error) {
	own := l.preset.ByRole(v.axisNames()).Fields
	if slices.Equal(l.preset.Fields, v.axisNames()) {
		return v, nil
	}
	r := *v.Result
	r.Fields, r.scales, r.recent = slices.Clone(r.Fields), new(measuredScales), new(recentSelections)
	for n, name := range own {
		at := indexOfName(v.axisNames(), name)
		if at < 0 || len(own) != len(v.Axes) {
			return nil, fmt.Errorf("%w: it has the fields %s and the first subject has %s; all need the same", ErrTeacher, someOf(v.axisNames()), someOf(l.preset.Fields))
		}
		r.Fields[n] = v.Fields[at]
		r.Fields[n].Name = l.preset.Fields[n]
	}
	return r.newVOI(r.box, 0), nil
}

// masksOf returns the foreground of each class, and adds the classes that are new. A later segment covers an earlier.
func (l *learner) masksOf(v *voi, mask *volume.Segments) ([]*morph.Set, error) {
	var masks []*morph.Set
	for range l.classes {
		masks = append(masks, v.newSet())
	}
	for _, segment := range mask.Segments {
		set, all := v.newSet(), 0
		for _, run := range segment.Runs {
			i, j, k := v.Grid.Coords(int(run.Start))
			for x := range int(run.End - run.Start) {
				set.Put(i+x-v.origin[0], j-v.origin[1], k-v.origin[2], true)
			}
			all += int(run.End - run.Start)
		}
		if all == 0 {
			continue
		}
		if 2*set.And(v.foreground).Count() < all {
			return nil, fmt.Errorf("%w: most of %q lies where the scan has no tissue, so the mask may be shifted or of another scan", ErrTeacher, segment.Name)
		}
		n := slices.IndexFunc(l.classes, func(c *class) bool { return sameName(c.segment.Name, segment.Name) })
		if n < 0 {
			if segment.Runs, n = nil, len(l.classes); n == maxLearntFeatures || l.groups != nil {
				return nil, fmt.Errorf("%w: the masks have more labels than the limit of %d, or have changed meanwhile", ErrTeacher, maxLearntFeatures)
			}
			l.classes, masks = append(l.classes, &class{segment: segment, touches: map[int]int{}}), append(masks, v.newSet())
		}
		for _, earlier := range masks {
			earlier.AndNot(set)
		}
		masks[n].Or(set)
	}
	return masks, nil
}

func (l *learner) train(ctx context.Context, examples []*learnt.Examples) (*learnt.Network, error) {
	return learnt.Train(ctx, examples, l.steady, 1+len(l.classes))
}

// finish writes the features in the order of their labels.
func (l *learner) finish(ctx context.Context) (_ *Document, err error) {
	d, dice := l.preset, l.heldOutDice()
	ordered := slices.SortedStableFunc(slices.Values(l.classes), func(a, b *class) int { return a.segment.Label - b.segment.Label })
	var segments []volume.Segment
	for _, c := range ordered {
		segments = append(segments, c.segment)
	}
	places, _ := d.addSegments(segments, make([]Voxels, len(segments)))
	for i, c := range ordered {
		f, n := &d.Features[places[i]], slices.Index(l.classes, c)
		if f.Brushes, err = l.drawing.brushes(ctx, n); err != nil {
			return nil, err
		}
		if f.Expected = c.expected; c.expected != nil && c.subjects < len(l.examples) {
			f.Expected.Millilitres[0] = 0
		}
		f.Learnt = &Learnt{Output: n + 1, Brushes: cloneBrushes(f.Brushes), Dice: dice[n]}
	}
	return d, d.Validate()
}
