package analysis

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cipd-project/cipd/analysis/internal/segment/logistic"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// tissueModel gives the log-odds that a node belongs to a feature. It is a logistic regression on
// the node's values, their local means, the nearness of those to some prototypes, and its 1-flats.
type tissueModel struct {
	*survey
	prototypes   [][]float32
	coefficients []float64
}

// weighted is some nodes that count for a total weight, which is negative if they are not the feature.
type weighted struct {
	nodes []int
	total float64
}

// newTissueModel takes its prototypes from each group of nodes.
func (s *survey) newTissueModel(random *rand.Rand, groups ...[]int) *tissueModel {
	const perGroup = 12
	m, axes := &tissueModel{survey: s}, len(s.Axes)
	for _, nodes := range groups {
		for range min(perGroup, len(nodes)) {
			m.prototypes = append(m.prototypes, s.values[2*axes*nodes[random.IntN(len(nodes))]:][:2*axes])
		}
	}
	m.coefficients = make([]float64, len(m.features(nil, 0)))
	return m
}

// halfTurn holds, for each cell along x, the sine and cosine of half a turn across the plane.
var halfTurn = func() (table [256][2]float64) {
	for cell := range table {
		table[cell][0], table[cell][1] = math.Sincos((float64(cell) + 0.5) / 256 * math.Pi)
	}
	return table
}()

// features appends those of node i. Their scales are their prior weights under the ridge.
func (m *tissueModel) features(out []float64, i int) []float64 {
	axes := len(m.Axes)
	values := m.values[2*axes*i:][:2*axes]
	out = append(out, 1)
	for axis, v := range values[:axes] {
		out = append(out, float64(v), float64(values[axes+axis]-v))
	}
	for n, prototype := range m.prototypes {
		// Every other prototype is matched by the voxel's own values, which thin features need.
		var distance float32
		from := n % 2 * axes
		for axis, v := range prototype[from : from+axes] {
			distance += (v - values[from+axis]) * (v - values[from+axis])
		}
		out = append(out, float64(3/(1+distance)))
	}
	slot := m.nodes[i].slot
	for n := range axes - 1 {
		// These are continuous across the seam, where the half turn and y both change sign.
		points := &m.points[n]
		strength := 0.5 * float64(points.strength[slot]) / maxStrength
		sin, cos := halfTurn[points.x[slot]>>8][0], halfTurn[points.x[slot]>>8][1]
		y := strength * 4 * (float64(points.y[slot])/maxStep - 0.5)
		out = append(out, strength*2*sin*cos, strength*(cos*cos-sin*sin), y*sin, y*cos)
	}
	return out
}

func (m *tissueModel) fit(groups ...weighted) {
	// ridge is relative to the weight in favour, so that more examples against do not flatten the fit.
	const ridge = 1e-3
	var examples []logistic.Example
	var all, inFavour float64
	for _, group := range groups {
		all, inFavour = all+math.Abs(group.total), inFavour+max(group.total, 0)
		features := make([]float64, 0, len(group.nodes)*len(m.coefficients))
		for _, i := range group.nodes {
			features = m.features(features, i)
			examples = append(examples, logistic.Example{Features: features[len(features)-len(m.coefficients):], Weight: group.total / float64(len(group.nodes))})
		}
	}
	logistic.Fit(m.coefficients, examples, ridge*inFavour/all)
}

// predict fills in the log-odds of the nodes.
func (m *tissueModel) predict(ctx context.Context, odds []float32) error {
	const perPiece = 8192
	return parallel.For(ctx, (len(odds)+perPiece-1)/perPiece, func(_, piece int) error {
		features := make([]float64, 0, len(m.coefficients))
		for i := piece * perPiece; i < min((piece+1)*perPiece, len(odds)); i++ {
			odds[i] = float32(floats.Dot(m.coefficients, m.features(features, i)))
		}
		return nil
	})
}
