package export

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/volume"
)

// Summary describes a field's values in some voxels. A figure that does not exist is NaN.
type Summary struct {
	// Count is how many of the voxels have a value.
	Count int
	// SD is the sample standard deviation.
	Mean, SD float64
	// The quartiles are interpolated linearly between ranks, as R and NumPy do by default.
	Q1, Median, Q3 float64
}

// Summarise describes the finite values of a field at the given indices.
func Summarise(field volume.Field, voxels []int32) Summary {
	values := make([]float64, 0, len(voxels))
	for _, index := range voxels {
		if value := float64(field.Data[index]); value-value == 0 {
			values = append(values, value)
		}
	}
	if nan := math.NaN(); len(values) == 0 {
		return Summary{0, nan, nan, nan, nan, nan}
	}
	s := Summary{Count: len(values)}
	s.Mean, s.SD = stat.MeanStdDev(values, nil)
	s.Median, s.Q1, s.Q3 = quantile(values, 0.5), quantile(values, 0.25), quantile(values, 0.75)
	return s
}

// quantile reorders the values.
func quantile(values []float64, share float64) float64 {
	whole, part := math.Modf(share * float64(len(values)-1))
	rank := int(whole)
	if place(values, rank); part == 0 {
		return values[rank]
	}
	return (1-part)*values[rank] + part*slices.Min(values[rank+1:])
}

// place moves the value of a rank to where sorting would, with none greater before it and none less after it.
// Hoare's selection takes a tenth of the time of sorting a brain's voxels. Should its pivots keep failing, the rest is sorted.
func place(values []float64, rank int) {
	low, high := 0, len(values)-1
	for tries := 0; high-low > 16 && tries < 64; tries++ {
		a, b, c := values[low], values[(low+high)/2], values[high]
		pivot, i, j := max(min(a, b), min(max(a, b), c)), low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case rank <= j:
			high = j
		case rank >= i:
			low = i
		default:
			return
		}
	}
	slices.Sort(values[low : high+1])
}
