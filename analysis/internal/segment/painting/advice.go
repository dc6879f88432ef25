package painting

import "slices"

// Slice is the slice across an axis that holds a voxel.
type Slice struct {
	Axis  int
	Voxel int32
}

// elsewhere counts the voxels that look clearly like each feature and are left out for their place.
func (v *solver) elsewhere() []int {
	const clearly = 1 // log-odds
	counts := make([]int, len(v.Features))
	for n := range counts {
		for node, place := range v.place[n+1] {
			if place < -clearly && v.draft[node] == None && v.Current[v.coarse.voxel[node]] == None && v.looks.lead(uint8(n+1), int32(node), None)+v.strictness > clearly {
				counts[n]++
			}
		}
		counts[n] = counts[n] * v.Voxels() / len(v.coarse.cell)
	}
	return counts
}

// unsure ranks the slices by how many of their nodes the scores expect to be wrong. What lies beside a mark has been looked at.
func (v *solver) unsure() (found []Slice) {
	const perAxis, apartMM = 5, 5
	type doubt struct {
		node   int32
		at     [3]int
		weight float32
	}
	var doubts []doubt
	total := v.looks.clone().add(v.place)
	for node, label := range v.draft {
		if lead := total.lead(label, int32(node), None); lead < 2 && v.Current[v.coarse.voxel[node]] != Barred {
			unseen := min(v.anchors.distance[node]/pullMM, 1)
			doubts = append(doubts, doubt{int32(node), v.coarse.place(int32(node)), unseen / (1 + exp(lead))})
		}
	}
	for axis, mm := range v.coarse.spacing {
		sums := make([]float32, v.coarse.size[axis])
		for _, d := range doubts {
			sums[d.at[axis]] += d.weight
		}
		for range perAxis {
			worst := slices.Index(sums, slices.Max(sums))
			if sums[worst] == 0 {
				break
			}
			// The node to show is the one amid the most doubt.
			on := slices.DeleteFunc(slices.Clone(doubts), func(d doubt) bool { return d.at[axis] != worst })
			best, most := on[0].node, float32(0)
			for n := 0; n < len(on); n += len(on)/50 + 1 {
				var around float32
				for _, d := range on {
					x, y, z := d.at[0]-on[n].at[0], d.at[1]-on[n].at[1], d.at[2]-on[n].at[2]
					around += d.weight / float32(9+x*x+y*y+z*z)
				}
				if around > most {
					best, most = on[n].node, around
				}
			}
			found = append(found, Slice{axis, v.coarse.voxel[best]})
			apart := int(apartMM / mm)
			clear(sums[max(worst-apart, 0):min(worst+apart+1, len(sums))])
		}
	}
	return found
}
