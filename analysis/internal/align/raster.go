package align

import (
	"math"

	"github.com/cipd-project/cipd/volume"
)

// raster is an image at one level, with values from 0 to 1 and at least two voxels a side.
type raster struct {
	grid    volume.Grid
	toVoxel volume.Affine
	data    []float32
}

// shrink averages blocks of voxels that are about spacing wide, with low at 0 and high at 1. A voxel without a value counts as 0.
func shrink(grid volume.Grid, data []float32, low, high float32, spacing float64) *raster {
	var block, first, size [3]int
	var toSource volume.Affine
	for axis, own := range grid.Spacing() {
		block[axis] = max(1, int(min(math.Round(spacing/own), float64(grid.Size[axis]/leastSlices))))
		size[axis], first[axis] = grid.Size[axis]/block[axis], grid.Size[axis]%block[axis]/2
		toSource[axis][axis], toSource[axis][3] = float64(block[axis]), float64(first[axis])+float64(block[axis]-1)/2
	}
	r := &raster{grid: volume.Grid{Size: size, Affine: grid.Affine.Mul(toSource)}}
	r.toVoxel, r.data = r.grid.Affine.Inverse(), make([]float32, r.grid.Len())
	weight, sums := 1/(high-low)/float32(block[0]*block[1]*block[2]), make([]float32, size[0]*block[0])
	for row := range size[1] * size[2] {
		clear(sums)
		for n := range block[1] * block[2] {
			source := data[grid.Index(first[0], first[1]+row%size[1]*block[1]+n%block[1], first[2]+row/size[1]*block[2]+n/block[1]):]
			for i, v := range source[:len(sums)] {
				if v >= high {
					sums[i] += high - low
				} else if v > low {
					sums[i] += v - low
				}
			}
		}
		for i := range size[0] {
			var sum float32
			for _, v := range sums[i*block[0] : (i+1)*block[0]] {
				sum += v
			}
			if sum *= weight; sum > 0 {
				r.data[row*size[0]+i] = min(sum, 1)
			}
		}
	}
	return r
}

// smooth filters by 1, 2, 1 along each axis whose voxels are not much wider than spacing already.
func (r *raster) smooth(spacing float64) {
	stride, next := 1, make([]float32, len(r.data))
	for axis, own := range r.grid.Spacing() {
		length := stride * r.grid.Size[axis]
		if own < 1.5*spacing {
			for start := 0; start < len(r.data); start += length {
				line := r.data[start : start+length]
				for n, v := range line {
					before, after := v, v
					if n >= stride {
						before = line[n-stride]
					}
					if n+stride < length {
						after = line[n+stride]
					}
					next[start+n] = (before + 2*v + after) / 4
				}
			}
			r.data, next = next, r.data
		}
		stride = length
	}
}

// holds reports whether a fractional index lies among the voxels' centres.
func (r *raster) holds(x, y, z float64) bool {
	size := &r.grid.Size
	return x >= 0 && y >= 0 && z >= 0 && x <= float64(size[0]-1) && y <= float64(size[1]-1) && z <= float64(size[2]-1)
}

// at returns the trilinear value at a fractional index, and its derivatives. Beyond the edge the image goes on unchanged.
func (r *raster) at(x, y, z float64) (value, dx, dy, dz float32) {
	size := &r.grid.Size
	i, u, inX := split(x, size[0])
	j, v, inY := split(y, size[1])
	k, w, inZ := split(z, size[2])
	row, plane := size[0], size[0]*size[1]
	d := r.data[i+j*row+k*plane:]
	e00, e10, e01, e11 := d[1]-d[0], d[row+1]-d[row], d[plane+1]-d[plane], d[plane+row+1]-d[plane+row]
	a00, a10, a01, a11 := d[0]+u*e00, d[row]+u*e10, d[plane]+u*e01, d[plane+row]+u*e11
	near, far := lerp(a00, a10, v), lerp(a01, a11, v)
	return lerp(near, far, w), inX * lerp(lerp(e00, e10, v), lerp(e01, e11, v), w), inY * lerp(a10-a00, a11-a01, w), inZ * (far - near)
}

// split returns the voxel before x, how far on x lies, and 1 if it lies within the n voxels or else 0.
func split(x float64, n int) (index int, fraction, inside float32) {
	switch {
	case x >= float64(n-1):
		return n - 2, 1, 0
	case x >= 0:
		return int(x), float32(x - float64(int(x))), 1
	}
	return 0, 0, 0
}

func lerp(a, b, t float32) float32 { return a + (b-a)*t }
