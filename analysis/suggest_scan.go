package analysis

import (
	"math"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
	"github.com/cipd-project/cipd/volume"
)

// fitTerms is how many numbers describe one 1-flat.
const fitTerms = 4

// measuredScan keeps what painting knows of a scan, so that only the first stroke waits for it.
type measuredScan struct {
	once sync.Once
	scan *painting.Scan
}

// channels returns the fields that painting sees: the axes, and of a diffusion series B0 and DWI too, which show what tensor
// maps do not. It leaves out a gradient, by which a tissue's rim would be another tissue.
func (r *Result) channels() (fields []volume.Field) {
	for n, field := range r.Fields {
		if n < len(r.Axes) && (n == 0 || !r.isGradient(field)) || r.isOfDiffusion() && slices.Contains([]string{"B0", "DWI"}, field.Name) {
			fields = append(fields, field)
		}
	}
	return fields
}

func (r *Result) paintingScan(withFits bool) *painting.Scan {
	r.measured.once.Do(func() { r.measured.scan = r.measure() })
	scan := r.measured.scan
	if lines := r.points[:len(r.Axes)-1]; withFits {
		scan = scan.WithFits(fitTerms*len(lines), func(slot int32, into []float32) {
			for n := range lines {
				lines[n].describe(slot, (*[fitTerms]float32)(into[fitTerms*n:]))
			}
		})
	}
	return scan
}

func (r *Result) measure() *painting.Scan {
	v := r.newVOI(r.box, 0)
	source := painting.Source{Foreground: v.foreground, Spacing: r.Grid.Spacing()}
	for _, field := range r.channels() {
		source.Channels = append(source.Channels, v.reader(field))
	}
	return painting.NewScan(source)
}

// reader gives a field's values along runs of the VOI.
func (v *voi) reader(field volume.Field) func(morph.Run) []float32 {
	return func(run morph.Run) []float32 { return field.Data[v.gridIndex(run.X, run.Y, run.Z):][:run.End-run.X] }
}

// halfTurn holds, for each cell along x, the sine and cosine of half a turn across the plane.
var halfTurn = func() (table [256][2]float32) {
	for cell := range table {
		sin, cos := math.Sincos((float64(cell) + 0.5) / 256 * math.Pi)
		table[cell] = [2]float32{float32(sin), float32(cos)}
	}
	return table
}()

// describe gives a point as numbers that are continuous across the seam, where the half turn and y both change sign.
func (p *pointSet) describe(slot int32, into *[fitTerms]float32) {
	strength, turn := float32(p.strength[slot])*(1.0/maxStrength), &halfTurn[p.x[slot]>>8]
	sin, cos, y := turn[0], turn[1], strength*(float32(p.y[slot])*(4.0/maxStep)-2)
	*into = [fitTerms]float32{strength * 2 * sin * cos, strength * (cos*cos - sin*sin), y * sin, y * cos}
}
