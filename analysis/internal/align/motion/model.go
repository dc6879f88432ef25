package motion

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/volume"
)

const (
	// leastDirections leaves as many volumes to tell moves by as a tensor's six terms use up.
	leastDirections = 12
	// ridge holds back the terms that depend on the direction, where the directions leave them open.
	ridge = 0.3
)

// model predicts the volumes of a shell from each other: by their mean or, to first order, by a tensor.
type model struct {
	// fit gives each term from the volumes' signals, and terms each volume's signal from the terms.
	fit, terms [][]float32
	// freedom is how many volumes' worth of noise the residuals keep.
	freedom float64
}

func newModel(gradients []volume.Gradient, volumes []int, directed bool) *model {
	count, width := len(volumes), 1
	if directed && count >= leastDirections {
		width = 7
	}
	design := mat.NewDense(count, width, nil)
	for n, v := range volumes {
		design.SetRow(n, termsOf(gradients[v])[:width])
	}
	var gram, fit mat.Dense
	gram.Mul(design.T(), design)
	for term := 1; term < width; term++ {
		gram.Set(term, term, gram.At(term, term)+ridge)
	}
	_ = fit.Solve(&gram, design.T()) // the ridge keeps it regular
	m := &model{fit: make([][]float32, width), terms: make([][]float32, count), freedom: float64(count)}
	for n := range count {
		for term := range width {
			m.fit[term], m.terms[n] = append(m.fit[term], float32(fit.At(term, n))), append(m.terms[n], float32(design.At(n, term)))
			m.freedom -= fit.At(term, n) * design.At(n, term)
		}
	}
	return m
}

// termsOf returns 1 and the elements of ggᵀ − I/3, which are zero for a volume without a direction.
func termsOf(gradient volume.Gradient) []float64 {
	g := gradient.Direction.Unit()
	if gradient.IsReference() || !(g.Norm() > 0.5) {
		g = volume.Vec3{}
	}
	third := g.Dot(g) / 3
	return []float64{1, g[0]*g[0] - third, g[1]*g[1] - third, g[2]*g[2] - third, math.Sqrt2 * g[0] * g[1], math.Sqrt2 * g[0] * g[2], math.Sqrt2 * g[1] * g[2]}
}

// solve fills a row of coefficients for each term, from a row of signals for each volume. The first is about their mean.
func (m *model) solve(coefficients, signals [][]float32) {
	for term, weights := range m.fit {
		combine(coefficients[term], weights, signals)
	}
}

func (m *model) predict(dst []float32, n int, coefficients [][]float32) {
	combine(dst, m.terms[n], coefficients)
}

func combine(dst, weights []float32, rows [][]float32) {
	clear(dst)
	for n, weight := range weights {
		addScaled(dst, rows[n], weight)
	}
}

func newRows[T any](count, length int) [][]T {
	rows := make([][]T, count)
	for n := range rows {
		rows[n] = make([]T, length)
	}
	return rows
}
