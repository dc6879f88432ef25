package analysis

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// shape turns the odds into a solid. It smooths as much as the marks bear: a thin feature would not survive it.
func (d *draft) shape(ctx context.Context) *morph.Set {
	const (
		smoothMM, openMM, snapMM, closeMM = 2.5, 2, 4, 3
		bearable                          = 0.03 // loss of agreement with the marks
	)
	votes := morph.Around(d.cells, [3]int{})
	for i, n := range d.nodes[:d.lattice] {
		odds := d.odds[i] - d.penalty[i]
		// Close to tanh(odds/2), which is 2p − 1.
		votes.Values[votes.Index(n.cell())] = odds / float32(math.Sqrt(float64(odds*odds+3)))
	}
	rough := votes.Above(d.cells, 0)
	votes.Blur(d.cellBall(smoothMM))
	smooth := votes.Above(d.cells, 0)
	set := rough
	for _, candidate := range []*morph.Set{smooth, smooth.Open(ctx, d.cellBall(openMM))} {
		if d.agreement(candidate) >= d.agreement(rough)-bearable {
			set = candidate
		}
	}
	set = d.likelyIslands(set)
	// Strokes stay clear of a tissue's edge, so the model has not seen it.
	if snapped := set.Snap(ctx, d.cells, d.cellBall(snapMM), d.cellImage()).Or(set); d.agreement(snapped) >= d.agreement(set)-bearable/6 {
		set = snapped
	}
	if closed := set.Close(ctx, d.cellBall(closeMM)).FillHoles().And(d.cells); d.agreement(closed) >= d.agreement(set)-bearable/5 {
		return closed
	}
	return set
}

// agreement scores a set of cells by the marks.
func (d *draft) agreement(set *morph.Set) float64 {
	return d.markDice(func(i int) bool { return set.Has(d.nodes[i].cell()) })
}

// islandSums adds up the nodes of an island.
type islandSums struct {
	nodes, odds     float64
	values, squares [maxAxes]float64
}

func (s *islandSums) add(odds float32, values []float32) {
	s.nodes, s.odds = s.nodes+1, s.odds+float64(odds)
	for axis, v := range values {
		s.values[axis] += float64(v)
		s.squares[axis] += float64(v * v)
	}
}

// resembles reports whether the model is about as sure of s as of known, and each mean of s is within 0.7 standard deviations of known's.
func (s *islandSums) resembles(known *islandSums) bool {
	for axis := range s.values {
		mean := known.values[axis] / known.nodes
		if off := s.values[axis]/s.nodes - mean; off*off > 0.5*(known.squares[axis]/known.nodes-mean*mean) {
			return false
		}
	}
	return s.odds/s.nodes >= 0.7*known.odds/known.nodes
}

// likelyIslands keeps the marked islands, and unmarked ones that resemble them and are not much smaller.
func (d *draft) likelyIslands(set *morph.Set) *morph.Set {
	islands := set.Islands()
	marked, refused := make([]bool, len(islands.Voxels)), make([]bool, len(islands.Voxels))
	largest := 0
	for i, label := range d.labels {
		if island := islands.At(d.nodes[d.lattice+i].cell()); island >= 0 && label == d.label {
			marked[island], largest = true, max(largest, islands.Voxels[island])
		} else if island >= 0 {
			refused[island] = true
		}
	}
	var known islandSums
	unmarked := map[int]*islandSums{}
	for i, n := range d.nodes[:d.lattice] {
		if !set.Has(n.cell()) {
			continue
		}
		island, values := islands.At(n.cell()), d.values[2*len(d.Axes)*i:][:len(d.Axes)]
		if marked[island] {
			known.add(d.odds[i], values)
		} else if !refused[island] && 10*islands.Voxels[island] >= largest {
			if unmarked[island] == nil {
				unmarked[island] = new(islandSums)
			}
			unmarked[island].add(d.odds[i], values)
		}
	}
	return islands.Keep(func(island int) bool {
		return marked[island] || unmarked[island] != nil && unmarked[island].resembles(&known)
	})
}

// onMarkedSlice returns the feature's marks, and the nodes of a guess on the slice with the most marks.
// A stroke is smaller than its tissue, but on that slice the model knows what the tissue is not.
func (d *draft) onMarkedSlice(guess *morph.Set) []int {
	type slice struct{ axis, at int }
	marks, best := map[slice]int{}, slice{}
	for _, n := range d.nodes[d.lattice:] {
		for axis, at := range n.at {
			s := slice{axis, int(at)}
			if marks[s]++; marks[s] > marks[best] {
				best = s
			}
		}
	}
	var section []int
	for i, n := range d.nodes[:d.lattice] {
		if stride := d.stride[best.axis]; int(n.at[best.axis])/stride == best.at/stride && guess.Has(n.cell()) {
			section = append(section, i)
		}
	}
	// Marks on other slices count too, but not by their number.
	for i := 0; i < len(d.yes); i += 2*len(d.yes)/(len(section)+2) + 1 {
		section = append(section, d.yes[i])
	}
	return section
}

// distancePenalty takes the feature to be about as deep as a section of it is wide: penalty grows outside
// the ellipsoid of the section's spread. It is capped, so that it only decides what the values leave open.
func (d *draft) distancePenalty(section []int) []float32 {
	const (
		minRadius       = 10     // mm
		perRadius, most = 2.5, 3 // log-odds
	)
	var centre volume.Vec3
	for _, i := range section {
		centre = centre.Add(d.position(d.nodes[i].voxel()).Scale(1 / float64(len(section))))
	}
	spread := mat.NewSymDense(3, nil)
	for _, i := range section {
		offset := d.position(d.nodes[i].voxel()).Sub(centre)
		spread.SymRankOne(spread, 1/float64(len(section)), mat.NewVecDense(3, offset[:]))
	}
	penalty := make([]float32, d.lattice)
	var eigen mat.EigenSym
	if !eigen.Factorize(spread, true) {
		return penalty
	}
	var directions mat.Dense
	eigen.VectorsTo(&directions)
	variances := eigen.Values(nil) // ascending
	var toUnit volume.Affine
	for axis := range toUnit {
		// A filled ellipse ends at two standard deviations.
		radius := max(2*math.Sqrt(max(variances[axis], variances[1], 0)), minRadius)
		row := volume.Vec3(mat.Col(nil, axis, &directions)).Scale(1 / radius)
		toUnit[axis] = [4]float64{row[0], row[1], row[2], -row.Dot(centre)}
	}
	toUnit = toUnit.Mul(d.Grid.Affine)
	for i := range penalty {
		x, y, z := d.nodes[i].voxel()
		distance := toUnit.Apply(volume.Vec3{float64(x + d.origin[0]), float64(y + d.origin[1]), float64(z + d.origin[2])}).Norm()
		penalty[i] = float32(min(perRadius*max(distance-1, 0), most))
	}
	return penalty
}
