package learnt

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// training says how a network is fitted.
type training struct {
	// The network is the mean of so many members that are trained apart, each with so many hidden units and batches.
	members, units, batches int
	rate, decay             float64
	// Each example has its channels stretched by a factor of exp(±stretch) and shifted by ±shift spreads, as standard deviations.
	stretch, shift float64
	nearOnly       bool
}

// cohortTraining was chosen by leave-one-out on four BraTS cases, whole and in parts, and on the white matter
// of six scanners. A few subjects show little of how scans vary, so it varies them much.
var cohortTraining = training{members: 4, units: 16, batches: 1200, rate: 0.015, decay: 0.1, stretch: 0.5, shift: 1.1}

// nearMM is how far the surroundings of a feature reach. Of a batch, featureShare are features and nearShare their surroundings.
const nearMM, featureShare, nearShare = 8, 0.25, 0.25

// Examples are some voxels of one subject.
type Examples struct {
	// strata has those far from any feature, those near one, and those of each class from 1 on.
	strata []stratum
}

// stratum holds the terms of its voxels, one voxel after the other.
type stratum []int16

const firstFeature = 2

// Draw takes about so many examples. The masks are those of the classes from 1 on, and do not overlap.
func (s *Scan) Draw(ctx context.Context, masks []*morph.Set, count int) *Examples {
	all := morph.New(s.Domain.Size)
	for _, mask := range masks {
		all.Or(mask)
	}
	near := all.Dilate(ctx, s.voxelsIn(max(nearMM, 2*min(s.spacing[0], s.spacing[1], s.spacing[2]))))
	e := &Examples{[]stratum{s.draw(near.Complement(), count/2), s.draw(near.AndNot(all), count/4)}}
	for _, mask := range masks {
		e.strata = append(e.strata, s.draw(mask, max(count/4/len(masks), 1)))
	}
	return e
}

// draw takes about count voxels, or all. Whether one is taken depends on its number, so like sets give like examples.
func (s *Scan) draw(set *morph.Set, count int) (drawn stratum) {
	share := uint64(min(float64(count)/float64(max(set.Overlap(s.Domain), 1)), 1) * (1 << 32))
	s.eachOf(set, func(voxel int) {
		if uint64(voxel)*0x9e3779b97f4a7c15>>32 < share {
			for _, term := range s.terms {
				drawn = append(drawn, term[voxel])
			}
		}
	})
	return slices.Clone(drawn)
}

// Train fits a network to the subjects, each of which counts alike however large its features are.
// steady marks the channels whose units are physical. The same input always gives the same network.
func Train(ctx context.Context, subjects []*Examples, steady []bool, classes int) (*Network, error) {
	return cohortTraining.train(ctx, subjects, steady, classes)
}

func (plan training) train(ctx context.Context, subjects []*Examples, steady []bool, classes int) (*Network, error) {
	pools := make([][]stratum, firstFeature+classes-1)
	for _, subject := range subjects {
		for n, drawn := range subject.strata {
			if len(drawn) > 0 {
				pools[n] = append(pools[n], drawn)
			}
		}
	}
	if !slices.ContainsFunc(pools, func(pool []stratum) bool { return pool != nil }) {
		return nil, errors.New("the scans have no voxels to learn from")
	}
	trained := make([]*Network, plan.members)
	err := parallel.For(ctx, plan.members, func(_, n int) error {
		t := plan.newTrainer(&Network{Terms: Terms(len(steady)), Hidden: min(plan.units+2*(classes-2), 48), Classes: classes}, pools, steady, uint64(n))
		for batch := 0; batch < plan.batches && ctx.Err() == nil; batch++ {
			t.fill()
			t.backward()
			t.step(batch)
		}
		trained[n] = t.Network
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return mean(trained), nil
}

// mean returns one wide network whose log-odds are the mean of the members'.
func mean(members []*Network) *Network {
	one := members[0]
	all := &Network{Terms: one.Terms, Hidden: one.Hidden * len(members), Classes: one.Classes}
	all.Weights = make([]float32, all.Size())
	for n, member := range members {
		copy(all.Weights[n*one.Hidden*(one.Terms+1):], member.Weights[:one.Hidden*(one.Terms+1)])
		for class := range one.Classes {
			from, to := member.ofClass(member.Weights, class), all.ofClass(all.Weights, class)
			for unit, weight := range from[:one.Hidden] {
				to[n*one.Hidden+unit] = weight / float32(len(members))
			}
			to[all.Hidden] += from[one.Hidden] / float32(len(members))
		}
	}
	return all
}

// trainer minimises the cross-entropy by Adam, with weight decay and a rate that falls evenly to nothing.
type trainer struct {
	training
	*Network
	*pass
	pools  [][]stratum
	steady []bool
	random *rand.Rand
	truth  [kernel.Lanes]int
	// byLane is a layer of the pass with a row for each lane, which makes a sum over the batch one kernel.Combine.
	byLane                    [kernel.Lanes]kernel.Row
	gradient, momentum, power []float32
}

func (plan training) newTrainer(n *Network, pools [][]stratum, steady []bool, seed uint64) *trainer {
	t := &trainer{training: plan, Network: n, pass: n.newPass(), pools: pools, steady: steady, random: rand.New(rand.NewPCG(seed, 2))}
	n.Weights, t.gradient, t.momentum, t.power = make([]float32, n.Size()), make([]float32, n.Size()), make([]float32, n.Size()), make([]float32, n.Size())
	for i := range n.Weights {
		n.Weights[i] = float32(t.random.NormFloat64() / math.Sqrt(float64(n.Terms)))
	}
	return t
}

// pool chooses a stratum that has examples. Some stratum must.
func (t *trainer) pool() int {
	for {
		n := 0
		if lot := t.random.Float64(); lot < featureShare {
			n = firstFeature + t.random.IntN(t.Classes-1)
		} else if lot < featureShare+nearShare {
			n = 1
		}
		if len(t.pools[n]) > 0 {
			return n
		}
	}
}

// fill draws a batch.
func (t *trainer) fill() {
	for lane := range kernel.Lanes {
		pool := t.pool()
		from := t.pools[pool][t.random.IntN(len(t.pools[pool]))]
		example := from[t.random.IntN(len(from)/t.Terms)*t.Terms:][:t.Terms]
		t.truth[lane] = max(pool-firstFeature+1, 0)
		gain, offset := float32(1), float32(0)
		for term, stored := range example {
			if channel := term / perChannel; term%perChannel == 0 {
				if gain, offset = 1, 0; t.stretch > 0 && channel < len(t.steady) && !t.steady[channel] {
					gain, offset = float32(math.Exp(t.stretch*t.random.NormFloat64())), float32(t.shift*t.random.NormFloat64())
				}
			}
			switch z := gain * float32(stored) / steps; {
			case t.nearOnly && isFar(term, len(t.steady)):
			case isSide(term, len(t.steady)):
				t.terms[term][lane] = compress(z)
			default:
				t.terms[term][lane] = compress(z + offset)
			}
		}
	}
}

func (t *trainer) backward() {
	t.forward(t.pass)
	var total, sum, blame kernel.Row
	for class := range t.classes {
		kernel.Add(&total, &total, &t.classes[class])
	}
	for class := range t.classes {
		kernel.Div(&t.classes[class], &t.classes[class], &total)
	}
	for lane, class := range t.truth {
		t.classes[class][lane]--
	}
	t.transpose(t.hidden)
	for class := range t.classes {
		kernel.Combine(&sum, t.classes[class][:], t.byLane[:])
		copy(t.ofClass(t.gradient, class), sum[:])
	}
	t.transpose(t.terms)
	outgoing := make([]float32, t.Classes)
	for unit := range t.Hidden {
		for class := range outgoing {
			outgoing[class] = t.ofClass(t.Weights, class)[unit]
		}
		kernel.Combine(&blame, outgoing, t.classes)
		kernel.KeepAbove(&blame, &blame, &t.hidden[unit], 0)
		kernel.Combine(&sum, blame[:], t.byLane[:])
		copy(t.ofUnit(t.gradient, unit), sum[:])
	}
}

func (t *trainer) transpose(layer []kernel.Row) {
	for n := range layer {
		for lane, value := range &layer[n] {
			t.byLane[lane][n] = value
		}
	}
}

func (t *trainer) step(batch int) {
	const keepMomentum, keepPower = 0.9, 0.99
	rate := t.rate * (1 - float64(batch)/float64(t.batches))
	unbiased := rate * math.Sqrt(1-math.Pow(keepPower, float64(batch+1))) / (1 - math.Pow(keepMomentum, float64(batch+1)))
	for i, slope := range t.gradient {
		// The small term keeps the sums of an idle unit from becoming denormal, which is slow.
		t.momentum[i] = keepMomentum*t.momentum[i] + (1-keepMomentum)*slope + 1e-20
		t.power[i] = keepPower*t.power[i] + (1-keepPower)*slope*slope + 1e-12
		t.Weights[i] -= float32(unbiased)*t.momentum[i]/float32(math.Sqrt(float64(t.power[i]))) + float32(rate*t.decay)*t.Weights[i]
	}
}
