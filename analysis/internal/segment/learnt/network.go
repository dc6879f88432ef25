package learnt

import (
	"context"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// tailCompression keeps one bright tissue from flattening the contrast among the others.
const tailCompression = 0.15

// Network is a perceptron with one hidden layer of rectified units and a softmax. Class 0 is no feature.
type Network struct {
	Terms, Hidden, Classes int
	// Weights has those of each hidden unit and then those of each class. Each list ends with its bias.
	Weights []float32
}

// Size returns how many weights it needs.
func (n *Network) Size() int { return n.Hidden*(n.Terms+1) + n.Classes*(n.Hidden+1) }

// ofUnit and ofClass cut their part from a list that is laid out as Weights is.
func (n *Network) ofUnit(all []float32, unit int) []float32 {
	return all[unit*(n.Terms+1):][:n.Terms+1]
}

func (n *Network) ofClass(all []float32, class int) []float32 {
	return all[n.Hidden*(n.Terms+1)+class*(n.Hidden+1):][:n.Hidden+1]
}

// pass holds kernel.Lanes voxels on their way through a network. The first two layers end in a row of ones.
type pass struct{ terms, hidden, classes []kernel.Row }

func (n *Network) newPass() *pass {
	p := &pass{make([]kernel.Row, n.Terms+1), make([]kernel.Row, n.Hidden+1), make([]kernel.Row, n.Classes)}
	p.terms[n.Terms], p.hidden[n.Hidden] = kernel.Filled(1), kernel.Filled(1)
	return p
}

func compress(z float32) float32 { return z / (1 + tailCompression*max(z, -z)) }

// compressedTerms is compress for each stored term, taken as a uint16.
var compressedTerms = sync.OnceValue(func() *[1 << 16]float32 {
	table := new([1 << 16]float32)
	for n := range table {
		table[n] = compress(float32(int16(n)) / steps)
	}
	return table
})

// forward gives each class a number that is in proportion to its probability.
func (n *Network) forward(p *pass) {
	for unit := range n.Hidden {
		kernel.Combine(&p.hidden[unit], n.ofUnit(n.Weights, unit), p.terms)
		kernel.KeepAbove(&p.hidden[unit], &p.hidden[unit], &p.hidden[unit], 0)
	}
	for class := range n.Classes {
		kernel.Combine(&p.classes[class], n.ofClass(n.Weights, class), p.hidden)
		kernel.Exp(&p.classes[class], &p.classes[class])
	}
}

// Prediction is what a network makes of a group of classes.
type Prediction struct {
	scan    *Scan
	classes []int
	// odds are the log-odds of the group against all else, and likeliest is the place in classes of its likeliest.
	odds      []float32
	likeliest []uint8
}

// surest bounds the log-odds, so that a few very sure voxels do not outweigh a piece.
const surest = 8

// Predict returns a prediction for each group of classes.
func (n *Network) Predict(ctx context.Context, s *Scan, groups [][]int) ([]*Prediction, error) {
	const perPiece = 64 * kernel.Lanes
	var predictions []*Prediction
	for _, group := range groups {
		predictions = append(predictions, &Prediction{s, group, make([]float32, s.voxels()), make([]uint8, s.voxels())})
	}
	return predictions, parallel.For(ctx, (s.voxels()+perPiece-1)/perPiece, func(_, piece int) error {
		p, compressed := n.newPass(), compressedTerms()
		for first := piece * perPiece; first < min((piece+1)*perPiece, s.voxels()); first += kernel.Lanes {
			count := min(kernel.Lanes, s.voxels()-first)
			for term, stored := range s.terms {
				row := &p.terms[term]
				for lane, value := range stored[first:][:count] {
					row[lane] = compressed[uint16(value)]
				}
			}
			n.forward(p)
			for _, prediction := range predictions {
				prediction.take(p.classes, first, count)
			}
		}
		return nil
	})
}

func (p *Prediction) take(classes []kernel.Row, first, count int) {
	var own, rest kernel.Row
	isOwn := make([]bool, len(classes))
	for n, class := range p.classes {
		isOwn[class] = true
		kernel.Add(&own, &own, &classes[class])
		for lane := 0; lane < count && n > 0; lane++ {
			if best := &p.likeliest[first+lane]; classes[class][lane] > classes[p.classes[*best]][lane] {
				*best = uint8(n)
			}
		}
	}
	for class := range classes {
		if !isOwn[class] {
			kernel.Add(&rest, &rest, &classes[class])
		}
	}
	kernel.Log(&own, &own, 1e-30)
	kernel.Log(&rest, &rest, 1e-30)
	for lane := range count {
		p.odds[first+lane] = min(max(own[lane]-rest[lane], -surest), surest)
	}
}

// Parts returns, for each of the group's classes, the voxels of the domain in which it is the likeliest of them.
func (p *Prediction) Parts() (parts []*morph.Set) {
	for n := range p.classes {
		parts = append(parts, p.scan.where(func(voxel int) bool { return int(p.likeliest[voxel]) == n }))
	}
	return parts
}
