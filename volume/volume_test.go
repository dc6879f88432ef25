package volume

import (
	"math"
	"slices"
	"strings"
	"testing"
)

var oblique = Grid{
	Size:   [3]int{7, 6, 5},
	Affine: NewAffine(Vec3{1.6, 1.2, 0}, Vec3{-0.6, 0.8, 0}, Vec3{0, 0, -3}, Vec3{10, -20, 30}),
}

func ramp(p Vec3) float32 { return float32(2*p[0] - 3*p[1] + 0.5*p[2]) }

func rampOn(g Grid) Field {
	f := Field{Name: "ramp", Grid: g, Data: make([]float32, g.Len())}
	for n := range f.Data {
		f.Data[n] = ramp(g.Position(g.Coords(n)))
	}
	return f
}

func TestInverseUndoesAffine(t *testing.T) {
	p := Vec3{3, -4, 5}
	if got := oblique.Affine.Inverse().Apply(oblique.Affine.Apply(p)); got.Sub(p).Norm() > 1e-12 {
		t.Errorf("got %v, want %v", got, p)
	}
}

func TestResampleKeepsALinearFieldInPlace(t *testing.T) {
	inner := Grid{Size: [3]int{4, 4, 4}, Affine: NewAffine(Vec3{0, 0.3, 0}, Vec3{0.3, 0, 0}, Vec3{0, 0, 0.7}, oblique.Position(3, 2, 2))}
	got, want := rampOn(oblique).Resample(inner), rampOn(inner)
	for n := range want.Data {
		if !(math.Abs(float64(got.Data[n]-want.Data[n])) < 0.05) {
			t.Fatalf("voxel %d is %g, want %g", n, got.Data[n], want.Data[n])
		}
	}
}

func TestResampleOntoFlippedAxesIsExact(t *testing.T) {
	a := oblique.Affine
	flipped := Grid{Size: [3]int{6, 7, 5}, Affine: NewAffine(a.Column(1), a.Column(0).Scale(-1), a.Column(2), oblique.Position(6, 0, 0))}
	field := rampOn(oblique)
	if back := field.Resample(flipped).Resample(oblique); !slices.Equal(back.Data, field.Data) {
		t.Error("the field changed on the way there and back")
	}
	mask := Mask{Grid: oblique, Labels: make([]uint8, oblique.Len())}
	mask.Labels[oblique.Index(1, 2, 3)] = 9
	if got := slices.Index(mask.Resample(flipped).Labels, 9); got != flipped.Index(2, 5, 3) {
		t.Errorf("the label moved to %d", got)
	}
}

func TestResampleLeavesUncoveredVoxelsNaN(t *testing.T) {
	far := oblique
	far.Affine[0][3] += 500
	if slices.ContainsFunc(rampOn(oblique).Resample(far).Data, func(v float32) bool { return !math.IsNaN(float64(v)) }) {
		t.Error("a voxel outside the field got a value")
	}
}

func TestSameNoticesASmallShift(t *testing.T) {
	shifted := oblique
	shifted.Affine[1][3] += 0.1
	if !oblique.Same(oblique) || oblique.Same(shifted) {
		t.Error("Same does not tell a shift of 0.1 mm from none")
	}
}

func TestValidate(t *testing.T) {
	if err := oblique.Validate(); err != nil {
		t.Fatal(err)
	}
	for want, g := range map[string]Grid{
		"empty":       {Size: [3]int{4, 0, 4}, Affine: oblique.Affine},
		"limit":       {Size: [3]int{1 << 30, 1 << 30, 1 << 30}, Affine: oblique.Affine},
		"orientation": {Size: oblique.Size},
	} {
		if err := g.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a word on %q", err, want)
		}
	}
}
