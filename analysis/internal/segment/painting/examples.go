package painting

import (
	"cmp"
	"math"
	"slices"
)

// example is a voxel to learn from.
type example struct {
	voxel  int32
	label  uint8
	weight float32
	// node is the coarse node whose reach counts as known beforehand, or −1.
	node int32
}

// What is drawn by lot.
const (
	lotAnywhere = iota + 1
	lotMarks
	lotDraft
	lotPrototypes
)

// hash gives a voxel a number in [0, 1) for each lot, so that what is drawn stays drawn when marks are added.
func hash(voxel int32, lot uint32) float32 {
	// The finaliser of SplitMix64.
	x := uint64(voxel)<<32 | uint64(lot)
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float32((x^x>>31)>>40) / (1 << 24)
}

// draw returns up to n of the voxels, in the order of the lot.
func draw(voxels []int32, n int, lot uint32) []int32 {
	odds := 1.2 * float32(n+20) / float32(len(voxels))
	var drawn []int32
	for _, voxel := range voxels {
		if hash(voxel, lot) < odds {
			drawn = append(drawn, voxel)
		}
	}
	slices.SortFunc(drawn, func(a, b int32) int { return cmp.Or(cmp.Compare(hash(a, lot), hash(b, lot)), int(a-b)) })
	return drawn[:min(n, len(drawn))]
}

// equally returns examples that have the total weight between them.
func equally(voxels []int32, label int, weight float64) []example {
	examples, count := make([]example, len(voxels)), float64(len(voxels))
	for n, voxel := range voxels {
		examples[n] = example{voxel: voxel, label: uint8(label), weight: float32(weight / count), node: -1}
	}
	return examples
}

// fromMarks gives the features' marks a weight of 1 in all.
func (v *solver) fromMarks(marks []Mark) (examples []example) {
	marked := make([][]int32, 1+len(v.Features))
	count := 0
	for _, mark := range marks {
		if !mark.inferred {
			marked[mark.Label], count = append(marked[mark.Label], mark.Voxel), count+1
		}
	}
	power := func(n int) float64 { return math.Pow(float64(n), countPower) }
	total := 0.0
	for _, voxels := range marked[1:] {
		total += power(len(voxels))
	}
	for label, voxels := range marked {
		weight := power(len(voxels)) / max(total, 1)
		if label == None {
			weight = power(len(voxels)) / power(max(count-len(voxels), len(voxels)/100, 1))
		}
		examples = append(examples, equally(draw(voxels, perLabel(len(marked)), lotMarks), label, weight)...)
	}
	return examples
}

// perLabel is how many examples of one kind each of so many labels gets.
func perLabel(labels int) int { return markExamples / labels }

// firstExamples stand in for a draft. Most of a scan is no feature, so any voxel is weak evidence against,
// even if nothing else is marked. An imported feature is known by its voxels.
func (v *solver) firstExamples(anywhere float64) (examples []example) {
	own := make([][]int32, 1+len(v.Features))
	own[None] = make([]int32, 0, len(v.coarse.voxel))
	for _, voxel := range v.coarse.voxel {
		label := v.Current[voxel]
		if label == Barred {
			label = None
		}
		own[label] = append(own[label], voxel)
	}
	for label, voxels := range own {
		weight := 1 / float64(len(v.Features))
		if label == None {
			weight = anywhere
		} else if !v.Features[label-1].Imported {
			continue
		}
		examples = append(examples, equally(draw(voxels, perLabel(len(own)), lotAnywhere), label, weight)...)
	}
	return examples
}

// pseudoLabels draws examples from the draft, most densely where the model may be wrong.
func (v *solver) pseudoLabels() (examples []example) {
	looks, offsets := v.looks.anyFeature(), v.reach.anyFeature()
	importance, sums, inside := make([]float32, len(v.draft)), make([]float32, 1+len(v.Features)), float32(0)
	for node, label := range v.draft {
		importance[node] = 1
		if label == None {
			odds := clamp(1-looks[node]-clamp(offsets[node], -maxExplained, 0), 1, maxOdds+1)
			importance[node] = 1 / (odds * odds)
		} else {
			inside++
		}
		sums[label] += importance[node]
	}
	border := make([]bool, len(v.draft))
	for _, e := range v.edges {
		if (v.draft[e.a] == None) != (v.draft[e.b] == None) {
			border[e.a], border[e.b] = true, true
		}
	}
	for node, label := range v.draft {
		wanted := insideExamples / float32(len(v.Features))
		if label == None {
			wanted = outsideExamples
		}
		odds := min(wanted*importance[node]/sums[label], 1)
		if hash(int32(node), lotDraft) >= odds {
			continue
		}
		e := example{voxel: v.coarse.voxel[node], label: label, weight: draftWeight / max(inside, 1) / odds, node: int32(node)}
		if label != None {
			e.weight *= min(v.margins[node]/firmMargin, 1)
		} else if border[node] {
			e.weight *= rimWeight
		}
		examples = append(examples, e)
	}
	return examples
}
