package painting

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// scores holds the log-probabilities of some nodes, up to a constant for each: a row for None, and one for each feature.
type scores [][]float32

func newScores(labels, nodes int) scores {
	s := make(scores, labels)
	for label := range s {
		s[label] = make([]float32, nodes)
	}
	return s
}

func (s scores) clone() scores {
	out := make(scores, len(s))
	for label, row := range s {
		out[label] = slices.Clone(row)
	}
	return out
}

// add adds other scores to s, and returns s.
func (s scores) add(other scores) scores {
	for label, row := range s {
		for node, score := range other[label] {
			row[node] += score
		}
	}
	return s
}

// lead returns by how much a label's score at a node is above that of the best other label from first on.
func (s scores) lead(label uint8, node int32, first int) float32 {
	best := float32(-1e9)
	for other := first; other < len(s); other++ {
		if score := s[other][node]; other != int(label) && score > best {
			best = score
		}
	}
	return s[label][node] - best
}

// anyFeature returns the log-odds of all features together against none.
func (s scores) anyFeature() []float32 {
	odds := make([]float32, len(s[None]))
	var row, total kernel.Row
	for first := 0; first < len(odds); first += kernel.Lanes {
		clear(total[:])
		for _, feature := range s[1:] {
			for lane, score := range feature[first:min(first+kernel.Lanes, len(odds))] {
				row[lane] = score - s[None][first+lane]
			}
			kernel.Exp(&row, &row)
			kernel.Add(&total, &total, &row)
		}
		kernel.Log(&total, &total, 1e-30)
		copy(odds[first:], total[:])
	}
	return odds
}

// decide returns the label of each node and how firmly, in log-odds, it has it. It first draws the
// border of all features together and then shares out the inside, so that no gap opens between two of them.
// For that it adds inner to s.
func (s scores) decide(ctx context.Context, inner scores, edges []edge) (labels []uint8, margins []float32, err error) {
	margins = s.anyFeature()
	smooth(margins, edges, 1)
	labels = make([]uint8, len(margins))
	for node, odds := range margins {
		if margins[node] = abs(odds); odds > 0 {
			labels[node] = 1
		}
	}
	if len(s) == 2 {
		return labels, margins, ctx.Err()
	}
	var inside []edge
	for _, e := range edges {
		if labels[e.a]&labels[e.b] != None {
			inside = append(inside, e)
		}
	}
	s.add(inner)
	leads := newScores(len(s), len(labels))
	err = parallel.For(ctx, len(s)-1, func(_, n int) error {
		for node, label := range labels {
			if label != None {
				leads[n+1][node] = s.lead(uint8(n+1), int32(node), 1)
			}
		}
		smooth(leads[n+1], inside, innerPrice)
		return nil
	})
	for node := range labels {
		if labels[node] != None {
			for label := 2; label < len(s); label++ {
				if leads[label][node] > leads[labels[node]][node] {
					labels[node] = uint8(label)
				}
			}
			margins[node] = min(margins[node], abs(leads[labels[node]][node]))
		}
	}
	return labels, margins, err
}
