package analysis

import "math/rand/v2"

// Sample is a few of the foreground voxels, for drawing curves and scatterplots.
type Sample struct {
	// Voxels holds their grid indices.
	Voxels []int
	// Values holds each voxel's value on each axis in the field's own unit, the axis running fastest.
	Values []float32
}

// Sample returns n foreground voxels, or all if there are fewer, in random
// order. It always gives the same ones, and a smaller sample starts a larger one.
func (r *Result) Sample(n int) Sample {
	n = max(0, min(n, len(r.voxels)))
	sample := Sample{Voxels: make([]int, n), Values: make([]float32, 0, n*len(r.Axes))}
	random := rand.New(rand.NewPCG(1, 2))
	// A Fisher–Yates shuffle that stores only the slots it has moved.
	moved := make(map[int]int, n)
	at := func(position int) int {
		if slot, ok := moved[position]; ok {
			return slot
		}
		return position
	}
	for i := range n {
		j := i + random.IntN(len(r.voxels)-i)
		index := int(r.voxels[at(j)])
		moved[j] = at(i)
		sample.Voxels[i] = index
		for _, field := range r.Fields[:len(r.Axes)] {
			sample.Values = append(sample.Values, field.Data[index])
		}
	}
	return sample
}
