package motion

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// level is a series averaged over blocks of voxels and smoothed, so that all of it fits in memory.
type level struct {
	lattice
	factors [3]int
	volumes [][]float32
}

// lattice is a block of voxels along the axes of the scan's frame.
type lattice struct {
	size             [3]int
	toFrame, toIndex volume.Affine
}

// newLattice joins the grid's voxels in blocks, and drops those that are left over.
func newLattice(grid volume.Grid, factors [3]int) (l lattice) {
	for axis, mm := range grid.Spacing() {
		l.size[axis] = grid.Size[axis] / factors[axis]
		l.toFrame[axis][axis] = mm * float64(factors[axis])
		l.toFrame[axis][3] = mm * float64(factors[axis]-grid.Size[axis]) / 2
	}
	l.toIndex = l.toFrame.Inverse()
	return l
}

func (l *lattice) len() int { return l.size[0] * l.size[1] * l.size[2] }

// inIndices returns a move as it acts on the voxels' indices.
func (l *lattice) inIndices(m Move) volume.Affine { return l.toIndex.Mul(m.whole).Mul(l.toFrame) }

// factorsFor returns the blocks that leave about side voxels across the field of view. Rounding adds to each before it is cut.
func factorsFor(grid volume.Grid, side, rounding float64) (factors [3]int) {
	spacing, extent := grid.Spacing(), 0.0
	for axis, mm := range spacing {
		extent = max(extent, mm*float64(grid.Size[axis]))
	}
	for axis, mm := range spacing {
		factors[axis] = max(1, min(int(extent/side/mm+rounding), grid.Size[axis]/leastSide))
	}
	return factors
}

func fineFactors(series *volume.Diffusion) [3]int {
	for side := float64(fineSide); ; side *= 0.9 {
		factors := factorsFor(series.Grid, side, 0)
		if l := newLattice(series.Grid, factors); l.len()*len(series.Gradients) <= fineVoxels || side < coarseSide {
			return factors
		}
	}
}

// watcher is shown slice k of volume v as it is stored, and averaged over the blocks within it.
type watcher func(v, k int, stored, averaged []float32)

// readLevel reads the listed volumes, slice by slice. What is not finite counts as zero. watch may be nil.
func readLevel(ctx context.Context, series *volume.Diffusion, factors [3]int, volumes []int, watch watcher) (*level, error) {
	l := &level{lattice: newLattice(series.Grid, factors), factors: factors, volumes: make([][]float32, len(series.Gradients))}
	full, area, workers := series.Grid.Size, l.size[0]*l.size[1], parallel.Workers(len(volumes))
	stored, rows := newRows[float32](workers, full[0]*full[1]), newRows[float32](workers, full[0])
	planes, sums := newRows[float32](workers, area), newRows[float32](workers, l.len())
	err := parallel.For(ctx, len(volumes), func(worker, n int) error {
		v, slice, plane, data := volumes[n], stored[worker], planes[worker], sums[worker]
		clear(data)
		for k := range full[2] {
			if err := series.Read(v, k*len(slice), slice); err != nil {
				return fmt.Errorf("diffusion volume %d: %w", v+1, err)
			}
			l.shrink(plane, slice, rows[worker], factorOf(series, v))
			if block := k / factors[2]; block < l.size[2] {
				addScaled(data[block*area:][:area], plane, 1/float32(factors[2]))
			}
			if watch != nil {
				watch(v, k, slice, plane)
			}
		}
		l.volumes[v] = l.smooth(data)
		return nil
	})
	return l, err
}

func allOf(series *volume.Diffusion) []int {
	volumes := make([]int, len(series.Gradients))
	for v := range volumes {
		volumes[v] = v
	}
	return volumes
}

func factorOf(series *volume.Diffusion, v int) float32 {
	if series.Factors == nil {
		return 1
	}
	return series.Factors[v]
}

// shrink averages the blocks of one slice. row is scratch of the slice's width.
func (l *level) shrink(dst, slice, row []float32, scale float32) {
	across, down := l.factors[0], l.factors[1]
	scale /= float32(across * down)
	for j := range l.size[1] {
		copy(row, slice[j*down*len(row):])
		for n := 1; n < down; n++ {
			for i, value := range slice[(j*down+n)*len(row):][:len(row)] {
				row[i] += value
			}
		}
		for i := range l.size[0] {
			var sum float32
			for _, value := range row[i*across:][:across] {
				sum += value
			}
			dst[j*l.size[0]+i] = orZero(sum * scale)
		}
	}
}

func isFinite(value float32) bool { return value-value == 0 }

func orZero(value float32) float32 {
	if isFinite(value) {
		return value
	}
	return 0
}

func addScaled(dst, src []float32, weight float32) {
	for n, value := range src[:len(dst)] {
		dst[n] += weight * value
	}
}

// smooth applies the kernel (1, 2, 1)/4 along every axis. It spoils data, and returns other memory.
func (l *lattice) smooth(data []float32) []float32 {
	other, stride := make([]float32, len(data)), 1
	for _, length := range l.size {
		for start := 0; start < len(data); start += stride * length {
			src, dst := data[start:][:stride*length], other[start:][:stride*length]
			last := len(src) - stride
			for n := range stride {
				dst[n], dst[last+n] = (3*src[n]+src[n+stride])/4, (3*src[last+n]+src[last+n-stride])/4
			}
			for n := stride; n < last; n++ {
				dst[n] = (src[n-stride] + 2*src[n] + src[n+stride]) / 4
			}
		}
		data, other, stride = other, data, stride*length
	}
	return data
}

func (l *level) mean(volumes []int) []float32 {
	mean := make([]float32, l.len())
	for _, v := range volumes {
		addScaled(mean, l.volumes[v], 1/float32(len(volumes)))
	}
	return mean
}

// cell returns where the lowest of the eight voxels around a position is stored, and how far past it the
// position lies. One outside is taken to the nearest face.
func (l *lattice) cell(at volume.Vec3) (index int, fx, fy, fz float32, inside bool) {
	inside = true
	split := func(x float64, length int) (int, float32) {
		if x > 0 && x < float64(length-1) {
			return int(x), float32(x - float64(int(x)))
		}
		if inside = false; x > 0 {
			return length - 2, 1
		}
		return 0, 0
	}
	i, fx := split(at[0], l.size[0])
	j, fy := split(at[1], l.size[1])
	k, fz := split(at[2], l.size[2])
	return i + l.size[0]*(j+l.size[1]*k), fx, fy, fz, inside
}

// sample interpolates linearly. slope is per voxel, and zero outside the lattice.
func (l *lattice) sample(data []float32, at volume.Vec3) (value float32, slope [3]float32) {
	n, fx, fy, fz, inside := l.cell(at)
	row, area := l.size[0], l.size[0]*l.size[1]
	d00, d10, d01, d11 := data[n+1]-data[n], data[n+row+1]-data[n+row], data[n+area+1]-data[n+area], data[n+area+row+1]-data[n+area+row]
	v00, v10, v01, v11 := data[n]+fx*d00, data[n+row]+fx*d10, data[n+area]+fx*d01, data[n+area+row]+fx*d11
	near, far := v00+fy*(v10-v00), v01+fy*(v11-v01)
	if inside {
		dNear, dFar := d00+fy*(d10-d00), d01+fy*(d11-d01)
		slope = [3]float32{dNear + fz*(dFar-dNear), v10 - v00 + fz*(v11-v01-v10+v00), far - near}
	}
	return near + fz*(far-near), slope
}

// quantile sorts the values.
func quantile[T float32 | float64](values []T, share float64) T {
	slices.Sort(values)
	return values[int(math.Round(share*float64(len(values)-1)))]
}
