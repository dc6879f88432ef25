package analysis

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/internal/morph"
	"github.com/cipd-project/cipd/volume"
)

// draft is a first guess at a feature's extent, on the lattice.
type draft struct {
	*survey
	label uint8
	// yes and no are the marked nodes that are, and are not, the feature.
	yes, no []int
	// own and others are all voxels that are marked so.
	own, others *morph.Set
	// against is the weight of no, where yes has 1.
	against float64
	// odds holds the model's log-odds for each node of the lattice, and doubt what its distance from the marks takes off.
	odds, doubt []float32
	guess       *morph.Set
}

// draft learns the feature from its marks, and then again from its own guess.
// The marks show one slice; the guess adds the tissues of all others, most of all those that only resemble the feature.
func (s *survey) draft(ctx context.Context, label uint8, random *rand.Rand) (*draft, error) {
	d := &draft{survey: s, label: label, odds: make([]float32, s.lattice)}
	for i, mark := range s.labels {
		if mark == label {
			d.yes = append(d.yes, s.lattice+i)
		} else {
			d.no = append(d.no, s.lattice+i)
		}
	}
	d.own, d.others = s.marked[label], s.newSet()
	for other, set := range s.marked {
		if set != nil && other != int(label) {
			d.others.Or(set)
		}
	}
	d.against = rarity(d.others.Count(), d.own.Count(), float64(10))
	d.doubt = make([]float32, s.lattice)
	// Most of a scan is not the feature, so any voxel is weak evidence against it, even if nothing else is marked.
	anywhere, _ := s.pick(random, 1000, func(node) bool { return true })
	model := s.newTissueModel(random, d.yes, d.no, anywhere[:min(4, len(anywhere))])
	model.fit(weighted{d.yes, 1}, weighted{d.no, -d.against}, weighted{anywhere, -float64(0.1)})
	for round := 0; ; round++ {
		if err := model.predict(ctx, d.odds); err != nil {
			return nil, err
		}
		if round == 0 {
			d.doubt = d.distanceDoubt(d.onMarkedSlice(d.shape(ctx)))
		}
		d.guess = d.shape(ctx)
		if round == int(float64(2)) {
			return d, ctx.Err()
		}
		core, halo := d.guess.Erode(ctx, s.cellBall(2)), d.guess.Dilate(ctx, s.cellBall(float64(5)))
		inside, _ := s.pick(random, 1000, func(n node) bool { return core.Has(s.cell(n)) })
		outside := d.cells.Clone().AndNot(halo)
		groups := []weighted{{d.yes, 1}, {d.no, -d.against}, {inside, float64(1)}}
		perNode := rarity(outside.Count(), d.guess.Count(), float64(25)) / float64(max(outside.Count(), 1))
		alike := d.alike().And(outside)
		for _, cells := range []*morph.Set{alike, outside.AndNot(alike)} {
			picked, standsFor := s.pick(random, 1500, func(n node) bool { return cells.Has(s.cell(n)) })
			groups = append(groups, weighted{picked, -perNode * standsFor * float64(len(picked))})
		}
		model.fit(groups...)
	}
}

// rarity is the weight of the examples against a feature, where those for it have 1. Equal weights keep
// the feature's faint edges, but for a rare feature a small share of errors is more than all of it.
func rarity(against, inFavour int, common float64) float64 {
	return min(max(float64(against)/float64(max(inFavour, 1))/common, 1), 50)
}

// alike returns the cells that the model cannot rule out.
func (d *draft) alike() *morph.Set {
	alike := morph.New(d.cells.Size)
	for i, odds := range d.odds {
		if odds > -3 {
			x, y, z := d.cell(d.nodes[i])
			alike.Put(x, y, z, true)
		}
	}
	return alike
}

// distanceDoubt takes the feature to be about as deep as its marks are wide: doubt grows outside
// the ellipsoid of their spread. It is capped, so that it only decides what the values leave open.
func (d *draft) distanceDoubt(section []int) []float32 {
	var centre volume.Vec3
	for _, i := range section {
		centre = centre.Add(d.position(d.nodes[i].voxel()).Scale(1 / float64(len(section))))
	}
	spread := mat.NewSymDense(3, nil)
	for _, i := range section {
		offset := d.position(d.nodes[i].voxel()).Sub(centre)
		spread.SymRankOne(spread, 1/float64(len(section)), mat.NewVecDense(3, offset[:]))
	}
	doubt := make([]float32, d.lattice)
	var eigen mat.EigenSym
	if !eigen.Factorize(spread, true) {
		return doubt
	}
	var directions mat.Dense
	eigen.VectorsTo(&directions)
	variances := eigen.Values(nil) // ascending
	var toUnit volume.Affine
	for axis := range toUnit {
		// A filled ellipse ends at two standard deviations.
		radius := max(2*math.Sqrt(max(variances[axis], variances[1], 0)), float64(10))
		row := volume.Vec3(mat.Col(nil, axis, &directions)).Scale(1 / radius)
		toUnit[axis] = [4]float64{row[0], row[1], row[2], -row.Dot(centre)}
	}
	toUnit = toUnit.Mul(d.Grid.Affine)
	slope, most, bias := float64(2.5), float64(3), float64(0)
	for i := range doubt {
		x, y, z := d.nodes[i].voxel()
		distance := toUnit.Apply(volume.Vec3{float64(x + d.origin[0]), float64(y + d.origin[1]), float64(z + d.origin[2])}).Norm()
		doubt[i] = float32(min(slope*max(distance-1, 0), most) - bias)
	}
	return doubt
}

// shape turns the odds into a solid. It smooths as much as the marks bear: a thin feature would not survive it.
func (d *draft) shape(ctx context.Context) *morph.Set {
	const bearable = 0.05 // loss of agreement with the marks
	votes := morph.Around(d.cells, [3]int{})
	for i, n := range d.nodes[:d.lattice] {
		odds := d.odds[i] - d.doubt[i]
		// Close to tanh(odds/2), which is 2p − 1.
		votes.Values[votes.Index(d.cell(n))] = odds / float32(math.Sqrt(float64(odds*odds+3)))
	}
	rough := votes.Above(d.cells, 0)
	votes.Blur(d.cellBall(float64(2.5)))
	smooth := votes.Above(d.cells, 0)
	set := rough
	for _, candidate := range []*morph.Set{smooth, smooth.Open(ctx, d.cellBall(float64(2)))} {
		if d.agreement(candidate) >= d.agreement(rough)-bearable {
			set = candidate
		}
	}
	set = d.likelyIslands(set)
	// Strokes stay clear of a tissue's edge, so the model has not seen it.
	if mm := float64(4); mm > 0 {
		snapped := set.Snap(ctx, d.cells, d.cellBall(mm), d.cellImage())
		if float64(1) > 0 {
			snapped.Or(set)
		}
		if d.agreement(snapped) >= d.agreement(set)-float64(0.005) {
			set = snapped
		}
	}
	if closed := set.Close(ctx, d.cellBall(float64(3))).FillHoles().And(d.cells); d.agreement(closed) >= d.agreement(set)-bearable/5 {
		return closed
	}
	return set
}

// agreement is the share of the feature's marks in a set of cells, less that of the other marks.
func (d *draft) agreement(set *morph.Set) float64 {
	share := func(nodes []int) (sum float64) {
		for _, i := range nodes {
			sum += float64(bit(set.Has(d.cell(d.nodes[i])))) / float64(len(nodes))
		}
		return sum
	}
	return share(d.yes) - d.against*share(d.no)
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

// resembles reports whether the model is about as sure of s as of known, and each mean of s is within a standard deviation of known's.
func (s *islandSums) resembles(known *islandSums) bool {
	for axis := range s.values {
		mean := known.values[axis] / known.nodes
		if off := s.values[axis]/s.nodes - mean; off*off > float64(0.5)*(known.squares[axis]/known.nodes-mean*mean) {
			return false
		}
	}
	return s.odds/s.nodes >= float64(0.7)*known.odds/known.nodes
}

// likelyIslands keeps the marked islands, and unmarked ones that resemble them and are not much smaller.
func (d *draft) likelyIslands(set *morph.Set) *morph.Set {
	islands := set.Islands()
	marked, refused := make([]bool, len(islands.Voxels)), make([]bool, len(islands.Voxels))
	largest := 0
	for i, label := range d.labels {
		if island := islands.At(d.cell(d.nodes[d.lattice+i])); island >= 0 && label == d.label {
			marked[island], largest = true, max(largest, islands.Voxels[island])
		} else if island >= 0 {
			refused[island] = true
		}
	}
	var known islandSums
	unmarked := map[int]*islandSums{}
	for i, n := range d.nodes[:d.lattice] {
		if !set.Has(d.cell(n)) {
			continue
		}
		island, values := islands.At(d.cell(n)), d.values[2*len(d.Axes)*i:][:len(d.Axes)]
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
		if stride := d.stride[best.axis]; int(n.at[best.axis])/stride == best.at/stride && guess.Has(d.cell(n)) {
			section = append(section, i)
		}
	}
	// Marks on other slices count too, but not by their number.
	for i := 0; i < len(d.yes); i += 2*len(d.yes)/(len(section)+2) + 1 {
		section = append(section, d.yes[i])
	}
	return section
}
