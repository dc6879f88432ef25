package analysis

import (
	"cmp"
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
	// Flags say in what the result is unlike those that the document was made on. Their messages are among the Warnings.
	Flags []Flag

	grid volume.Grid
	// document is the one that was applied, as it was carried to this scan.
	document *Document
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
// It refuses, with an error that wraps [ErrDocument], one whose brushes or positions mean something else on this result.
// One that was only painted on another scan is applied as a preset, with a warning. One with the [Scale] of another scan is carried first.
func (r *Result) Classify(ctx context.Context, d *Document) (*Segmentation, error) {
	var dropped []string
	if d.carriesTo(r.scan) {
		dropped = append([]string{"the features were painted on another scan, so they apply here as a preset, without their voxels and strokes; check the mask"}, d.BrushesOnlyWarnings()...)
		d = d.Preset()
	}
	warnings, err := r.check(d)
	if err != nil {
		return nil, err
	}
	warnings = append(warnings, dropped...)
	document, changes, err := r.carry(ctx, d)
	if d, warnings = document, append(warnings, changes...); err == nil && d.onOtherGrid(r.Grid) {
		d, err = r.onGrid(ctx, d)
	}
	if err != nil {
		return nil, err
	}
	held := d.marksHeld(true)
	v := r.voiFor(ctx, d, held)
	sets, taken, err := v.shareOut(ctx, d.Features, v.markSets(ctx, held))
	if err != nil {
		return nil, err
	}
	box := v.boxOf(taken)
	s := &Segmentation{Origin: box.Origin, Size: box.Size, Counts: make([]int, len(sets)), Warnings: warnings, grid: r.Grid, document: document}
	s.Labels = make([]uint8, s.Size[0]*s.Size[1]*s.Size[2])
	for n, words := range sets {
		feature := &d.Features[n]
		s.Counts[n] = v.label(s, words, uint8(n+1))
		if feature.Cleanup != nil && len(feature.Cleanup.Seeds) > 0 && s.Counts[n] == 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("nothing of %q is left at its seeds", feature.Name))
		}
		if s.Counts[n] == 0 {
			s.Warnings = append(s.Warnings, d.limitWarnings(feature)...)
		}
		if feature.brushesSelect() && slices.ContainsFunc(feature.Brushes, func(b Brush) bool { return b.Falloff != nil && b.Falloff.Amount > 0 }) {
			if err := v.fadeOut(ctx, s, v.setOfWords(words), v.terms(feature.Brushes)); err != nil {
				return nil, err
			}
		}
	}
	s.Flags = v.flags(ctx, d, sets)
	for _, flag := range s.Flags {
		s.Warnings = append(s.Warnings, flag.Message)
	}
	return s, ctx.Err()
}

// shareOut returns each feature's voxels, and the voxels of all. The locked
// features choose first, and then each in its turn takes what is still free.
func (v *voi) shareOut(ctx context.Context, features []Feature, marks *markSets) (own [][]word, taken *morph.Set, err error) {
	own, taken = make([][]word, len(features)), v.newSet()
	for _, n := range v.bounds.document.turnsWithLocks() {
		set, err := v.claim(ctx, n, marks)
		if err != nil {
			return nil, nil, err
		}
		for at, voxels := range set.Words {
			if free := voxels &^ taken.Words[at]; free != 0 {
				own[n] = append(own[n], word{at, free})
			}
		}
		taken.Or(set)
	}
	return own, taken, nil
}

// claim returns what a feature takes in its turn, if that is still free. The caller must not change the set.
func (v *voi) claim(ctx context.Context, n int, marks *markSets) (*morph.Set, error) {
	if locked := v.bounds.document.Features[n].Locked; locked != nil {
		return v.decode(locked.Voxels), nil
	}
	return v.extent(ctx, n, marks)
}

// word is a word of a set that is not empty. A speckled feature has far fewer of them than runs.
type word struct {
	at     int
	voxels uint64
}

func (v *voi) setOfWords(words []word) *morph.Set {
	set := v.newSet()
	for _, w := range words {
		set.Words[w.at] = w.voxels
	}
	return set
}

// label gives voxels a label, and counts them.
func (v *voi) label(s *Segmentation, words []word, label uint8) (count int) {
	stride, rows := v.foreground.Stride, v.foreground.Size[1]
	for _, w := range words {
		// The word may start before the box; its voxels do not.
		start, _ := s.box().Index(v.origin[0]+w.at%stride*64, v.origin[1]+w.at/stride%rows, v.origin[2]+w.at/stride/rows)
		for voxels := w.voxels; voxels != 0; voxels &= voxels - 1 {
			s.Labels[start+bits.TrailingZeros64(voxels)] = label
		}
		count += bits.OnesCount64(w.voxels)
	}
	return count
}

// selectFeature returns what a feature's painted voxels or brushes give, after its limits, its clean-up, the marks and its edits.
func (v *voi) selectFeature(ctx context.Context, feature *Feature, marks *markSets, label uint8) (set *morph.Set, err error) {
	allowed, err := v.allowed(ctx, feature, marks)
	if err != nil {
		return nil, err
	}
	if feature.Painted != nil {
		if set, err = v.paintedSet(ctx, feature); err != nil {
			return nil, err
		}
		// What was painted is tissue, even where it was taken for background.
		v = &voi{v.Result, v.origin, v.foreground.Clone().Or(set), v.spans, v.bounds}
	}
	cleanup := cmp.Or(feature.Cleanup, &Cleanup{})
	key := v.selectionKey(feature, *cleanup)
	if known := v.recent.get(key); known != nil {
		set = known
	} else {
		domain := v.within(cleanup.Region)
		if allowed != nil {
			domain = allowed.And(domain)
		}
		if set == nil {
			if set, err = v.brush(ctx, v.terms(feature.Brushes), domain); err != nil {
				return nil, err
			}
		}
		if set = v.cleanUp(ctx, set.And(domain), domain, cleanup); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		v.recent.put(key, set)
	}
	marks.obey(set, label)
	return v.edit(ctx, set, cleanup.Edits), ctx.Err()
}

// brush returns the voxels of domain that any of the terms selects.
func (v *voi) brush(ctx context.Context, terms []term, domain *morph.Set) (*morph.Set, error) {
	set := v.newSet()
	err := v.eachSpan(ctx, func(s span) {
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
func (v *voi) eachSpan(ctx context.Context, visit func(span)) error {
	const perPiece = 512
	start := func(piece int) int {
		n := min(piece*perPiece, len(v.spans))
		for n > 0 && n < len(v.spans) && v.spans[n].word == v.spans[n-1].word {
			n++
		}
		return n
	}
	return parallel.For(ctx, (len(v.spans)+perPiece-1)/perPiece, func(_, piece int) error {
		for _, s := range v.spans[start(piece):start(piece+1)] {
			visit(s)
		}
		return nil
	})
}

// fadeOut gives the voxels of a set the fall-off of the terms.
func (v *voi) fadeOut(ctx context.Context, s *Segmentation, set *morph.Set, terms []term) error {
	if s.Falloff == nil {
		s.Falloff = slices.Repeat([]uint8{255}, len(s.Labels))
	}
	return v.eachSpan(ctx, func(sp span) {
		if voxels := set.Words[sp.word] >> sp.shift & sp.all(); voxels != 0 {
			// The span may start before the box; its labelled voxels do not.
			start, _ := s.box().Index(v.Grid.Coords(int(sp.index)))
			fade(terms, sp, voxels, s.Falloff, start)
		}
	})
}

// fade gives each voxel the greatest opacity among the terms that select it. For one that clean-up added, all terms count.
func fade(terms []term, s span, voxels uint64, falloff []uint8, start int) {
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
		falloff[start+n] = uint8(255*opacity[n] + 0.5)
	}
}
