package density

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// estimate draws one point in each of the pixels given.
func estimate(bandwidth Bandwidth, pixels ...[2]int) []float32 {
	var x, y []uint16
	for _, p := range pixels {
		x, y = append(x, uint16(p[0]<<shift)), append(y, uint16(p[1]<<shift))
	}
	return Estimate(x, y, slices.Repeat([]uint8{1}, len(x)), 1, bandwidth)
}

func mass(image []float32) (sum float64) {
	for _, v := range image {
		sum += float64(v)
	}
	return sum
}

func TestMassIsConserved(t *testing.T) {
	// The points crowd into the corners and along the edges, where kernels overhang.
	random := rand.New(rand.NewPCG(1, 2))
	coordinate := func() int { return int(Size+math.Pow(random.NormFloat64(), 3)*8) & (Size - 1) }
	pixels := make([][2]int, 50000)
	for n := range pixels {
		pixels[n] = [2]int{coordinate(), coordinate()}
	}
	for _, bandwidth := range []Bandwidth{Points, Fixed, Dynamic} {
		if got := mass(estimate(bandwidth, pixels...)); math.Abs(got/float64(len(pixels))-1) > 1e-5 {
			t.Errorf("%v: %d points have a mass of %g", bandwidth, len(pixels), got)
		}
	}
}

func TestAKernelIsAParabolaAndCrossesTheSeamUpsideDown(t *testing.T) {
	image := estimate(Bandwidth{4, 4, 0}, [2]int{Size - 1, 700})
	peak := image[700*Size+Size-1]
	for d := 1; d <= 6; d++ {
		want := float64(peak) * max(1-float64(d*d)/(4.5*4.5), 0)
		for side, got := range []float32{image[700*Size+Size-1-d], image[(700+d)*Size+Size-1], image[(Size-1-700)*Size+d-1]} {
			if peak == 0 || math.Abs(float64(got)-want) > 1e-7 {
				t.Errorf("%d pixels to side %d: got %g, want %g", d, side, got, want)
			}
		}
	}
}

func TestDynamicBandwidthGathersAcrossTheSeam(t *testing.T) {
	pixels := append(slices.Repeat([][2]int{{Size - 2, 700}}, int(Dynamic.enough)), [2]int{0, Size - 1 - 700})
	row := estimate(Dynamic, pixels...)[(Size-1-700)*Size:]
	if row[2] == 0 || row[3] != 0 {
		t.Errorf("a lone point two pixels from a crowd spread to %v", row[:5])
	}
}

func TestDynamicBandwidthKeepsAThinRidgeThatFixedSmears(t *testing.T) {
	const ridge = 500
	pixels := [][2]int{{300, 100}}
	for x := range Size {
		pixels = append(pixels, slices.Repeat([][2]int{{x, ridge}}, 30)...)
	}
	// width counts the pixels of a column that reach half of its peak, around a row.
	width := func(image []float32, row int) (count int) {
		for y := row - 20; y <= row+20; y++ {
			if image[y*Size+300] >= image[row*Size+300]/2 {
				count++
			}
		}
		return count
	}
	fixed, dynamic := estimate(Fixed, pixels...), estimate(Dynamic, pixels...)
	if thin, smeared := width(dynamic, ridge), width(fixed, ridge); thin != 1 || smeared != 11 {
		t.Errorf("the ridge is %d pixels wide with dynamic bandwidth and %d with fixed", thin, smeared)
	}
	if width(dynamic, 100) != width(fixed, 100) {
		t.Error("dynamic bandwidth does not smooth a lone point as fixed does")
	}
}
