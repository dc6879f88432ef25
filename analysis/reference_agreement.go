package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/surface"
	"github.com/cipd-project/cipd/volume"
)

// Agreement says how well a document's features match its reference.
type Agreement struct {
	Features []Score `json:"features"`
	// Together is all features against all of the reference.
	Together Score `json:"together"`
}

// Score compares some voxels with the union of some segments of the reference.
type Score struct {
	// Against has the labels of those segments.
	Against              []int   `json:"against"`
	Millilitres          float64 `json:"millilitres"`
	ReferenceMillilitres float64 `json:"referenceMillilitres"`
	// Dice is nil if both sides are empty, and the distances, in mm, if either is.
	Dice         *float64 `json:"dice,omitempty"`
	MeanDistance *float64 `json:"meanDistance,omitempty"`
	Hausdorff95  *float64 `json:"hausdorff95,omitempty"`
}

// Agreement compares the mask of a document with its reference. A feature without [Feature.Against]
// is compared with the segment of its name, or else with the segments that give it the highest Dice.
func (r *Result) Agreement(ctx context.Context, d *Document) (*Agreement, error) {
	labels, err := r.Classify(ctx, d)
	switch {
	case err != nil:
		return nil, err
	case d.Reference == nil:
		return nil, fmt.Errorf("%w: it has no reference; load a mask as one first", ErrDocument)
	case d.Scan != "" && d.Scan != r.scan:
		return nil, fmt.Errorf("%w: its reference belongs to another scan; load this scan's", ErrDocument)
	}
	if d, err = r.onGrid(ctx, d); err != nil {
		return nil, err
	}
	c := comparer{grid: r.Grid, reference: d.Reference}
	var every []int
	for _, segment := range d.Reference.Segments {
		c.segments, every = append(c.segments, segment.Voxels.runs(r.Grid)), append(every, segment.Label)
	}
	sizes, shared := c.overlaps(labels)
	runs, agreement := runsOf(labels.Labels, labels.box()), &Agreement{Features: make([]Score, len(d.Features))}
	for n, feature := range d.Features {
		against := feature.Against
		if len(against) == 0 {
			against = c.match(feature.Name, labels.Counts[n], sizes, shared[n+1])
		}
		if agreement.Features[n], err = c.score(ctx, runs[n+1], against); err != nil {
			return nil, err
		}
	}
	agreement.Together, err = c.score(ctx, slices.Concat(runs[:]...), every)
	return agreement, err
}

// comparer holds the runs of each segment of a reference.
type comparer struct {
	grid      volume.Grid
	reference *Reference
	segments  [][]morph.Run
}

// overlaps counts the voxels of each segment, and for each label those that it shares with each.
func (c *comparer) overlaps(labels *Segmentation) (sizes []int, shared [][]int) {
	sizes, shared = make([]int, len(c.segments)), make([][]int, len(labels.Counts)+1)
	for label := range shared {
		shared[label] = make([]int, len(c.segments))
	}
	box := labels.box()
	for n, runs := range c.segments {
		for _, run := range runs {
			sizes[n] += run.End - run.X
			first, end := max(run.X, box.Origin[0]), min(run.End, box.Origin[0]+box.Size[0])
			if at, inside := box.Index(first, run.Y, run.Z); inside && first < end {
				for _, label := range labels.Labels[at:][:end-first] {
					shared[label][n]++
				}
			}
		}
	}
	return sizes, shared
}

// match chooses a feature's segments. Of segments that do not overlap, the best are some of those that it covers most.
func (c *comparer) match(name string, voxels int, sizes, shared []int) []int {
	var order []int
	for n, segment := range c.reference.Segments {
		if sameName(segment.Name, name) {
			return []int{segment.Label}
		} else if shared[n] > 0 {
			order = append(order, n)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shared[b]*sizes[a], shared[a]*sizes[b]) })
	chosen, both, size, best := []int{}, 0, 0, 0.0
	for _, n := range order {
		if dice := 2 * float64(min(both+shared[n], voxels)) / float64(voxels+size+sizes[n]); dice > best {
			chosen, both, size, best = append(chosen, c.reference.Segments[n].Label), both+shared[n], size+sizes[n], dice
		}
	}
	slices.Sort(chosen)
	return chosen
}

func (c *comparer) score(ctx context.Context, runs []morph.Run, against []int) (Score, error) {
	var wanted []morph.Run
	for _, label := range against {
		wanted = append(wanted, c.segments[c.reference.index(label)]...)
	}
	s := Score{Against: against}
	if len(runs)+len(wanted) == 0 {
		return s, nil
	}
	box := Box{}.around(runs).around(wanted)
	setOf := func(runs []morph.Run) *morph.Set {
		set, o := morph.New(box.Size), box.Origin
		for _, run := range runs {
			set.Add(morph.Run{X: run.X - o[0], End: run.End - o[0], Y: run.Y - o[1], Z: run.Z - o[2]})
		}
		return set
	}
	own, other := setOf(runs), setOf(wanted)
	s.Millilitres, s.ReferenceMillilitres = float64(own.Count())*c.grid.VoxelML(), float64(other.Count())*c.grid.VoxelML()
	s.Dice = new(2 * float64(own.Overlap(other)) / float64(own.Count()+other.Count()))
	if len(runs) == 0 || len(wanted) == 0 {
		return s, nil
	}
	distances, err := surface.Between(ctx, own, other, c.grid.Spacing())
	s.MeanDistance, s.Hausdorff95 = &distances.Mean, &distances.Hausdorff95
	return s, err
}
