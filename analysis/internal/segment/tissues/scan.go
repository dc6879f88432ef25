package tissues

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// kinds is a set of kinds, with a bit for each.
type kinds uint64

// scan is a domain whose voxels are sorted into kinds. Voxels are numbered in storage order.
type scan struct {
	Source
	codebook
	// first has the number of each run's first voxel.
	runs  []morph.Run
	first []int
	kind  []uint8
}

// newScan returns nil for a domain that is too small to tell kinds apart.
func newScan(ctx context.Context, source Source) (*scan, error) {
	s, voxels := &scan{Source: source, runs: slices.Collect(source.Domain.Runs())}, 0
	for _, run := range s.runs {
		s.first, voxels = append(s.first, voxels), voxels+run.End-run.X
	}
	if voxels < maxKinds {
		return nil, nil
	}
	s.kind = make([]uint8, voxels)
	d, err := newDescriber(ctx, s)
	if err != nil {
		return nil, err
	}
	var points []point
	terms := make(point, s.FitTerms)
	s.eachSample(func(run morph.Run, voxel int) {
		s.Fits(run, terms)
		points = append(points, d.newPoint())
		d.describe(voxel, terms, points[len(points)-1])
	})
	weights := make([]float32, len(points))
	for n, p := range points {
		weights[n] = 1 + rarityWeight*p.dot(p)
	}
	s.codebook = cluster(points, weights, maxKinds, 1).codebook
	if err := s.sortVoxels(ctx, d); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *scan) sortVoxels(ctx context.Context, d *describer) error {
	const batch = 256
	return parallel.For(ctx, (len(s.runs)+batch-1)/batch, func(_, piece int) error {
		terms, p, kind := make(point, s.Domain.Size[0]*s.FitTerms), d.newPoint(), 0
		for n := piece * batch; n < min((piece+1)*batch, len(s.runs)); n++ {
			run := s.runs[n]
			s.Fits(run, terms)
			for x := range run.End - run.X {
				d.describe(s.first[n]+x, terms[x*s.FitTerms:], p)
				kind = s.nearest(p, kind)
				s.kind[s.first[n]+x] = uint8(kind)
			}
		}
		return nil
	})
}

// kindsOf returns the kinds of the voxels of the nth run.
func (s *scan) kindsOf(n int) []uint8 { return s.kind[s.first[n]:][:s.runs[n].End-s.runs[n].X] }

// voxelsOf returns the voxels that are of those kinds.
func (s *scan) voxelsOf(chosen kinds) *morph.Set {
	set := morph.New(s.Domain.Size)
	for n, run := range s.runs {
		row := set.Row(run.Y, run.Z)
		for i, kind := range s.kindsOf(n) {
			row[(run.X+i)>>6] |= uint64(chosen) >> kind & 1 << ((run.X + i) & 63)
		}
	}
	return set
}

// census counts the voxels of each kind in a set.
func (s *scan) census(set *morph.Set) []float32 {
	var counts [maxKinds]int
	for n, run := range s.runs {
		row := set.Row(run.Y, run.Z)
		for i, kind := range s.kindsOf(n) {
			counts[kind] += int(row[(run.X+i)>>6] >> ((run.X + i) & 63) & 1)
		}
	}
	weights := make([]float32, len(s.centres))
	for kind := range weights {
		weights[kind] = float32(counts[kind])
	}
	return weights
}

func (s *scan) tissue(form Form, voxels *morph.Set) Tissue {
	return Tissue{Form: form, Voxels: voxels, Levels: meanOf(s.centres, s.census(voxels))[:len(s.Channels)]}
}

func (s *scan) voxelML() float64 { return s.Spacing[0] * s.Spacing[1] * s.Spacing[2] / 1000 }
