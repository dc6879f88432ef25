package analysis

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/analysis/internal/fit/localfit"
)

// maxProbeNeighbours is the size of the default box. Larger ones are thinned to it.
const maxProbeNeighbours = 343

// Probe explains one voxel's indexed points.
type Probe struct {
	// Foreground is false for a voxel that is left out. Its lists are then empty.
	Foreground bool `json:"foreground"`
	// Values has one value an axis, in the field's own unit.
	Values []float64    `json:"values"`
	Points []ProbePoint `json:"points"`
	// Neighbours holds the normalised values of the neighbourhood. Mean and Direction
	// give the line that fits it exactly; Direction is zero if the values are all equal.
	Neighbours [][]float64 `json:"neighbours"`
	Mean       []float64   `json:"mean"`
	Direction  []float64   `json:"direction"`
}

// ProbePoint is an indexed point in plot coordinates.
type ProbePoint struct {
	Plane    string  `json:"plane"`
	X        float64 `json:"x"`
	Y        float64 `json:"y"`
	Strength float64 `json:"strength"`
}

// Probe returns the values, points and neighbourhood of voxel (i, j, k).
func (r *Result) Probe(i, j, k int) (Probe, error) {
	if size := r.Grid.Size; !r.Grid.Contains(i, j, k) {
		return Probe{}, fmt.Errorf("voxel (%d, %d, %d) is outside the grid of %d×%d×%d", i, j, k, size[0], size[1], size[2])
	}
	probe := Probe{Values: []float64{}, Points: []ProbePoint{}, Neighbours: [][]float64{}, Mean: []float64{}, Direction: []float64{}}
	index := r.Grid.Index(i, j, k)
	slot, ok := r.slot(index)
	if !ok {
		return probe, nil
	}
	probe.Foreground = true
	fields := r.normalized()
	for _, field := range fields {
		probe.Values = append(probe.Values, float64(field.Data[index]))
	}
	for n, plane := range r.Planes() {
		if points := r.points[n]; points.strength[slot] > 0 {
			x, y := plane.position(points.x[slot], points.y[slot])
			probe.Points = append(probe.Points, ProbePoint{plane.Name(), x, y, float64(points.strength[slot]) / maxStrength})
		}
	}
	neighbours := r.boxAround(i, j, k)
	if r.Options.Domain == DomainData {
		neighbours = localfit.NearestInValue(fields, r.voxels, index)
	}
	values := valuesAt(fields, neighbours)
	probe.Mean, probe.Direction = fitLine(values)
	shown := min(len(neighbours), maxProbeNeighbours)
	for n := range shown {
		probe.Neighbours = append(probe.Neighbours, values.RawRowView(n*len(neighbours)/shown))
	}
	return probe, nil
}

// boxAround returns the grid indices of the foreground in a voxel's spatial neighbourhood.
func (r *Result) boxAround(i, j, k int) []int32 {
	var found []int32
	radii, _ := r.radii()
	size := r.Grid.Size
	for z := max(k-radii[2], 0); z <= min(k+radii[2], size[2]-1); z++ {
		for y := max(j-radii[1], 0); y <= min(j+radii[1], size[1]-1); y++ {
			from, _ := r.slot(r.Grid.Index(max(i-radii[0], 0), y, z))
			to, _ := r.slot(r.Grid.Index(min(i+radii[0]+1, size[0]), y, z))
			found = append(found, r.voxels[from:to]...)
		}
	}
	return found
}

func valuesAt(fields []localfit.Field, indices []int32) *mat.Dense {
	values := mat.NewDense(len(indices), len(fields), nil)
	for n, index := range indices {
		for axis, field := range fields {
			values.Set(n, axis, float64(field.At(int(index))))
		}
	}
	return values
}

// fitLine returns the mean and the first principal direction of the rows.
func fitLine(values *mat.Dense) (mean, direction []float64) {
	samples, axes := values.Dims()
	mean, direction = make([]float64, axes), make([]float64, axes)
	for axis := range mean {
		mean[axis] = stat.Mean(mat.Col(nil, axis, values), nil)
	}
	var components stat.PC
	if samples > 1 && components.PrincipalComponents(values, nil) && components.VarsTo(nil)[0] > localfit.LeastVariance {
		var vectors mat.Dense
		components.VectorsTo(&vectors)
		mat.Col(direction, 0, &vectors)
	}
	return mean, direction
}
