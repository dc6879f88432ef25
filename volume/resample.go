package volume

import "math"

// Resample returns the field on another grid, by trilinear interpolation in
// world coordinates. Voxels that it does not cover are NaN. A grid with the
// same voxel centres in another order gets the values unchanged, and the same
// grid shares the data.
func (f Field) Resample(onto Grid) Field {
	out := Field{Name: f.Name, Unit: f.Unit, Grid: onto, Data: f.Data}
	if f.Grid.Same(onto) {
		return out
	}
	out.Data = make([]float32, onto.Len())
	eachSource(f.Grid, onto, func(index int, p Vec3) { out.Data[index] = f.interpolate(p) })
	return out
}

// Resample returns the mask on another grid, by the nearest voxel in world
// coordinates. Voxels that it does not cover are 0. The same grid shares the labels.
func (m Mask) Resample(onto Grid) Mask {
	if m.Grid.Same(onto) {
		return Mask{Grid: onto, Labels: m.Labels}
	}
	out := Mask{Grid: onto, Labels: make([]uint8, onto.Len())}
	eachSource(m.Grid, onto, func(index int, p Vec3) {
		i, j, k := int(math.Floor(p[0]+0.5)), int(math.Floor(p[1]+0.5)), int(math.Floor(p[2]+0.5))
		if m.Grid.Contains(i, j, k) {
			out.Labels[index] = m.Labels[m.Grid.Index(i, j, k)]
		}
	})
	return out
}

// eachSource visits every voxel of onto with its fractional index in from.
func eachSource(from, onto Grid, visit func(index int, p Vec3)) {
	toSource := from.Affine.Inverse().Mul(onto.Affine)
	step, index := toSource.Column(0), 0
	for k := range onto.Size[2] {
		for j := range onto.Size[1] {
			start := toSource.Apply(Vec3{0, float64(j), float64(k)})
			for i := range onto.Size[0] {
				visit(index, start.Add(step.Scale(float64(i))))
				index++
			}
		}
	}
}

// interpolate returns the value at a fractional index. An edge voxel covers
// half a voxel beyond its centre.
func (f Field) interpolate(p Vec3) float32 {
	var weight [3]float32
	var strides [3]int
	base, stride := 0, 1
	for axis, n := range f.Grid.Size {
		x := p[axis]
		if !(x >= -0.5 && x <= float64(n)-0.5) {
			return float32(math.NaN())
		}
		x = min(max(x, 0), float64(n-1))
		low := int(x + sameTolerance)
		// On a voxel centre the neighbour stays unread: it may be NaN or off the grid.
		if w := x - float64(low); w > sameTolerance {
			weight[axis], strides[axis] = float32(w), stride
		}
		base += low * stride
		stride *= n
	}
	line := func(at int) float32 { return lerp(f.Data[at], f.Data[at+strides[0]], weight[0]) }
	plane := func(at int) float32 { return lerp(line(at), line(at+strides[1]), weight[1]) }
	return lerp(plane(base), plane(base+strides[2]), weight[2])
}

func lerp(a, b, t float32) float32 { return a + (b-a)*t }
