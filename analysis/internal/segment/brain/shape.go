package brain

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// ball returns a radius in cells. Its slack lets 3 mm reach the next cell of 3.01 mm.
func (l *lattice) ball(mm float64) (ball morph.Ball) {
	const slack = 1.02
	for axis, step := range l.spacing {
		if l.size[axis] > 1 {
			ball[axis] = min(slack*mm/step, float64(l.size[axis]))
			if mm >= coreMM {
				// Within one thick slice, the scalp at the top of the head is as wide as a brain.
				ball[axis] = max(ball[axis], 1)
			}
		}
	}
	return ball
}

// dilate takes milliseconds on a lattice, so it is not worth interrupting.
func (l *lattice) dilate(set *morph.Set, mm float64) *morph.Set {
	return set.Dilate(context.Background(), l.ball(mm))
}

// erode takes nothing from where the image's edge cuts the set, since a slab of slices ends within the brain.
func (l *lattice) erode(set *morph.Set, mm float64) *morph.Set {
	return l.dilate(set.Complement(), mm).Complement()
}

// close fills the gaps that a ball cannot enter, but not those between the set and the image's edge.
func (l *lattice) close(set *morph.Set, mm float64) *morph.Set {
	margin := l.ball(mm).Reach()
	roomy := morph.New([3]int{l.size[0] + 2*margin[0], l.size[1] + 2*margin[1], l.size[2] + 2*margin[2]})
	for run := range set.Runs() {
		roomy.Add(morph.Run{X: run.X + margin[0], End: run.End + margin[0], Y: run.Y + margin[1], Z: run.Z + margin[2]})
	}
	// A closing stays within the bounds of its set.
	out := morph.New(l.size)
	for run := range roomy.Close(context.Background(), l.ball(mm)).Runs() {
		out.Add(morph.Run{X: run.X - margin[0], End: run.End - margin[0], Y: run.Y - margin[1], Z: run.Z - margin[2]})
	}
	return out
}

// grow adds what can be reached through domain within so many mm, in steps too short to cross the skull.
func (l *lattice) grow(set, domain *morph.Set, mm float64) *morph.Set {
	step := max(rimMM, slices.Sorted(slices.Values(l.spacing[:]))[1])
	for gone := 0.0; gone < mm; gone += step {
		set = l.dilate(set, step).And(domain).Or(set)
	}
	return set
}

// mostOf returns the island of a set that holds most of another set.
func mostOf(set, other *morph.Set) *morph.Set {
	islands := set.Islands()
	if len(islands.Voxels) == 0 {
		return set
	}
	shared := make([]int, len(islands.Voxels))
	for run := range set.Clone().And(other).Runs() {
		shared[islands.At(run.X, run.Y, run.Z)] += run.End - run.X
	}
	best := slices.Index(shared, slices.Max(shared))
	return islands.Keep(func(n int) bool { return n == best })
}

// eachCell visits the cells of a set by their axial slice and their place in it.
func (l *lattice) eachCell(set *morph.Set, visit func(slice, u, v int)) {
	for run := range set.Runs() {
		for at := [3]int{run.X, run.Y, run.Z}; at[0] < run.End; at[0]++ {
			visit(at[l.vertical], at[(l.vertical+1)%3], at[(l.vertical+2)%3])
		}
	}
}

func (l *lattice) put(set *morph.Set, slice, u, v int) {
	var at [3]int
	at[l.vertical], at[(l.vertical+1)%3], at[(l.vertical+2)%3] = slice, u, v
	set.Put(at[0], at[1], at[2], true)
}

// fillSlices fills the holes of each axial slice, and so also ventricles that the image's edge cuts open.
func (l *lattice) fillSlices(set *morph.Set) *morph.Set {
	sheets, out := make([]*morph.Set, l.size[l.vertical]), set.Clone()
	for n := range sheets {
		sheets[n] = morph.New([3]int{l.size[(l.vertical+1)%3], l.size[(l.vertical+2)%3], 1})
	}
	l.eachCell(set, func(slice, u, v int) { sheets[slice].Put(u, v, 0, true) })
	for slice, sheet := range sheets {
		for run := range sheet.FillHoles().AndNot(sheet).Runs() {
			for u := run.X; u < run.End; u++ {
				l.put(out, slice, u, run.Y)
			}
		}
	}
	return out
}

// top returns the part of a set that lies within so many mm of its highest slice.
func (l *lattice) top(set *morph.Set, mm float64) *morph.Set {
	low, high := set.Bounds()
	out := morph.New(l.size)
	l.eachCell(set, func(slice, u, v int) {
		below := slice - low[l.vertical]
		if l.rises {
			below = high[l.vertical] - 1 - slice
		}
		if float64(below)*l.spacing[l.vertical] <= mm {
			l.put(out, slice, u, v)
		}
	})
	return out
}

func (l *lattice) millilitres(cells int) float64 {
	return float64(cells) * l.spacing[0] * l.spacing[1] * l.spacing[2] / 1000
}

// largestSection returns the greatest area of the set in an axial slice, in cm².
func (l *lattice) largestSection(set *morph.Set) float64 {
	counts := make([]int, l.size[l.vertical])
	l.eachCell(set, func(slice, _, _ int) { counts[slice]++ })
	return float64(slices.Max(counts)) * l.spacing[(l.vertical+1)%3] * l.spacing[(l.vertical+2)%3] / 100
}
