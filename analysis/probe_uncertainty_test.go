package analysis

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/volume"
)

// alikeNoise returns normal noise that is summed over cubes of so many voxels a side, at variance 1.
func alikeNoise(random *rand.Rand, grid volume.Grid, side int) func(i, j, k int) float64 {
	white, cube := make([]float64, grid.Len()), volume.Grid{Size: [3]int{side, side, side}}
	for n := range white {
		white[n] = random.NormFloat64()
	}
	return func(i, j, k int) (sum float64) {
		for n := range cube.Len() {
			x, y, z := cube.Coords(n)
			sum += white[grid.Index(i+x, j+y, k+z)%len(white)]
		}
		return sum / math.Sqrt(float64(cube.Len()))
	}
}

// Each of 343 boxes is a new sample of one tissue, so the spread of their points is the error that a probe must foretell from one.
func TestUncertaintyMatchesTheSpreadOfRepeatedSamples(t *testing.T) {
	grid := unitGrid(56, 56, 56)
	for _, c := range []struct {
		side        int
		least, most float64
	}{{1, 0.9, 1.1}, {2, 0.75, 1.05}} {
		random := rand.New(rand.NewPCG(5, 5))
		var noise [4]func(i, j, k int) float64
		for n := range noise {
			noise[n] = alikeNoise(random, grid, c.side)
		}
		r := analyzed(t, fieldsOf(grid, func(i, j, k int) []float64 {
			a, b, c, d := 4*noise[0](i, j, k), 2*noise[1](i, j, k), noise[2](i, j, k), noise[3](i, j, k)
			return []float64{a + b + c/2, -a + b + d/2, a/2 - b/2 + c, -a + c/2 - d}
		}), literal)
		angles, told := make([][]float64, len(r.points)), make([][]float64, len(r.points))
		for box := range 343 {
			probe, _ := r.Probe(3+8*(box%7), 3+8*(box/7%7), 3+8*(box/49))
			for n, point := range probe.Points {
				// The line repeats every 180°, so its angle is taken from the first box's.
				angle := 90 * point.X
				if box > 0 {
					angle = angles[n][0] + math.Remainder(angle-angles[n][0], 180)
				}
				angles[n], told[n] = append(angles[n], angle), append(told[n], *point.Uncertainty)
			}
		}
		for n, plane := range r.Planes() {
			spread, ratio := stat.StdDev(angles[n], nil), stat.Mean(told[n], nil)/stat.StdDev(angles[n], nil)
			t.Logf("noise alike over %d voxels, %s: the points spread by %.2f°, and the probe gives %.2f times that", c.side, plane.Name(), spread, ratio)
			if !within(ratio, c.least, c.most) {
				t.Errorf("want %g to %g", c.least, c.most)
			}
		}
	}
}

func TestUncertaintyAtItsExtremes(t *testing.T) {
	grid := unitGrid(7, 7, 7)
	line := fieldsOf(grid, func(i, j, _ int) []float64 { return []float64{float64(i * j), float64(50 - i*j)} })
	round := fieldsOf(grid, func(i, j, _ int) []float64 { return []float64{float64(i), float64(j)} })
	centre := func(fields []volume.Field, options Options) *float64 {
		probe, _ := analyzed(t, fields, options).Probe(3, 3, 3)
		return probe.Points[0].Uncertainty
	}
	if exact, unknown := *centre(line, literal), *centre(round, literal); exact > 1e-3 || unknown != unknownAngle {
		t.Errorf("a line has %g° and a square %g°", exact, unknown)
	}
	if got := centre(line, Options{Domain: DomainData, Background: BackgroundNone}); got != nil {
		t.Errorf("the data domain has %g°", *got)
	}
}
