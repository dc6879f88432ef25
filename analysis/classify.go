package analysis

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// Segmentation is the labels that a brush document gives, cropped to what is labelled.
type Segmentation struct {
	// Origin and Size place the crop in the grid. Without any label it is one voxel.
	Origin, Size [3]int
	// Labels holds n for feature n, and 0 for none.
	Labels []uint8
	// Falloff multiplies the opacity of each labelled voxel, with 255 for 1. It is nil if no brush fades.
	Falloff []uint8
	// Counts holds the number of voxels of each feature, in the document's order.
	Counts   []int
	Warnings []string

	grid volume.Grid
}

// Mask returns the labels on the whole grid.
func (s *Segmentation) Mask() volume.Mask {
	mask := volume.Mask{Grid: s.grid, Labels: make([]uint8, s.grid.Len())}
	for row := range s.Size[1] * s.Size[2] {
		start := s.grid.Index(s.Origin[0], s.Origin[1]+row%s.Size[1], s.Origin[2]+row/s.Size[1])
		copy(mask.Labels[start:], s.Labels[row*s.Size[0]:][:s.Size[0]])
	}
	return mask
}

// At returns the label of the voxel with that index in the grid.
func (s *Segmentation) At(index int) uint8 {
	if at, ok := s.box().Index(s.grid.Coords(index)); ok {
		return s.Labels[at]
	}
	return 0
}

func (s *Segmentation) box() Box { return Box{s.Origin, s.Size} }

// Classify applies a brush document: the transfer function of Zhou, Gou and Weiskopf, section 5.2.
// It refuses, with an error that wraps [ErrDocument], one
// whose brushes or positions mean something else on this result.
func (r *Result) Classify(ctx context.Context, d *Document) (*Segmentation, error) {
	warnings, err := r.check(d)
	if err != nil {
		return nil, err
	}
	margin := 0.0
	for _, feature := range d.Features {
		if feature.Cleanup != nil {
			margin = max(margin, feature.Cleanup.Close)
		}
	}
	f := r.newVOI(margin)

	s := &Segmentation{Origin: r.box.Origin, Size: r.box.Size, Counts: make([]int, len(d.Features)), Warnings: warnings, grid: r.Grid}
	s.Labels = make([]uint8, s.Size[0]*s.Size[1]*s.Size[2])
	// From the top feature down, each takes what is still free.
	taken := f.newSet()
	for n, feature := range slices.Backward(d.Features) {
		terms := f.terms(feature.Brushes)
		set, err := f.selectFeature(ctx, terms, feature.Cleanup)
		if err != nil {
			return nil, err
		}
		if feature.Cleanup != nil && len(feature.Cleanup.Seeds) > 0 && set.Count() == 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("nothing of %q is left at its seeds", feature.Name))
		}
		s.Counts[n] = set.AndNot(taken).Count()
		taken.Or(set)
		if !slices.ContainsFunc(feature.Brushes, func(b Brush) bool { return b.Falloff != nil && b.Falloff.Amount > 0 }) {
			terms = nil
		} else if s.Falloff == nil {
			s.Falloff = slices.Repeat([]uint8{255}, len(s.Labels))
		}
		if err := f.draw(ctx, s, set, uint8(n+1), terms); err != nil {
			return nil, err
		}
	}
	s.crop(f.boxOf(taken))
	return s, nil
}

// crop shrinks the segmentation to a box within it.
func (s *Segmentation) crop(box Box) {
	shrink := func(voxels []uint8) []uint8 {
		if voxels == nil {
			return nil
		}
		kept := voxels[:0]
		for row := range box.Size[1] * box.Size[2] {
			start, _ := s.box().Index(box.Origin[0], box.Origin[1]+row%box.Size[1], box.Origin[2]+row/box.Size[1])
			kept = append(kept, voxels[start:][:box.Size[0]]...)
		}
		return kept
	}
	s.Labels, s.Falloff = shrink(s.Labels), shrink(s.Falloff)
	s.Origin, s.Size = box.Origin, box.Size
}

func (f *voi) selectFeature(ctx context.Context, terms []term, cleanup *Cleanup) (*morph.Set, error) {
	if cleanup == nil {
		cleanup = &Cleanup{}
	}
	domain := f.within(cleanup.Region)
	set, err := f.brush(ctx, terms, domain)
	if err != nil {
		return nil, err
	}
	return f.cleanUp(ctx, set, domain, cleanup), ctx.Err()
}

// brush returns the voxels of domain that any of the terms selects.
func (f *voi) brush(ctx context.Context, terms []term, domain *morph.Set) (*morph.Set, error) {
	set := f.newSet()
	err := f.eachSpan(ctx, func(s span) {
		wanted := domain.Words[s.word] >> s.shift & s.all()
		var found uint64
		for _, t := range terms {
			if wanted != found {
				found |= t.test(s, wanted&^found)
			}
		}
		set.Words[s.word] |= found << s.shift
	})
	return set, err
}

// eachSpan visits the spans on all cores. Those that share a word are visited by the same goroutine.
func (f *voi) eachSpan(ctx context.Context, visit func(span)) error {
	const perPiece = 512
	start := func(piece int) int {
		n := min(piece*perPiece, len(f.spans))
		for n > 0 && n < len(f.spans) && f.spans[n].word == f.spans[n-1].word {
			n++
		}
		return n
	}
	return parallel.For(ctx, (len(f.spans)+perPiece-1)/perPiece, func(_, piece int) error {
		for _, s := range f.spans[start(piece):start(piece+1)] {
			visit(s)
		}
		return nil
	})
}

// draw labels the voxels of a set, and gives them the fall-off of any terms.
func (f *voi) draw(ctx context.Context, s *Segmentation, set *morph.Set, label uint8, fading []term) error {
	return f.eachSpan(ctx, func(sp span) {
		voxels := set.Words[sp.word] >> sp.shift & sp.all()
		if voxels == 0 {
			return
		}
		start, _ := s.box().Index(f.Grid.Coords(int(sp.index)))
		for left := voxels; left != 0; left &= left - 1 {
			s.Labels[start+bits.TrailingZeros64(left)] = label
		}
		if fading != nil {
			fade(fading, sp, voxels, s.Falloff[start:])
		}
	})
}

// fade gives each voxel the greatest opacity among the terms that select it. For one that clean-up added, all terms count.
func fade(terms []term, s span, voxels uint64, falloff []uint8) {
	var opacity [64]float64
	raise := func(t term, voxels uint64) {
		for ; voxels != 0; voxels &= voxels - 1 {
			n := bits.TrailingZeros64(voxels)
			opacity[n] = max(opacity[n], t.opacity(s, n))
		}
	}
	added := voxels
	for _, t := range terms {
		selected := t.test(s, voxels)
		raise(t, selected)
		added &^= selected
	}
	for _, t := range terms {
		raise(t, added)
	}
	for ; voxels != 0; voxels &= voxels - 1 {
		n := bits.TrailingZeros64(voxels)
		falloff[n] = uint8(255*opacity[n] + 0.5)
	}
}
