package analysis

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

// shellScan has a reference and twelve directions at about each b-value. signal gives the voxel in column i.
func shellScan(signal func(i int, b float64) float64, shells ...float64) *volume.Diffusion {
	d := &volume.Diffusion{Grid: unitGrid(8, 6, 4), Gradients: []volume.Gradient{{}}}
	for _, b := range shells {
		for n := range 12 {
			y, x := math.Sincos(2.4 * float64(n))
			d.Gradients = append(d.Gradients, volume.Gradient{B: b + float64(10*(n%3-1)), Direction: volume.Vec3{x, y, float64(n) / 6}.Unit()})
		}
	}
	d.Read = func(n, offset int, dst []float32) error {
		g := d.Gradients[n]
		for at := range dst {
			// The diffusivity is a little larger along x, and varies from voxel to voxel.
			stretch := 1 + float64((offset+at)%7)/100*(g.Direction[0]*g.Direction[0]-1.0/3) + float64((offset+at)%5-2)/1e4
			dst[at] = float32(signal((offset+at)%8, g.B*stretch))
		}
		return nil
	}
	return d
}

func runScan(t *testing.T, d *volume.Diffusion, options Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), Input{Diffusion: d}, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func hasMD(r *Result, want float64) bool {
	return math.Abs(float64(r.Fields[1].Data[0])/want-1) < 0.005
}

func TestShellsAreChosenWithoutChangingTheFingerprint(t *testing.T) {
	// The signal stops at a floor, as it does in noise.
	d := shellScan(func(_ int, b float64) float64 { return 1000 * math.Exp(-min(b, 2000)*1e-3) }, 500, 1000, 3000)
	all, low := runScan(t, d, Options{}), runScan(t, d, Options{Shells: []int{950, 0, 500}})
	if hasMD(all, 1e-3) || len(all.Warnings) != 1 || !strings.Contains(all.Warnings[0], "choose the shells 500,1000") {
		t.Errorf("all shells give MD %g and the warnings %q", all.Fields[1].Data[0], all.Warnings)
	}
	if !hasMD(low, 1e-3) || low.Warnings != nil || low.Scan() != all.Scan() || !slices.Equal(low.Options.Shells, []int{500, 950}) {
		t.Errorf("the shells %v give MD %g, the warnings %q and the scan %s", low.Options.Shells, low.Fields[1].Data[0], low.Warnings, low.Scan())
	}
	if warnings := all.settingWarnings(low.Options, false); len(warnings) != 1 || !strings.Contains(warnings[0], "shells 500,950") {
		t.Errorf("brushes of other shells get the warnings %q", warnings)
	}
	for want, shells := range map[string][]int{"no shell at b=2000; choose among 500,1000,3000": {2000}, "references alone": {0}, "negative": {-1}} {
		if _, err := Run(t.Context(), Input{Diffusion: d}, Options{Shells: shells}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := low.Refit(t.Context(), Options{Shells: []int{3000}}); err == nil {
		t.Error("a refit accepts other shells")
	}
}

func TestFactorsMendTheFitAndKeepTheFingerprint(t *testing.T) {
	d := shellScan(func(_ int, b float64) float64 { return math.Exp(-b*1e-3) * (1000 + 600*min(b, 1)) }, 1000)
	plain := runScan(t, d, Options{})
	d.Factors = append([]float32{1}, slices.Repeat([]float32{1 / 1.6}, 12)...)
	if matched := runScan(t, d, Options{}); hasMD(plain, 1e-3) || !hasMD(matched, 1e-3) || matched.Scan() != plain.Scan() {
		t.Errorf("got MD %g and the scan %s, and without factors %s", matched.Fields[1].Data[0], matched.Scan(), plain.Scan())
	}
}

func TestFixedTissueGetsAWarningAndAxesThatFit(t *testing.T) {
	// Most of the voxels are the fluid around the specimen.
	d := shellScan(func(i int, b float64) float64 {
		if i < 2 {
			return 600 * math.Exp(-b*0.16e-3)
		}
		return 1000 * math.Exp(-b*2e-3)
	}, 1500)
	fixed := runScan(t, d, Options{})
	if len(fixed.Warnings) != 1 || !strings.Contains(fixed.Warnings[0], "4% of its fixed axis") || fixed.Axes[1].Max != 0.004 {
		t.Errorf("got the axes %v and the warnings %q", fixed.Axes, fixed.Warnings)
	}
	want := []Axis{{"FA", "", 0, 1}, {"MD", "mm²/s", 0, 0.0008}, {"RD", "mm²/s", 0, 0.0008}}
	if r := runScan(t, d, Options{Normalize: NormalizeTissue}); !slices.Equal(r.Axes, want) || r.Warnings != nil {
		t.Errorf("got the axes %v and the warnings %q", r.Axes, r.Warnings)
	}
}
