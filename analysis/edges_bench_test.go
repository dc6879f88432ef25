package analysis_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
)

const cellCount = 64 * 64

// BenchmarkEdgeStopping prints the figures of docs/method.md that compare a neighbourhood that stops at edges with boxes.
func BenchmarkEdgeStopping(b *testing.B) {
	const columns = "rim overlap, rim cells; one plane: whole, core, enhancing; all planes: the same; painting: whole, core"
	names, sums, cases := []string{"radius 3", "radius 2", "radius 1", "σ 0.2", "σ 0.1", "σ 0.05"}, [6][10]float64{}, 0.0
	fmt.Println(columns)
	for _, collection := range []string{"brats", "more-brats"} {
		for _, name := range caseNames(b, collection) {
			b.Run(name, func(b *testing.B) {
				c := openCase(b, collection, name)
				box := c.result
				cases++
				for n := range names {
					if n < 3 {
						c.result = must(box.Refit(b.Context(), analysis.Options{Radius: 3 - n}))
					} else {
						c.result = must(analysis.Bilateral(b.Context(), box, 0.2/float32(int(1)<<(n-3))))
					}
					scores := sharpness(b, c)
					fmt.Printf("%-14s %-9s %.3f\n", name, names[n], scores)
					for column, score := range scores {
						sums[n][column] += score
					}
				}
			})
		}
	}
	for n, row := range sums {
		for column := range row {
			row[column] /= cases
		}
		fmt.Printf("%-14s %-9s %.3f\n", "mean", names[n], row)
	}
}

func sharpness(b *testing.B, c labelledCase) (scores []float64) {
	cells := analysis.Cells(c.result)
	overlap, spread := oedemaRim(c, cells[:3])
	scores = []float64{overlap, spread, 0, 0, 0, 0, 0, 0}
	for n, labels := range [][]uint8{wholeTumour, {1, 4}, {4}} {
		// Slabs of 8 slices are learnt from and scored in turn.
		groups := make([]uint8, c.result.Voxels())
		for slot, index := range c.result.Foreground() {
			_, _, k := c.truth.Grid.Coords(int(index))
			if groups[slot] = uint8(k / 8 % 2 * 2); slices.Contains(labels, c.truth.Labels[index]) {
				groups[slot]++
			}
		}
		best := 0.0
		for plane := range cells {
			if learnt, scored := pointsDice(cells[plane:plane+1], groups); learnt > best {
				best, scores[2+n] = learnt, scored
			}
		}
		_, scores[5+n] = pointsDice(cells, groups)
	}
	for _, labels := range [][]uint8{wholeTumour, {1, 4}} {
		target, marks := suggestTask{labels: labels, axis: 2, share: 0.5, style: outlined}.prepare(b, c)
		scores = append(scores, dice(classify(b, c.result, must(c.result.Suggest(b.Context(), marks, analysis.SuggestOptions{}))), target, 1))
	}
	return scores
}

// oedemaRim takes the oedema within 2 voxels of its border. It returns the share of those points' histogram that
// the inner oedema's covers, and how many cells hold half of them, both as means over the planes.
func oedemaRim(c labelledCase, cells [][]uint16) (overlap, spread float64) {
	const oedema = 2
	size, labels := c.truth.Grid.Size, c.truth.Labels
	for _, plane := range cells {
		var counts [2][cellCount]float64
		var totals [2]float64
		for slot, index := range c.result.Foreground() {
			if labels[index] != oedema {
				continue
			}
			rim := 0
			for _, stride := range []int{1, size[0], size[0] * size[1]} {
				for step := -2; step <= 2; step++ {
					if at := int(index) + step*stride; at < 0 || at >= len(labels) || labels[at] != oedema {
						rim = 1
					}
				}
			}
			counts[rim][plane[slot]]++
			totals[rim]++
		}
		for cell := range cellCount {
			overlap += min(counts[0][cell]/totals[0], counts[1][cell]/totals[1])
		}
		slices.Sort(counts[1][:])
		for cell, left := cellCount-1, totals[1]/2; left > 0; cell-- {
			left -= counts[1][cell]
			spread++
		}
	}
	return overlap / float64(len(cells)), spread / float64(len(cells))
}

// pointsDice selects the voxels whose cells' odds, multiplied over the planes, pass the best threshold. Groups 0 and 1
// are the other voxels and the target that this is learnt from, and 2 and 3 those that it is scored on.
func pointsDice(cells [][]uint16, groups []uint8) (learnt, scored float64) {
	evidence := make([]float64, len(groups))
	for _, plane := range cells {
		var counts [4][cellCount]float64
		for slot, cell := range plane {
			counts[groups[slot]][cell]++
		}
		var odds [cellCount]float64
		for cell := range odds {
			odds[cell] = math.Log((counts[1][cell] + 0.5) / (counts[0][cell] + 10))
		}
		for slot, cell := range plane {
			evidence[slot] += odds[cell] / float64(len(cells))
		}
	}
	var above [1001][4]float64
	for slot, value := range evidence {
		above[min(max(int(500+40*value), 0), 999)][groups[slot]]++
	}
	for level := 999; level >= 0; level-- {
		for group, count := range above[level+1] {
			above[level][group] += count
		}
	}
	for _, taken := range above {
		if score := 2 * taken[1] / (taken[0] + taken[1] + above[0][1]); score > learnt {
			learnt, scored = score, 2*taken[3]/(taken[2]+taken[3]+above[0][3])
		}
	}
	return learnt, scored
}
