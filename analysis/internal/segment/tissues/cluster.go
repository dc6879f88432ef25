package tissues

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// point describes a voxel: its channels, and then the components of its local fit.
type point []float32

func (p point) squareDistance(q point) (sum float32) {
	for n, x := range q[:len(p)] {
		sum += (x - p[n]) * (x - p[n])
	}
	return sum
}

func (p point) dot(q point) (sum float32) {
	for n, x := range p {
		sum += x * q[n]
	}
	return sum
}

// meanOf returns the weighted mean, or the origin if nothing has weight.
func meanOf(points []point, weights []float32) point {
	mean, total := make(point, len(points[0])), float32(0)
	for n, p := range points {
		if total += weights[n]; weights[n] > 0 {
			for axis, x := range p {
				mean[axis] += weights[n] / total * (x - mean[axis])
			}
		}
	}
	return mean
}

// codebook finds the nearest of some centres.
type codebook struct {
	centres []point
	// others lists for each centre the rest, the nearest first.
	others [][]neighbour
}

type neighbour struct {
	centre int
	square float32
}

func newCodebook(centres []point) codebook {
	book := codebook{centres, make([][]neighbour, len(centres))}
	for a := range centres {
		for b := range centres {
			if a != b {
				book.others[a] = append(book.others[a], neighbour{b, centres[a].squareDistance(centres[b])})
			}
		}
		slices.SortStableFunc(book.others[a], func(x, y neighbour) int { return cmp.Compare(x.square, y.square) })
	}
	return book
}

// nearest is quick from a good guess: by the triangle inequality, no centre over twice as far from that as p is can be nearer.
func (b codebook) nearest(p point, guess int) int {
	best := p.squareDistance(b.centres[guess])
	reach := 4 * best
	for _, other := range b.others[guess] {
		if other.square >= reach {
			break
		}
		if square := p.squareDistance(b.centres[other.centre]); square < best {
			best, guess = square, other.centre
		}
	}
	return guess
}

// clustering is a result of weighted k-means.
type clustering struct {
	codebook
	// of has each point's centre, and cost is the weighted sum of square distances to those.
	of   []int
	cost float32
}

// cluster returns the best of some tries, with fewer than k centres if the points are too few. Some point must have weight.
func cluster(points []point, weights []float32, k, tries int) (best clustering) {
	const rounds = 15
	random := rand.New(rand.NewPCG(1, 1))
	for try := range tries {
		c := clustering{codebook: newCodebook(seedCentres(points, weights, k, random)), of: make([]int, len(points))}
		for range rounds {
			c.assign(points, weights)
			c.recentre(points, weights)
		}
		if c.assign(points, weights); try == 0 || c.cost < best.cost {
			best = c
		}
	}
	return best
}

// seedCentres draws each centre with a chance that grows with the square distance from those before, so that rare tissues get their own.
func seedCentres(points []point, weights []float32, k int, random *rand.Rand) (centres []point) {
	chances := slices.Clone(weights)
	for len(centres) < k {
		drawn, total := -1, 0.0
		for n, chance := range chances {
			if total += float64(chance); chance > 0 && random.Float64()*total < float64(chance) {
				drawn = n
			}
		}
		if drawn < 0 {
			break
		}
		for n, p := range points {
			if chance := weights[n] * p.squareDistance(points[drawn]); centres == nil || chance < chances[n] {
				chances[n] = chance
			}
		}
		centres = append(centres, points[drawn])
	}
	return centres
}

func (c *clustering) assign(points []point, weights []float32) {
	c.cost = 0
	for n, p := range points {
		c.of[n] = c.nearest(p, c.of[n])
		c.cost += weights[n] * p.squareDistance(c.centres[c.of[n]])
	}
}

func (c *clustering) recentre(points []point, weights []float32) {
	centres, own := slices.Clone(c.centres), make([]float32, len(points))
	for centre := range centres {
		total := float32(0)
		for n, of := range c.of {
			if own[n] = 0; of == centre {
				own[n], total = weights[n], total+weights[n]
			}
		}
		if total > 0 {
			centres[centre] = meanOf(points, own)
		}
	}
	c.codebook = newCodebook(centres)
}
