package painting

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// appearance tells a voxel's label from its looks, in two steps: whether it is in a group of neighbouring
// features, and in which of them. So the parts of a tumour have the border that the whole would have.
type appearance struct {
	*basis
	groups [][]uint8
	// ofGroup give the log-odds of each group against all else, and ofLabel those of each feature against the rest of its group.
	ofGroup, ofLabel []kernel.Row
}

func newAppearance(b *basis, groups [][]uint8) *appearance {
	return &appearance{b, groups, make([]kernel.Row, len(groups)), make([]kernel.Row, 1+len(slices.Concat(groups...)))}
}

// learn continues from the present coefficients. What reach explains, appearance need not.
func (a *appearance) learn(ctx context.Context, examples []example, reach scores) error {
	voxels := make([]int32, len(examples))
	for n, e := range examples {
		voxels[n] = e.voxel
	}
	rows, columns, err := a.design(ctx, voxels)
	if err != nil {
		return err
	}
	var jobs []func()
	fit := func(coefficients *kernel.Row, stiffness float32, weigh func(e *example) (weight, offset float32)) {
		jobs = append(jobs, func() {
			r := regression{rows, columns, make([]float32, len(examples)), make([]float32, len(examples)), a.prior(stiffness)}
			for n := range examples {
				r.weights[n], r.offsets[n] = weigh(&examples[n])
			}
			r.fit(coefficients)
		})
	}
	for g, group := range a.groups {
		// The prior is in proportion to the marks in favour, so that it cannot drown a small group.
		var own float32
		for _, e := range examples {
			if e.node < 0 && slices.Contains(group, e.label) {
				own += e.weight
			}
		}
		fit(&a.ofGroup[g], groupStiffness*max(own, 0.01), func(e *example) (weight, offset float32) {
			if e.node >= 0 {
				offset = -maxExplained
				for _, label := range group {
					offset = max(offset, reach[label][e.node])
				}
			}
			if slices.Contains(group, e.label) {
				return e.weight, offset
			}
			return -e.weight, offset
		})
		if len(group) == 1 {
			continue
		}
		for _, label := range group {
			fit(&a.ofLabel[label], splitStiffness, func(e *example) (weight, offset float32) {
				if weight = e.weight; e.node >= 0 {
					weight *= splitDraftFactor
				}
				if e.label == label {
					return weight, 0
				} else if slices.Contains(group, e.label) {
					return -weight, 0
				}
				return 0, 0
			})
		}
	}
	return parallel.For(ctx, len(jobs), func(_, n int) error {
		jobs[n]()
		return nil
	})
}

// predict returns the voxels' log-odds for each feature, and 0 for none.
func (a *appearance) predict(ctx context.Context, voxels []int32) (scores, error) {
	out := newScores(len(a.ofLabel), len(voxels))
	return out, a.inBlocks(ctx, voxels, func(first, count int, terms *[kernel.Lanes]kernel.Row) {
		var odds, own, total kernel.Row
		logOdds := func(dst, coefficients *kernel.Row, sign float32) {
			kernel.Combine(dst, coefficients[:], terms[:])
			for lane, z := range dst[:count] {
				dst[lane] = sign * clamp(z, -maxOdds, maxOdds)
			}
		}
		for g, group := range a.groups {
			if logOdds(&odds, &a.ofGroup[g], 1); len(group) == 1 {
				copy(out[group[0]][first:], odds[:count])
				continue
			}
			// Each feature's probability against the others, 1/(1 + exp(−odds)), is scaled so that they sum to 1.
			clear(total[:])
			for _, label := range group {
				logOdds(&own, &a.ofLabel[label], -1)
				kernel.Exp(&own, &own)
				kernel.Add(&own, &own, &ones)
				kernel.Div(&own, &ones, &own)
				kernel.Add(&total, &total, &own)
				copy(out[label][first:], own[:count])
			}
			for _, label := range group {
				copy(own[:], out[label][first:][:count])
				kernel.Div(&own, &own, &total)
				kernel.Log(&own, &own, 1e-30)
				kernel.Add(&own, &own, &odds)
				copy(out[label][first:], own[:count])
			}
		}
	})
}

// findGroups joins the features that have the same reach and whose marks, or imported voxels, come near each other.
func (v *solver) findGroups() (groups [][]uint8) {
	const samples = 200
	places := make([][][3]int, 1+len(v.Features))
	for _, a := range v.anchors.list {
		places[a.label] = append(places[a.label], v.coarse.place(a.node))
	}
	for node, voxel := range v.coarse.voxel {
		if label := v.Current[voxel]; label != None && label != Barred && v.Features[label-1].Imported {
			places[label] = append(places[label], v.coarse.place(int32(node)))
		}
	}
	near := func(a, b uint8) bool {
		for i := 0; i < len(places[a]); i += len(places[a])/samples + 1 {
			for j := 0; j < len(places[b]); j += len(places[b])/samples + 1 {
				var square float32
				for axis, step := range v.coarse.spacing {
					d := float32(places[a][i][axis]-places[b][j][axis]) * step
					square += d * d
				}
				if square <= groupMM*groupMM {
					return true
				}
			}
		}
		return false
	}
	for n, feature := range v.Features {
		label, joined := uint8(n+1), []uint8{}
		groups = slices.DeleteFunc(groups, func(group []uint8) bool {
			joins := slices.ContainsFunc(group, func(other uint8) bool {
				return v.Features[other-1].Everywhere == feature.Everywhere && near(label, other)
			})
			if joins {
				joined = append(joined, group...)
			}
			return joins
		})
		groups = append(groups, append(joined, label))
	}
	return groups
}
