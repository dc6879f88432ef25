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
	d.doubt = d.distanceDoubt()
	// Most of a scan is not the feature, so any voxel is weak evidence against it, even if nothing else is marked.
	anywhere, _ := s.pick(random, 1000, func(node) bool { return true })
	model := s.newTissueModel(random, d.yes, d.no, anywhere[:min(4, len(anywhere))])
	model.fit(weighted{d.yes, 1}, weighted{d.no, -float64(1)}, weighted{anywhere, -float64(0.1)})
	for round := 0; ; round++ {
		if err := model.predict(ctx, d.odds); err != nil {
			return nil, err
		}
		d.guess = d.shape(ctx)
		if round == int(float64(2)) {
			return d, ctx.Err()
		}
		core, halo := d.guess.Erode(ctx, s.cellBall(2)), d.guess.Dilate(ctx, s.cellBall(float64(5)))
		inside, _ := s.pick(random, 1000, func(n node) bool { return core.Has(s.cell(n)) })
		outside, _ := s.pick(random, 3000, func(n node) bool { return !halo.Has(s.cell(n)) })
		groups := []weighted{{d.yes, 1}, {d.no, -float64(1)}, {inside, float64(1)}, {outside, -float64(1)}}
		model.fit(groups...)
	}
}

// distanceDoubt takes the feature to be about as deep as its marks are wide: doubt grows outside
// the ellipsoid of their spread. It is capped, so that it only decides what the values leave open.
func (d *draft) distanceDoubt() []float32 {
	var centre volume.Vec3
	for _, i := range d.yes {
		centre = centre.Add(d.position(d.nodes[i].voxel()).Scale(1 / float64(len(d.yes))))
	}
	spread := mat.NewSymDense(3, nil)
	for _, i := range d.yes {
		offset := d.position(d.nodes[i].voxel()).Sub(centre)
		spread.SymRankOne(spread, 1/float64(len(d.yes)), mat.NewVecDense(3, offset[:]))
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
	return share(d.yes) - share(d.no)
}

// likelyIslands keeps the marked islands, and unmarked ones of a like size that the model is about as sure of.
func (d *draft) likelyIslands(set *morph.Set) *morph.Set {
	islands := set.Islands()
	marks, odds := make([]int, len(islands.Voxels)), make([]float64, len(islands.Voxels))
	for i, n := range d.nodes {
		x, y, z := d.cell(n)
		if !set.Has(x, y, z) {
			continue
		}
		switch island := islands.At(x, y, z); {
		case i < d.lattice:
			odds[island] += float64(d.odds[i])
		case d.labels[i-d.lattice] == d.label:
			marks[island] = len(d.nodes)
		default:
			marks[island]--
		}
	}
	var largest, voxels, markedOdds float64
	for island, n := range islands.Voxels {
		if marks[island] > 0 {
			largest, voxels, markedOdds = max(largest, float64(n)), voxels+float64(n), markedOdds+odds[island]
		}
	}
	return islands.Keep(func(island int) bool {
		n := float64(islands.Voxels[island])
		return marks[island] > 0 || marks[island] == 0 && n >= float64(0.1)*largest && odds[island]/n >= float64(0.8)*markedOdds/voxels
	})
}
