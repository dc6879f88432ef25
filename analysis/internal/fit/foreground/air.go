package foreground

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// Levels are shares of an image's 99th percentile.
const (
	// An image shows air if at least airShare of its non-zero voxels are below
	// darkLevel, and the lower quartile of those is below noisiestAir.
	airShare    = 0.1
	darkLevel   = 0.2
	noisiestAir = 0.06
	// With more than signedShare of negative values, an image's histogram does not tell where noise ends.
	signedShare = 0.05
	// Noise ends at noiseFactor times that quartile, which is 3σ if it is Rayleigh
	// distributed. The lower bound covers ghosts where the scanner filters noise.
	// For the distribution, see Gudbjartsson and Patz, Magn Reson Med 34:910–914, 1995. The levels are our own.
	noiseFactor                   = 4
	lowestCeiling, highestCeiling = 0.02, 0.15
)

// levels is what an image's histogram says of its air.
type levels struct {
	// bright is the 99th percentile of the positive values, and noise the lower quartile of the dark ones.
	bright, noise float32
	// hasDark says that airShare of the positive values are dark.
	hasDark bool
	// negative is the share of negative values, and lowest the first percentile of all.
	negative float64
	lowest   float32
}

func (s *Set) levels(image []float32) levels {
	h := s.histogram(image)
	empty := h.upTo(0)
	filled := h.upTo(math.MaxFloat32) - empty
	bright := h.at(empty + filled*99/100)
	dark := h.upTo(darkLevel*bright) - empty
	return levels{
		bright: bright, noise: h.at(empty + dark/4), hasDark: filled > 0 && float64(dark) >= airShare*float64(filled),
		negative: float64(h.upTo(-math.SmallestNonzeroFloat32)) / float64(s.Count), lowest: h.at(s.Count / 100),
	}
}

// ceiling returns the level that the air of an image stays below, or 0 if it shows none, as
// when it has been masked already. A signed image tells nothing: its ceiling is infinite.
func (l levels) ceiling() float32 {
	switch {
	case l.negative > signedShare:
		return infinite
	case !l.hasDark || l.noise > noisiestAir*l.bright:
		return 0
	}
	return min(max(noiseFactor*l.noise, lowestCeiling*l.bright), highestCeiling*l.bright)
}

var infinite = float32(math.Inf(1))

// dropAir returns the set without its air.
func dropAir(ctx context.Context, set *Set, rule Rule) (*Set, error) {
	all, ceilings := make([]levels, len(rule.Signal)), make([]float32, len(rule.Signal))
	err := parallel.For(ctx, len(all), func(_, n int) error {
		all[n] = set.levels(rule.Signal[n])
		ceilings[n] = all[n].ceiling()
		return nil
	})
	if err != nil {
		return nil, err
	}
	body, err := bodyAbove(ctx, set, rule.Signal, ceilings)
	if err != nil || !slices.ContainsFunc(all, levels.isDoubtful) {
		return body, err
	}
	measured, err := measureCeilings(ctx, set, rule, all)
	if measured == nil {
		return body, err
	}
	tighter, err := bodyAbove(ctx, set, rule.Signal, measured)
	if err != nil {
		return nil, err
	}
	// The histograms' answer stands unless it is clearly wrong, so that a doubt changes no mask.
	leftAir := 4*body.Count > 5*tighter.Count || 2*(set.Count-body.Count) < set.Count-tighter.Count
	if leftAir || lostTissue(body, tighter, rule.Signal, all) {
		return tighter, nil
	}
	return body, nil
}

// lostTissue reports whether body lacks a fiftieth of what is bright in other, as it lacks the eyes where only the weighted image counted.
func lostTissue(body, other *Set, images [][]float32, all []levels) bool {
	bright, lost := 0, 0
	for _, index := range other.Sample(samples) {
		for n, image := range images {
			if image[index] > darkLevel*all[n].bright {
				if bright++; !body.has(index) {
					lost++
				}
				break
			}
		}
	}
	return 50*lost > bright
}

// bodyAbove returns the part of the set that is not air, or all of it if no ceiling tells air apart.
// Muscle, bone and suppressed fat can be as dark as noise, so the body is what is
// above its ceiling in some image, together with all that this surrounds.
func bodyAbove(ctx context.Context, set *Set, images [][]float32, ceilings []float32) (*Set, error) {
	if !slices.ContainsFunc(ceilings, func(c float32) bool { return c > 0 && c < infinite }) {
		return set, nil
	}
	bright := hugepage.Make[uint8](set.Grid.Len())
	for n, image := range images {
		for _, run := range set.Runs {
			part := bright[run.Index:]
			for i, v := range run.Of(image) {
				if v > ceilings[n] {
					part[i] = 1
				}
			}
		}
	}
	body, err := dropSpecks(ctx, set.Grid.Size, bright)
	if err != nil {
		return nil, err
	}
	fillBetween(set.Grid.Size, body)
	// The bright voxels have served, and their memory takes the result.
	clear(bright)
	for _, run := range set.Runs {
		copy(bright[run.Index:][:run.Len], body[run.Index:])
	}
	if within := NewSet(set.Grid, bright); within.Count > 0 {
		return within, ctx.Err()
	}
	return set, ctx.Err()
}

// dropSpecks keeps the voxels of the mask that fill a third of their 3×3×3
// surroundings, as a sheet one voxel thick does.
func dropSpecks(ctx context.Context, size [3]int, mask []uint8) ([]uint8, error) {
	kept := hugepage.Make[uint8](len(mask))
	row := func(of []uint8, j, k int) []uint8 {
		return of[size[0]*(min(max(j, 0), size[1]-1)+size[1]*min(max(k, 0), size[2]-1)):][:size[0]]
	}
	return kept, parallel.For(ctx, size[2], func(_, k int) error {
		columns := make([]uint8, size[0]+2)
		for j := range size[1] {
			clear(columns)
			for d := -1; d <= 1; d++ {
				a, b, c := row(mask, j-1, k+d), row(mask, j, k+d), row(mask, j+1, k+d)
				for i := range a {
					columns[i+1] += a[i] + b[i] + c[i]
				}
			}
			columns[0], columns[size[0]+1] = columns[1], columns[size[0]]
			out := row(kept, j, k)
			for i, in := range row(mask, j, k) {
				if columns[i]+columns[i+1]+columns[i+2] >= 9 {
					out[i] = in
				}
			}
		}
		return nil
	})
}

// fillBetween adds to the mask each voxel that has some of it on both sides along
// two of the three axes. Unlike a flood, this does not leak through a gap in the skin.
func fillBetween(size [3]int, mask []uint8) {
	votes := hugepage.Make[uint8](len(mask))
	stride := 1
	for _, length := range size {
		// Lines along this axis come in blocks of stride neighbours.
		first, last := make([]int, stride), make([]int, stride)
		for block := 0; block < len(mask); block += stride * length {
			voteBetween(votes[block:], mask[block:], length, first, last)
		}
		stride *= length
	}
	for n, count := range votes {
		mask[n] = count >> 1
	}
}

// voteBetween counts a vote from the first to the last set voxel of each of len(first) interleaved lines.
func voteBetween(votes, mask []uint8, length int, first, last []int) {
	lines := len(first)
	for line := range first {
		first[line], last[line] = length, -1
	}
	for at := range length {
		for line, set := range mask[at*lines:][:lines] {
			if set != 0 {
				first[line], last[line] = min(first[line], at), at
			}
		}
	}
	for at := range length {
		part := votes[at*lines:][:lines]
		for line := range part {
			if first[line] <= at && at <= last[line] {
				part[line]++
			}
		}
	}
}
