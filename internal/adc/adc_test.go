package adc

import (
	"math"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

// fibre has the diffusivities 1.7, 0.35 and 0.35 × 10⁻³ mm²/s, and lies along no axis.
func fibre(g volume.Gradient) float64 {
	along := 1.0 / 3
	if g.Direction != (volume.Vec3{}) {
		along = math.Pow(g.Direction.Unit().Dot(volume.Vec3{3, 1, 1}.Unit()), 2)
	}
	return 900 * math.Exp(-g.B*(0.35e-3+1.35e-3*along))
}

func at(b float64, directions ...volume.Vec3) (all []volume.Gradient) {
	for _, direction := range directions {
		all = append(all, volume.Gradient{B: b, Direction: direction})
	}
	return all
}

func TestTheADCIsTheMeanDiffusivity(t *testing.T) {
	var none, x, y, z = volume.Vec3{}, volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}
	for name, shells := range map[string][][]volume.Gradient{
		"three directions":  {at(0, none), at(1000, x, y, z)},
		"one repeated":      {at(1000, x, x, x, y, z), at(0, none)},
		"tetrahedral":       {at(0, none), at(1000, volume.Vec3{1, 1, 1}, volume.Vec3{1, -1, -1}, volume.Vec3{-1, 1, -1}, volume.Vec3{-1, -1, 1})},
		"trace":             {at(0, none), at(1000, none)},
		"several b-values":  {at(0, none), at(500, x, y, z), at(1000, x, y, z)},
		"reference at b=50": {at(50, none), at(800, none)},
		"no reference":      {at(200, none), at(1000, none)},
	} {
		var gradients []volume.Gradient
		for _, shell := range shells {
			gradients = append(gradients, shell...)
		}
		plan, err := NewPlan(gradients, nil)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		maps, err := plan.Fit(t.Context(), &volume.Diffusion{Grid: volume.Grid{Size: [3]int{3, 1, 1}}, Gradients: gradients, Read: func(v, _ int, dst []float32) error {
			copy(dst, []float32{float32(fibre(gradients[v])), 0, float32(math.NaN())})
			return nil
		}}, func(float64) {})
		if err != nil || plan.Lopsided || math.Abs(float64(maps.ADC[0])/0.8e-3-1) > 0.005 || maps.ADC[1] != 0 || !math.IsNaN(float64(maps.ADC[2])) {
			t.Errorf("%s: ADC %v, lopsided %v, error %v", name, maps.ADC, plan.Lopsided, err)
		}
	}
	if plan, err := NewPlan(append(at(0, none), at(1000, x, y)...), nil); err != nil || !plan.Lopsided {
		t.Errorf("two directions pass for a trace (error %v)", err)
	}
	if _, err := NewPlan(at(1000, x, y, z), nil); err == nil {
		t.Error("one b-value gives an ADC")
	}
}
