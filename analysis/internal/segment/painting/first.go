package painting

import (
	"context"
	"math"
	"slices"
)

// firstLook learns from the marks alone.
func (v *solver) firstLook(ctx context.Context) (err error) {
	against := 0
	for _, mark := range v.Marks {
		if mark.Label == None {
			against++
		}
	}
	ratio := float64(against) / float64(max(len(v.Marks)-against, 1))
	values, anywhere := v.width(), anywhereWeight*min(max(ratio/commonRatio, 1), maxRarity)
	near := slices.ContainsFunc(v.Features, func(f Feature) bool { return !f.Everywhere })
	marks := v.Marks
	if near {
		// Of scattered things, each marked slice shows other look-alikes, and all are needed.
		marks = v.typicalMarks()
	}
	fromMarks := v.fromMarks(marks)
	if near || against == 0 {
		// Strokes lie deep in a tissue, so their wider means would rule out its rim. Only scattered things need them at once.
		values = 2 * v.channels
	}
	if against == 0 {
		if anywhere = generousWeight; near && slices.Max(v.radii) > leastReachMM+reachPerStroke*clickMM {
			anywhere = loneWeight
		}
	}
	first := v.firstExamples(anywhere)
	v.model = newAppearance(v.newBasis(values, 0, fromMarks, first), v.groups)
	for {
		if err := v.model.learn(ctx, slices.Concat(fromMarks, first), nil); err != nil {
			return err
		}
		if v.looks, err = v.model.predict(ctx, v.coarse.voxel); err != nil {
			return err
		}
		if against == 0 {
			v.strictness = float32(math.Log(anywhere / generousWeight))
		}
		if anywhere *= 4; against > 0 || anywhere > maxRarity*anywhereWeight || !v.tooCommon() {
			return nil
		}
		first = v.firstExamples(anywhere)
	}
}

// typicalMarks returns, of each label, the marks on the slice that has most marks, if it has some there.
// Marks on other slices are mostly corrections, made where the tissue is hardest to tell, and alone they would mislead.
func (v *solver) typicalMarks() []Mark {
	type slice struct{ axis, at int }
	counts, fullest := map[slice]int{}, slice{}
	for _, mark := range v.Marks {
		for axis, at := range v.fine.place(mark.Voxel) {
			if counts[slice{axis, at}]++; counts[slice{axis, at}] > counts[fullest] {
				fullest = slice{axis, at}
			}
		}
	}
	if float32(counts[fullest]) < typicalShare*float32(len(v.Marks)) {
		return v.Marks
	}
	var there [Barred]bool
	isThere := func(mark Mark) bool { return v.fine.place(mark.Voxel)[fullest.axis] == fullest.at }
	for _, mark := range v.Marks {
		there[mark.Label] = there[mark.Label] || isThere(mark)
	}
	return slices.DeleteFunc(slices.Clone(v.Marks), func(mark Mark) bool { return there[mark.Label] && !isThere(mark) })
}

// tooCommon reports whether more of the scan looks like some feature than such a feature is likely to fill.
func (v *solver) tooCommon() bool {
	for n, feature := range v.Features {
		alike, most := float32(0), compactShare
		if feature.Everywhere {
			most = tissueShare
		}
		for _, odds := range v.looks[n+1] {
			if odds > 0 {
				alike++
			}
		}
		// Long strokes may tell of a thing that fills the scan.
		radius, mm := v.radii[n+1], v.coarse.spacing
		ball := 4 * math.Pi / 3 * radius * radius * radius / (mm[0] * mm[1] * mm[2])
		if !feature.Imported && alike > max(most*float32(len(v.coarse.cell)), ball) {
			return true
		}
	}
	return false
}
