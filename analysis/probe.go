package analysis

import (
	"fmt"
	"math"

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
	// R2 is what [Brush.MinR2] is compared with. It is nil where a field does not vary.
	R2 *float64 `json:"r2,omitempty"`
	// Uncertainty is the standard error of the angle that X stands for, in degrees, of which 90 are 1 in the plot.
	// It ends at 52, which says that the angle is unknown. It is nil in the data domain, whose neighbours are no sample.
	Uncertainty *float64 `json:"uncertainty,omitempty"`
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
	box := r.boxAround(i, j, k)
	neighbours := box
	if r.Options.Domain == DomainData {
		neighbours = localfit.NearestInValue(fields, r.voxels, index)
	}
	values := valuesAt(fields, neighbours)
	fit := principalOf(values)
	probe.Mean, probe.Direction = fit.mean, make([]float64, len(fields))
	if fit.vectors != nil {
		probe.Direction = fit.vectors[0]
	}
	for n, plane := range r.Planes() {
		points := r.points[n]
		if points.strength[slot] == 0 {
			continue
		}
		point := ProbePoint{Plane: plane.Name(), Strength: float64(points.strength[slot]) / maxStrength, R2: r.r2Among(box, plane)}
		point.X, point.Y = plane.position(points.x[slot], points.y[slot])
		if r.Options.Domain == DomainSpatial && fit.vectors != nil {
			point.Uncertainty = new(r.uncertainty(box, fit.influences(plane, values)))
		}
		probe.Points = append(probe.Points, point)
	}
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

// r2Among returns the r² that the voxels have in a plane, as the maps and the brushes measure it, or nil.
func (r *Result) r2Among(voxels []int32, plane Plane) *float64 {
	if len(voxels) < leastNeighbours {
		return nil
	}
	values := mat.NewDense(len(voxels), plane.Flat+1, nil)
	values.Apply(func(n, field int, _ float64) float64 {
		axis, data := &r.Axes[plane.Subspace+field], r.Fields[plane.Subspace+field].Data
		return min(max((float64(data[voxels[n]])-axis.Min)/(axis.Max-axis.Min), -measuredReach), 1+measuredReach)
	}, values)
	var matrix mat.SymDense
	stat.CovarianceMatrix(&matrix, values, nil)
	c := localfit.Covariance{Count: len(voxels)}
	for i := range plane.Flat + 1 {
		for j := range i + 1 {
			c.Packed = append(c.Packed, matrix.At(i, j))
		}
	}
	if r2 := explained(&c, plane.Flat); !math.IsNaN(r2) {
		return &r2
	}
	return nil
}
