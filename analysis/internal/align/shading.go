package align

import "slices"

// flatten divides out the shading of the receiving coils. Left in, it is what two images of one session
// share most, and the information grows as their shading is laid together, wherever that puts the anatomy.
func (r *raster) flatten(scale float64) {
	inTissue := make([]float32, len(r.data))
	signal := slices.Clone(r.data)
	var sum, count float64
	for n, v := range r.data {
		if v > tissueFloor {
			inTissue[n], sum, count = 1, sum+float64(v), count+1
		} else {
			signal[n] = 0
		}
	}
	if count == 0 {
		return
	}
	spacing := shadingSpacing * scale
	shading, weight := shrink(r.grid, signal, 0, 1, spacing), shrink(r.grid, inTissue, 0, 1, spacing)
	for range shadingPasses {
		shading.smooth(spacing)
		weight.smooth(spacing)
	}
	// Far from tissue the shading is the mean, so that air stays dark.
	const prior = 0.01
	for n := range shading.data {
		shading.data[n] = flatTissue * (weight.data[n] + prior) / (shading.data[n] + prior*float32(sum/count))
	}
	toShading, size := shading.toVoxel.Mul(r.grid.Affine), r.grid.Size
	gains := make([]float32, shading.grid.Size[0])
	for row := range size[1] * size[2] {
		y, z := toShading[1][1]*float64(row%size[1])+toShading[1][3], toShading[2][2]*float64(row/size[1])+toShading[2][3]
		for i := range gains {
			gains[i], _, _, _ = shading.at(float64(i), y, z)
		}
		line := r.data[row*size[0]:][:size[0]]
		for i, v := range line {
			before, fraction, _ := split(toShading[0][0]*float64(i)+toShading[0][3], len(gains))
			line[i] = min(v*lerp(gains[before], gains[before+1], fraction), 1)
		}
	}
}
