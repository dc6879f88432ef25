package painting

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// Source is what a Scan is made from. Voxels are numbered by their order in the foreground.
type Source struct {
	Foreground *morph.Set
	Spacing    [3]float64
	// Channels return the values of a run of the foreground.
	Channels []func(morph.Run) []float32
}

// Scan is all that painting knows of a scan before any mark. It is safe for concurrent use.
type Scan struct {
	runs         []morph.Run
	fine, coarse *lattice
	channels     int
	// values holds for each voxel its standardised channels, their means at each of the scales, and its depth.
	values []int16
	// fit fills in so many fits, the numbers that describe a voxel's local fit.
	fits int
	fit  func(voxel int32, into []float32)
	// coarseValues repeats the channels of the coarse nodes, close together for the searches along paths.
	coarseValues []int16
	// edges join the neighbouring nodes of the coarse lattice.
	edges []edge
}

// valueSteps is the number of stored steps in one standard deviation.
const valueSteps = 4096

// NewScan measures the foreground.
func NewScan(source Source) *Scan {
	for axis, mm := range source.Spacing {
		source.Spacing[axis] = max(mm, finestMM)
	}
	s := &Scan{channels: len(source.Channels), runs: slices.Collect(source.Foreground.Runs())}
	s.fine = emptyLattice(source.Foreground.Size, [3]int{1, 1, 1}, source.Spacing)
	s.fine.cell = make([]int32, 0, source.Foreground.Count())
	for _, run := range s.runs {
		first := s.fine.cellAt([3]int{run.X, run.Y, run.Z})
		for cell := first; cell < first+int32(run.End-run.X); cell++ {
			s.fine.node[cell], s.fine.cell = int32(len(s.fine.cell)), append(s.fine.cell, cell)
		}
	}
	s.coarse = s.fine.coarsened()
	s.values = make([]int16, len(s.fine.cell)*s.width())
	s.measure(source)
	for _, voxel := range s.coarse.voxel {
		s.coarseValues = append(s.coarseValues, s.valuesOf(voxel)[:s.channels]...)
	}
	s.edges = s.edgesAmong(s.coarse, s.coarse.cell, s.coarse.voxel, nil)
	return s
}

// WithFits returns a scan that also knows each voxel's local fit, as so many numbers within ±1.
func (s *Scan) WithFits(count int, fit func(voxel int32, into []float32)) *Scan {
	with := *s
	with.fits, with.fit = count, fit
	return &with
}

// Voxels returns the number of foreground voxels.
func (s *Scan) Voxels() int { return len(s.fine.cell) }

// Bytes returns about how much memory a scan holds that has so many foreground voxels in a box.
func Bytes(voxels, channels int, box [3]int) int64 {
	const perCoarseNode = 64
	perVoxel := 2*(&Scan{channels: channels}).width() + 4
	return int64(perVoxel*voxels + 4*box[0]*box[1]*box[2] + perCoarseNode*min(voxels, maxCoarseNodes))
}

func (s *Scan) width() int { return s.channels*(1+len(meanScales)) + 1 }

func (s *Scan) valuesOf(voxel int32) []int16 { return s.values[int(voxel)*s.width():][:s.width()] }

// measure fills in values. A mean is over the foreground in a box, and each scale averages the one before it.
func (s *Scan) measure(source Source) {
	spacing, runs := source.Spacing, s.runs
	blur := func(block *morph.Block, mm float64) {
		// On coarse voxels a scale must still take in some neighbours.
		mm *= max(1, slices.Min(spacing[:])/coarseMM)
		block.Blur([3]float64{mm / spacing[0], mm / spacing[1], mm / spacing[2]})
	}
	shares := make([][]float32, len(meanScales))
	cover := morph.Around(source.Foreground, [3]int{})
	cover.Fill(source.Foreground, 1)
	for scale, mm := range meanScales {
		blur(cover, mm)
		shares[scale] = make([]float32, 0, s.Voxels())
		for _, run := range runs {
			_, values := cover.Clip(run)
			shares[scale] = append(shares[scale], values...)
		}
	}
	for voxel, share := range shares[len(shares)-1] {
		s.values[(voxel+1)*s.width()-1] = int16(depthWeight * (share - 1) * valueSteps)
	}
	blocks := make([]*morph.Block, parallel.Workers(s.channels))
	blocks[0] = cover
	_ = parallel.For(context.Background(), s.channels, func(worker, channel int) error { // nothing can fail
		if blocks[worker] == nil {
			blocks[worker] = morph.Around(source.Foreground, [3]int{})
		}
		block, read := blocks[worker], source.Channels[channel]
		clear(block.Values)
		standardise := Standardiser(runs, read)
		for _, run := range runs {
			_, values := block.Clip(run)
			for n, value := range read(run) {
				values[n] = standardise(value)
			}
		}
		for scale := range 1 + len(meanScales) {
			if scale > 0 {
				blur(block, meanScales[scale-1])
			}
			voxel, width := 0, s.width()
			for _, run := range runs {
				_, values := block.Clip(run)
				for _, value := range values {
					if scale > 0 {
						value /= shares[scale-1][voxel]
					}
					s.values[voxel*width+scale*s.channels+channel] = int16(value * valueSteps)
					voxel++
				}
			}
		}
		return nil
	})
}

// Standardiser maps a channel's median to 0 and its spread to 1, and compresses the tails.
// A value that is missing counts as the median.
func Standardiser(runs []morph.Run, read func(morph.Run) []float32) func(float32) float32 {
	sample := []float32{}
	for n := 0; n < len(runs); n += len(runs)/500 + 1 {
		for _, value := range read(runs[n]) {
			if value-value == 0 {
				sample = append(sample, value)
			}
		}
	}
	if len(sample) == 0 {
		return func(float32) float32 { return 0 }
	}
	slices.Sort(sample)
	quantile := func(q float64) float32 { return sample[int(q*float64(len(sample)-1))] }
	// The middle 90% of a normal distribution span 3.29 standard deviations.
	median, spread := quantile(0.5), (quantile(0.95)-quantile(0.05))/3.29
	spread = max(spread, (quantile(1)-quantile(0))/50, math.SmallestNonzeroFloat32)
	return func(value float32) float32 {
		z := (value - median) / spread
		if z-z != 0 {
			return 0
		}
		return clamp(z/(1+tailCompression*abs(z)), -7, 7)
	}
}

// contrast returns the mean square difference between two voxels' channels.
func (s *Scan) contrast(a, b int32) float32 {
	return meanSquare(s.valuesOf(a)[:s.channels], s.valuesOf(b))
}

// meanSquare compares these values with as many of those.
func meanSquare(these, those []int16) float32 {
	sum := 0
	for n, value := range those[:len(these)] {
		difference := int(value) - int(these[n])
		sum += difference * difference
	}
	return float32(sum) / float32(valueSteps*valueSteps*len(these))
}
