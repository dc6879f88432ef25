// Package standard finds the centre and the spread of a field's ordinary tissue, by which MR signal is matched between scans.
//
// Stored presets hold these numbers and compare them with a new scan's. So a change to any step or constant changes their masks.
package standard

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

const (
	// About so many sites are measured, or single voxels if there are fewer than leastSites.
	wantedSites, leastSites = 20000, 200
	// A site's voxels lie stepMM apart, or one voxel, along the axes that are at most thickFactor times as coarse as the finest.
	stepMM, thickFactor = 1.5, 2.5
	// Values beyond so many spreads are another tissue. A normal distribution that is cut there has keptSpread of its own.
	cut, keptSpread = 2.0, 0.8796
	rounds          = 20
	// leastSpread, as a share of the centre, stands in where tissue is uniform, so that noise does not set the scale.
	leastSpread = 0.03
)

// Sites are small blocks of voxels that lie wholly within a region. Their means leave out noise, and the region's uncertain rim.
type Sites struct {
	centres, offsets []int
}

// NewSites spreads sites over a region. index says where a voxel of the region's box is stored in a field.
func NewSites(region *morph.Set, spacing [3]float64, index func(x, y, z int) int) *Sites {
	block := [][3]int{{}}
	for axis, step := range spacing {
		if step > thickFactor*slices.Min(spacing[:]) || region.Size[axis] == 1 {
			continue
		}
		for _, middle := range block {
			for _, side := range []int{-1, 1} {
				offset := middle
				offset[axis] = side * max(int(stepMM/step), 1)
				block = append(block, offset)
			}
		}
	}
	if s := sitesOf(region, block, index); len(s.centres) >= leastSites {
		return s
	}
	return sitesOf(region, block[:1], index)
}

func sitesOf(region *morph.Set, block [][3]int, index func(x, y, z int) int) *Sites {
	s := new(Sites)
	for _, o := range block {
		s.offsets = append(s.offsets, index(o[0], o[1], o[2])-index(0, 0, 0))
	}
	// Whether a voxel is taken depends on its place alone, so a region that differs a little has nearly the same sites.
	share := uint64(min(wantedSites/float64(region.Count()+1), 1) * (1 << 32))
	for run := range region.Runs() {
		for x, at := run.X, index(run.X, run.Y, run.Z); x < run.End; x, at = x+1, at+1 {
			if uint64(at)*0x9e3779b97f4a7c15>>32 < share &&
				!slices.ContainsFunc(block, func(o [3]int) bool { return !region.Has(x+o[0], run.Y+o[1], run.Z+o[2]) }) {
				s.centres = append(s.centres, at)
			}
		}
	}
	return s
}

// Measure returns the mean and the standard deviation of a field's main tissue. The spread is above 0.
//
// It starts from the shortest range that holds half of the sites, and then takes in whatever lies
// within the cut. So a lesion that stands out has no say, unless it is about as large as the rest.
func (s *Sites) Measure(data []float32) (centre, spread float64) {
	means := make([]float64, 0, len(s.centres))
	for _, at := range s.centres {
		sum := 0.0
		for _, offset := range s.offsets {
			sum += float64(data[at+offset])
		}
		// A block of zeros lies outside the field's own scan.
		if sum != 0 && sum-sum == 0 {
			means = append(means, sum/float64(len(s.offsets)))
		}
	}
	if len(means) == 0 {
		return 0, 1
	}
	slices.Sort(means)
	centre, spread = shortestHalf(means)
	for range rounds {
		first, _ := slices.BinarySearch(means, centre-cut*spread)
		end, _ := slices.BinarySearch(means, math.Nextafter(centre+cut*spread, math.Inf(1)))
		if first >= end {
			break
		}
		centre, spread = moments(means[first:end])
		spread /= keptSpread
	}
	return centre, max(spread, leastSpread*math.Abs(centre), 1e-20)
}

func shortestHalf(sorted []float64) (centre, spread float64) {
	// The middle half of a normal distribution spans so many standard deviations.
	const middleHalf = 1.349
	half, best := len(sorted)/2, 0
	for first := range len(sorted) - half {
		if sorted[first+half]-sorted[first] < sorted[best+half]-sorted[best] {
			best = first
		}
	}
	return sorted[best+half/2], (sorted[best+half] - sorted[best]) / middleHalf
}

func moments(values []float64) (mean, deviation float64) {
	for _, value := range values {
		mean += value
	}
	mean /= float64(len(values))
	for _, value := range values {
		deviation += (value - mean) * (value - mean)
	}
	return mean, math.Sqrt(deviation / float64(len(values)))
}
