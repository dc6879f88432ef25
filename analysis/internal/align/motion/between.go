package motion

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/align"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

const (
	bins = 32
	// likenessPoints gives each bin of the joint histogram a dozen.
	likenessPoints = 12000
	outlineWeight  = 0.5
	// sweeps is the most turns that a climb takes with steps of one length.
	sweeps = 12
	// detailPasses of smoothing give the local mean that detail is measured against: σ is 1.4 voxels.
	detailPasses = 4
)

// joinShells turns moves within each shell into moves from the first reference.
func (s *Survey) joinShells(ctx context.Context, l *level, moves *Moves, advance func(share float64)) error {
	follow := func(shell Shell, first Move) {
		for _, v := range shell.Volumes {
			moves.Volumes[v] = moves.Volumes[v].after(first)
		}
	}
	references, anchor := s.shells[0], s.anchor()
	follow(references, moves.Volumes[references.Volumes[0]].inverse())
	moves.Volumes[references.Volumes[0]] = Move{align.Identity, align.Identity}
	target, err := l.alignedMean(ctx, references, moves)
	if err != nil {
		return err
	}
	for n, shell := range s.shells[1:] {
		mean, err := l.alignedMean(ctx, shell, moves)
		if err != nil {
			return err
		}
		found, err := s.lay(ctx, &l.lattice, mean, target)
		if err != nil {
			return err
		}
		follow(shell, found.move(noPhase))
		if n+1 == anchor && anchor < len(s.shells)-1 {
			if target, err = l.alignedMean(ctx, shell, moves); err != nil {
				return err
			}
		}
		advance(1 / float64(len(s.shells)-1))
	}
	return nil
}

// lay finds the pose of one contrast on another. The outlines bring them near, but alone would leave a weighted image
// about 2 mm too high: the fluid over the brain belongs to the outline only in a reference. The detail within has no
// such bias, but may be faint. In their sum, the one with the sharper peak decides.
func (s *Survey) lay(ctx context.Context, l *lattice, moving, fixed []float32) (pose, error) {
	outline := newLikeness(l, fixed, moving, s.coarse.scatter(s.tissue, likenessPoints))
	detail := newLikeness(l, l.detail(fixed), l.detail(moving), s.coarse.scatter(s.coarse.interior(s.tissue), likenessPoints))
	voxel, radius := l.toFrame[0][0], radiusOf(outline.points)
	near, err := climb(ctx, outline.at, pose{}, 2*voxel, voxel/2, radius)
	if err != nil {
		return near, err
	}
	return climb(ctx, func(p pose) float64 { return detail.at(p) + outlineWeight*outline.at(p) }, near, voxel/2, voxel/32, radius)
}

// detail returns each voxel's contrast with those around it, which the coils' shading does not change.
func (l *lattice) detail(image []float32) []float32 {
	local := slices.Clone(image)
	for range detailPasses {
		local = l.smooth(local)
	}
	for n, mean := range local {
		local[n] = orZero((image[n] - mean) / (image[n] + mean))
	}
	return local
}

// alignedMean sums each slice in the order of the volumes, so that the cores do not matter.
func (l *level) alignedMean(ctx context.Context, shell Shell, moves *Moves) ([]float32, error) {
	mean, area := make([]float32, l.len()), l.size[0]*l.size[1]
	return mean, parallel.For(ctx, l.size[2], func(_, k int) error {
		r, slice := newResampler(l.size), make([]float32, area)
		for _, v := range shell.Volumes {
			r.slice(slice, k, l.volumes[v], 0, l.inIndices(moves.Volumes[v]))
			addScaled(mean[k*area:][:area], slice, 1/float32(len(shell.Volumes)))
		}
		return nil
	})
}

// likeness is the normalised mutual information of two images, as one of them moves.
type likeness struct {
	*lattice
	points []volume.Vec3
	// Both are in bins: fixed at the points, and moving on the lattice.
	fixed, moving []float32
}

func newLikeness(l *lattice, fixed, moving []float32, points []volume.Vec3) *likeness {
	at := func(image []float32) []float32 {
		values := make([]float32, len(points))
		for n, p := range points {
			values[n], _ = l.sample(image, apply(&l.toIndex, p))
		}
		return values
	}
	inBins := func(values, typical []float32) []float32 {
		low, high := quantile(typical, 0.005), quantile(typical, 0.995)
		binned := make([]float32, len(values))
		for n, value := range values {
			binned[n] = min(max(orZero((value-low)/(high-low)), 0), 0.9999) * (bins - 1)
		}
		return binned
	}
	values := at(fixed)
	return &likeness{l, points, inBins(values, slices.Clone(values)), inBins(moving, at(moving))}
}

func (l *likeness) at(p pose) float64 {
	var joint [bins][bins]float32
	toVoxel := l.toIndex.Mul(p.move(noPhase).whole)
	for n, point := range l.points {
		value, _ := l.sample(l.moving, apply(&toVoxel, point))
		i, j := int(l.fixed[n]), int(value)
		a, b := l.fixed[n]-float32(i), value-float32(j)
		joint[i][j] += (1 - a) * (1 - b)
		joint[i][j+1] += (1 - a) * b
		joint[i+1][j] += a * (1 - b)
		joint[i+1][j+1] += a * b
	}
	var rows, columns [bins]float32
	both := 0.0
	for i := range joint {
		for j, count := range joint[i] {
			rows[i], columns[j] = rows[i]+count, columns[j]+count
		}
		both += l.entropy(&joint[i])
	}
	return (l.entropy(&rows) + l.entropy(&columns)) / both
}

func (l *likeness) entropy(counts *[bins]float32) (sum float64) {
	for _, count := range counts {
		if share := float64(count) / float64(len(l.points)); share > 0 {
			sum -= share * math.Log(share)
		}
	}
	return sum
}

// climb changes one rigid parameter at a time, in steps that halve from firstStep mm to lastStep.
func climb(ctx context.Context, height func(pose) float64, best pose, firstStep, lastStep, radius float64) (pose, error) {
	highest := height(best)
	for step := firstStep; step >= lastStep; step /= 2 {
		for sweep, climbed := 0, true; climbed && sweep < sweeps; sweep++ {
			climbed = false
			for i := range rigidParameters {
				tried, heights := [2]pose{best, best}, [2]float64{}
				err := parallel.For(ctx, 2, func(_, side int) error {
					tried[side][i] += float64(2*side-1) * step * unit(i, radius)
					heights[side] = height(tried[side])
					return nil
				})
				if err != nil {
					return best, err
				}
				for side, reached := range heights {
					if reached > highest {
						best, highest, climbed = tried[side], reached, true
					}
				}
			}
		}
	}
	return best, nil
}
