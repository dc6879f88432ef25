// Package learnt finds features in a new scan as the masks of other scans taught it to.
//
// A small neural network tells a voxel's label from its standardised values, their means around it and the other side
// of the head. A rule for each group of touching features then turns those odds into voxels, and may adapt them to the scan.
//
// Stored presets name this method as number 1, and must keep their masks. So a change to what
// NewScan, Network.Predict or Rule.Apply compute is a new method beside this one. Only cohortTraining,
// Draw and Candidates may change freely.
package learnt

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// meanScales are the half-widths, in mm, of the boxes over which values are averaged. Each averages the one before it.
var meanScales = [...]float64{1, 3, 7, 14}

const (
	// perChannel terms describe each channel: its value, its means and, at sideTerm, how it differs from the other side.
	sideTerm   = 1 + len(meanScales)
	perChannel = sideTerm + 1
	// A term is stored in steps of a spread, and ends at farthest spreads.
	steps, farthest = 2048, 15
	// depthWeight makes the share of the domain around a voxel vary about as much as a value does.
	depthWeight = 8
	// Above coarseMM the scales grow with the voxels, so that each still takes in some neighbours.
	coarseMM = 2
)

// Channel is one field.
type Channel struct {
	// Read returns the values of a run of the domain.
	Read func(morph.Run) []float32
	// A value counts as (value − Centre)/Spread.
	Centre, Spread float64
}

// Scan describes each voxel of a domain. Voxels are numbered by their order in it.
type Scan struct {
	Domain   *morph.Set
	spacing  [3]float64
	runs     []morph.Run
	channels int
	// terms has perChannel lists for each channel, and then how deep the voxel lies at each scale.
	terms [][]int16
}

// Terms returns how many numbers describe a voxel of so many channels.
func Terms(channels int) int { return channels*perChannel + len(meanScales) }

// NewScan measures a domain. A mean is over its voxels alone, so a brain is described alike with and without its skull.
func NewScan(ctx context.Context, domain *morph.Set, grid volume.Grid, channels []Channel) (*Scan, error) {
	spacing := grid.Spacing()
	s := &Scan{Domain: domain, spacing: spacing, channels: len(channels), runs: slices.Collect(domain.Runs()), terms: make([][]int16, Terms(len(channels)))}
	count := domain.Count()
	for n := range s.terms {
		s.terms[n] = make([]int16, count)
	}
	growth := max(1, slices.Min(spacing[:])/coarseMM)
	var shares [len(meanScales)][]float32
	cover := morph.Around(domain, [3]int{})
	cover.Fill(domain, 1)
	for scale, mm := range meanScales {
		cover.Blur(s.voxelsIn(mm * growth))
		shares[scale] = make([]float32, count)
		s.each(cover, func(first int, values []float32) { copy(shares[scale][first:], values) })
		for voxel, share := range shares[scale] {
			s.terms[len(channels)*perChannel+scale][voxel] = int16(depthWeight * (share - 1) * steps)
		}
	}
	err := parallel.For(ctx, len(channels), func(_, n int) error {
		block, terms := morph.Around(domain, [3]int{}), s.terms[n*perChannel:]
		channels[n].standardise(block, s.runs)
		s.each(block, func(first int, values []float32) {
			for i, value := range values {
				terms[0][first+i] = int16(value * steps)
			}
		})
		for scale, mm := range meanScales {
			block.Blur(s.voxelsIn(mm * growth))
			s.each(block, func(first int, values []float32) {
				means, shares := terms[1+scale][first:], shares[scale][first:]
				for i, value := range values {
					means[i] = int16(value / shares[i] * steps)
				}
			})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var ras [3]volume.Vec3
	for n := range ras {
		for axis, step := range spacing {
			ras[n][axis] = grid.Affine[n][axis] / step
		}
	}
	s.compareSides(ras)
	return s, nil
}

func isSide(term, channels int) bool {
	return term < channels*perChannel && term%perChannel == sideTerm
}

// standardise counts a missing value as the centre.
func (c *Channel) standardise(block *morph.Block, runs []morph.Run) {
	centre, perSpread := float32(c.Centre), float32(1/c.Spread)
	for _, run := range runs {
		_, values := block.Clip(run)
		for i, value := range c.Read(run) {
			if z := (value - centre) * perSpread; z-z == 0 {
				values[i] = min(max(z, -farthest), farthest)
			}
		}
	}
}

func (s *Scan) voxels() int { return len(s.terms[0]) }

// voxelsIn gives a length along each axis. It does not leave a domain of one slice.
func (s *Scan) voxelsIn(mm float64) (voxels [3]float64) {
	for axis, step := range s.spacing {
		voxels[axis] = min(mm/step, float64(s.Domain.Size[axis]-1))
	}
	return voxels
}

func (s *Scan) voxelML() float64 { return s.spacing[0] * s.spacing[1] * s.spacing[2] / 1000 }

// each visits a block's values in each run of the domain, with the number of the run's first voxel.
func (s *Scan) each(block *morph.Block, visit func(first int, values []float32)) {
	first := 0
	for _, run := range s.runs {
		_, values := block.Clip(run)
		visit(first, values)
		first += len(values)
	}
}

// where returns the voxels that pass a test.
func (s *Scan) where(test func(voxel int) bool) *morph.Set {
	set, voxel := morph.New(s.Domain.Size), 0
	for _, run := range s.runs {
		row := set.Row(run.Y, run.Z)
		for x := run.X; x < run.End; x, voxel = x+1, voxel+1 {
			if test(voxel) {
				row[x>>6] |= 1 << (x & 63)
			}
		}
	}
	return set
}

// eachOf visits the voxels of the domain that are in a set.
func (s *Scan) eachOf(set *morph.Set, visit func(voxel int)) {
	voxel := 0
	for _, run := range s.runs {
		row := set.Row(run.Y, run.Z)
		for x := run.X; x < run.End; x, voxel = x+1, voxel+1 {
			if row[x>>6]>>(x&63)&1 != 0 {
				visit(voxel)
			}
		}
	}
}
