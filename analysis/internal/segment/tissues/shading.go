package tissues

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/painting"
)

// shading is the gain of the coils, less 1, as a quadratic in the position within the box.
type shading [9]float32

func (s *scan) monomials(x, y, z int) shading {
	at := func(i, axis int) float32 { return (2*float32(i)+1)/float32(s.Domain.Size[axis]) - 1 }
	u, v, w := at(x, 0), at(y, 1), at(z, 2)
	return shading{u, v, w, u * v, u * w, v * w, u*u - 0.2, v*v - 0.2, w*w - 0.2} // 0.2 is the mean of u² in a ball
}

// gain is bounded, since a polynomial knows nothing of the corners that it was not fitted in.
func (g *shading) gain(monomials *shading) float32 {
	return min(max(1+point(g[:]).dot(monomials[:]), 0.5), 2)
}

// learnShading fits each signal's shading, or else the dim base of the brain would be a tissue. It takes turns
// between sorting samples into a few classes, and fitting the gain to what the classes leave unexplained.
func (s *scan) learnShading() []shading {
	const classes, rounds, every, misfit = 4, 8, 4, 16
	var places []shading
	var signals, points []point
	seen := 0
	s.eachSample(func(run morph.Run, _ int) {
		signal := make(point, len(s.Channels))
		for n, channel := range s.Channels {
			signal[n] = channel.Read(run)[0]
		}
		if seen++; seen%every == 0 {
			places, signals, points = append(places, s.monomials(run.X, run.Y, run.Z)), append(signals, signal), append(points, slices.Clone(signal))
		}
	})
	shadings := make([]shading, len(s.Channels))
	var standardise []func(float32) float32
	for _, channel := range s.Channels {
		standardise = append(standardise, painting.Standardiser(s.runs, channel.Read))
	}
	for range rounds {
		for i, signal := range signals {
			for n, value := range signal {
				points[i][n] = standardise[n](value / shadings[n].gain(&places[i]))
			}
		}
		weights := slices.Repeat([]float32{1}, len(points))
		sorted := cluster(points, weights, classes, 1)
		for i, p := range points {
			// What fits no class, such as a lesion, says little of the coils.
			weights[i] = 1 / (1 + misfit*p.squareDistance(sorted.centres[sorted.of[i]]))
			weights[i] *= weights[i]
		}
		for n, channel := range s.Channels {
			if !channel.Shaded {
				continue
			}
			var sums, totals [classes]float32
			for i, class := range sorted.of {
				sums[class], totals[class] = sums[class]+weights[i]*signals[i][n]/shadings[n].gain(&places[i]), totals[class]+weights[i]
			}
			shadings[n] = fitShading(places, weights, func(i int) (float32, float32) { return signals[i][n], sums[sorted.of[i]] / totals[sorted.of[i]] })
		}
	}
	return shadings
}

// fitShading minimises Σ weight·(signal − expected·gain)², with a slight ridge for the terms that a slab cannot tell.
func fitShading(places []shading, weights []float32, sample func(i int) (signal, expected float32)) (fitted shading) {
	const terms, ridge = len(fitted), 1e-4
	normal, right := make([]float64, terms*terms), make([]float64, terms)
	for i, place := range places {
		signal, expected := sample(i)
		weight := float64(weights[i]) * float64(expected)
		for a, x := range place {
			right[a] += weight * float64(x*(signal-expected))
			normal[a*terms+a] += ridge * weight * float64(expected)
			for b, y := range place {
				normal[a*terms+b] += weight * float64(expected*x*y)
			}
		}
	}
	var factor mat.Cholesky
	var solution mat.VecDense
	if factor.Factorize(mat.NewSymDense(terms, normal)) && factor.SolveVecTo(&solution, mat.NewVecDense(terms, right)) == nil {
		for n := range fitted {
			fitted[n] = float32(solution.AtVec(n))
		}
	}
	return fitted
}

// unshaded returns a reader of a channel without its shading. The reader's result lasts until its next call.
func (s *scan) unshaded(channel Channel, g shading) func(morph.Run) []float32 {
	if g == (shading{}) {
		return channel.Read
	}
	const step = 4 // voxels that share a gain
	row := make([]float32, s.Domain.Size[0])
	return func(run morph.Run) []float32 {
		var scale float32
		for n, value := range channel.Read(run) {
			if n%step == 0 {
				place := s.monomials(run.X+n+step/2, run.Y, run.Z)
				scale = 1 / g.gain(&place)
			}
			row[n] = scale * value
		}
		return row[:run.End-run.X]
	}
}
