package tensor

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/volume"
)

// scheme has a reference volume and then directions on a spiral, at two b-values.
func scheme(directions int) []volume.Gradient {
	gradients := []volume.Gradient{{B: 5, Direction: volume.Vec3{1, 0, 0}}}
	for n := range directions {
		z := (float64(n) + 0.5) / float64(directions)
		y, x := math.Sincos(2.4 * float64(n))
		r := math.Sqrt(1 - z*z)
		gradients = append(gradients, volume.Gradient{B: float64(1000 + n%2*1500), Direction: volume.Vec3{r * x, r * y, z}})
	}
	return gradients
}

// fitted fits a row of voxels, each given by its signal in every volume.
func fitted(t *testing.T, gradients []volume.Gradient, voxels ...[]float32) (*Maps, error) {
	return Fit(t.Context(), &volume.Diffusion{
		Grid: volume.Grid{Size: [3]int{len(voxels), 1, 1}}, Gradients: gradients,
		Read: func(v, offset int, dst []float32) error {
			for n := range dst {
				dst[n] = voxels[offset+n][v]
			}
			return nil
		},
	}, nil, func(float64) {})
}

// cigar returns the signal of a tensor with one diffusivity along the axis and another across it.
func cigar(gradients []volume.Gradient, axis volume.Vec3, along, across float64) (signal []float32) {
	for _, g := range gradients {
		cos := g.Direction.Dot(axis)
		signal = append(signal, float32(900*math.Exp(-g.B*(across+(along-across)*cos*cos))))
	}
	return signal
}

func near(got float32, want, tolerance float64) bool { return math.Abs(float64(got)-want) <= tolerance }

func TestKnownTensors(t *testing.T) {
	gradients, axis := scheme(6), volume.Vec3{1, -2, 3}.Unit()
	broken := cigar(gradients, axis, 1e-3, 1e-3)
	broken[3] = float32(math.Inf(1))
	m, err := fitted(t, gradients, cigar(gradients, axis, 1.7e-3, 0.3e-3), cigar(gradients, axis, 3e-3, 3e-3),
		cigar(gradients, axis, 1e-3, -0.2e-3), cigar(gradients, axis, 0, 0), make([]float32, 7), broken)
	if err != nil {
		t.Fatal(err)
	}
	for n, want := range []struct {
		name       string
		fa, ad, rd float64
	}{
		{"white matter", 1.4 / math.Sqrt(1.7*1.7+2*0.3*0.3), 1.7e-3, 0.3e-3},
		{"water", 0, 3e-3, 3e-3},
		{"negative eigenvalues", 1, 1e-3, 0},
		{"no decay", 0, 0, 0},
		{"no signal", 0, 0, 0},
	} {
		if !near(m.FA[n], want.fa, 1e-4) || !near(m.AD[n], want.ad, 1e-7) || !near(m.RD[n], want.rd, 1e-7) || !near(m.MD[n], (want.ad+2*want.rd)/3, 1e-7) {
			t.Errorf("got FA %g, AD %g, RD %g, MD %g, want %+v", m.FA[n], m.AD[n], m.RD[n], m.MD[n], want)
		}
	}
	if v1 := (volume.Vec3{float64(m.V1[0][0]), float64(m.V1[1][0]), float64(m.V1[2][0])}); math.Abs(v1.Dot(axis)) < 0.99999 {
		t.Errorf("V1 is %v, want %v", v1, axis)
	}
	if m.B0[3] != 900 || !near(m.DWI[3], 900, 1e-3) || !math.IsNaN(float64(m.FA[5])) {
		t.Errorf("B0 is %g, DWI %g, and the FA of an infinite signal %g", m.B0[3], m.DWI[3], m.FA[5])
	}
}

// referenceDiffusivities fits one voxel in float64, by QR, and returns its eigenvalues in ascending order.
func referenceDiffusivities(t *testing.T, gradients []volume.Gradient, signal []float32) []float64 {
	x, y := mat.NewDense(len(signal), unknowns, nil), mat.NewVecDense(len(signal), nil)
	for n, g := range gradients {
		a, b, c := g.Direction[0], g.Direction[1], g.Direction[2]
		x.SetRow(n, []float64{-g.B * a * a, -g.B * b * b, -g.B * c * c, -2 * g.B * a * b, -2 * g.B * a * c, -2 * g.B * b * c, 1})
		y.SetVec(n, math.Log(max(float64(signal[n]), leastSignal)))
	}
	var d, predicted mat.VecDense
	first := d.SolveVec(x, y)
	predicted.MulVec(x, &d)
	x.Apply(func(n, _ int, v float64) float64 { return v * math.Exp(predicted.AtVec(n)) }, x)
	for n := range signal {
		y.SetVec(n, y.AtVec(n)*math.Exp(predicted.AtVec(n)))
	}
	if err := errors.Join(first, d.SolveVec(x, y)); err != nil {
		t.Fatal(err)
	}
	e := d.RawVector().Data
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(3, []float64{e[0], e[3], e[4], e[3], e[1], e[5], e[4], e[5], e[2]}), false)
	return eigen.Values(nil)
}

func TestNoisySignalAgreesWithGonum(t *testing.T) {
	gradients, random := scheme(30), rand.New(rand.NewPCG(7, 8))
	voxels := make([][]float32, chunkVoxels+70)
	for n := range voxels {
		axis := volume.Vec3{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
		voxels[n] = cigar(gradients, axis, 1e-3+2e-3*random.Float64(), 2e-3*random.Float64())
		for v, s := range voxels[n] {
			voxels[n][v] = float32(math.Hypot(float64(s)+20*random.NormFloat64(), 20*random.NormFloat64()))
		}
	}
	check := func() {
		m, err := fitted(t, gradients, voxels...)
		if err != nil {
			t.Fatal(err)
		}
		for n := 0; n < len(voxels); n += 7 {
			want := referenceDiffusivities(t, gradients, voxels[n])
			if !near(m.AD[n], want[2], 1e-7) || !near(m.RD[n], (max(want[0], 0)+max(want[1], 0))/2, 1e-7) {
				t.Fatalf("voxel %d: got AD %g and RD %g, want eigenvalues %g", n, m.AD[n], m.RD[n], want)
			}
		}
	}
	check()
	kernel.Portable(check)
}

func TestAirGivesFiniteMaps(t *testing.T) {
	for _, directions := range []int{6, 12, 64} {
		gradients, random := scheme(directions), rand.New(rand.NewPCG(9, 10))
		voxels := make([][]float32, 3000)
		for n := range voxels {
			for range gradients {
				voxels[n] = append(voxels[n], []float32{0, 0, 1, 3, -2, 3e4}[random.IntN(2+n%5)])
			}
		}
		m, err := fitted(t, gradients, voxels...)
		if err != nil {
			t.Fatal(err)
		}
		for n, data := range m.all() {
			if at := slices.IndexFunc(*data, func(v float32) bool { return v-v != 0 }); at >= 0 {
				t.Errorf("map %d is %g for the signal %v", n, (*data)[at], voxels[at])
			}
		}
	}
}

func TestTraceVolumesAreLeftOut(t *testing.T) {
	signal := cigar(scheme(8), volume.Vec3{0, 0, 1}, 2e-3, 1e-3)
	m, err := fitted(t, append(scheme(8), volume.Gradient{B: 1000}), append(signal, 5))
	if err != nil || m.Skipped != 1 || !near(m.AD[0], 2e-3, 1e-7) {
		t.Errorf("got %+v and %v", m, err)
	}
}

func TestSchemesThatGiveNoTensor(t *testing.T) {
	opposed, flat, negative := scheme(6), scheme(9), scheme(9)
	opposed[6].Direction = opposed[1].Direction.Scale(-1)
	for n := range flat {
		flat[n].Direction[2] = 0
	}
	negative[2].B = -1000
	for want, gradients := range map[string][]volume.Gradient{
		"3 distinct diffusion directions and a tensor needs at least six": scheme(3),
		"5 distinct": opposed, "no reference volume": scheme(9)[1:], "in a plane": flat, "volume 3 has the b-value": negative,
	} {
		if _, err := fitted(t, gradients, make([]float32, len(gradients))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a word of %q", err, want)
		}
	}
}

func TestWeightedReferencesGiveTheTrueTensor(t *testing.T) {
	gradients := scheme(12)
	gradients[0].B = 55
	gradients = append(gradients, volume.Gradient{B: 65})
	m, err := fitted(t, gradients, cigar(gradients, volume.Vec3{1, 0, 0}, 1e-3, 1e-3))
	if err != nil || !near(m.MD[0], 1e-3, 1e-7) || m.Skipped > 0 {
		t.Errorf("got %+v, %v", m, err)
	}
}
