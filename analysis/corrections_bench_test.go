package analysis_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// correctionTask is what a simulated user wants: features made of the raters' labels, the innermost last.
type correctionTask struct {
	name        string
	collections []string
	features    [][]uint8
	reach       string
}

var correctionTasks = []correctionTask{
	{"whole tumour", []string{"brats", "more-brats"}, [][]uint8{wholeTumour}, analysis.ReachNear},
	{"its three parts", []string{"brats", "more-brats"}, [][]uint8{{2}, {1}, {4}}, analysis.ReachNear},
	{"sclerosis", []string{"sclerosis"}, [][]uint8{{1}}, analysis.ReachEverywhere},
}

// nestedDice is the mean Dice coefficient of each feature together with those inside it, as BraTS scores.
func nestedDice(mask, truth volume.Mask, features int) (mean float64) {
	for outer := range features {
		labels := []uint8{1, 2, 3}[outer:features]
		mean += dice(relabel(mask, labels), relabel(truth, labels), 1) / float64(features)
	}
	return mean
}

// simulatedUser draws lines two voxels wide on axial slices, with the true labels.
type simulatedUser struct {
	truth, marks volume.Mask
	foreground   []int32
}

// strokeWorstSlice goes to the slice that has the most voxels of which wanted is true, with those deep in
// such an area counted most. There it hatches each label's part of them, as far inside as leaves some line.
func (u *simulatedUser) strokeWorstSlice(wanted, drawnOn func(index int) bool, gap, margin int) {
	grid := u.truth.Grid
	around := func(index int) []int { return []int{index - 1, index + 1, index - grid.Size[0], index + grid.Size[0]} }
	var deep func(index, by int, in func(int) bool) bool
	deep = func(index, by int, in func(int) bool) bool {
		return in(index) && (by == 0 || !slices.ContainsFunc(around(index), func(next int) bool { return !deep(next, by-1, in) }))
	}
	need, area := make([]int, grid.Size[2]), grid.Size[0]*grid.Size[1]
	for _, index := range u.foreground {
		if wanted(int(index)) {
			if need[int(index)/area]++; deep(int(index), 1, wanted) {
				need[int(index)/area] += 10
			}
		}
	}
	worst := slices.Index(need, slices.Max(need))
	first, _ := slices.BinarySearch(u.foreground, int32(worst*area))
	end, _ := slices.BinarySearch(u.foreground, int32((worst+1)*area))
	for label := range slices.Max(u.truth.Labels) + 1 {
		in := func(index int) bool { return u.truth.Labels[index] == label && drawnOn(index) }
		for by, drawn := margin, false; by >= 0 && !drawn; by-- {
			for _, index := range u.foreground[first:end] {
				if _, j, _ := grid.Coords(int(index)); j%gap < 2 && deep(int(index), by, in) {
					u.marks.Labels[index], drawn = cmp.Or(label, none), true
				}
			}
		}
	}
}

// correctFiveTimes returns the score after the first strokes and after each correction, and how long each correction took.
func correctFiveTimes(t testing.TB, c labelledCase, task correctionTask, only string, continued bool) (scores []float64, times []time.Duration) {
	truth := relabel(c.truth, task.features...)
	user := simulatedUser{truth, volume.Mask{Grid: truth.Grid, Labels: make([]uint8, len(truth.Labels))}, c.result.Foreground()}
	user.strokeWorstSlice(func(index int) bool { return truth.Labels[index] > 0 }, func(int) bool { return true }, 12, 2)
	options := analysis.SuggestOptions{Reach: task.reach, Only: only}
	for range 6 {
		start := time.Now()
		d := must(c.result.Suggest(t.Context(), user.marks, options))
		times = append(times, time.Since(start))
		mask := must(c.result.Classify(t.Context(), d)).Mask()
		for index, mark := range user.marks.Labels {
			if mark != 0 && mask.Labels[index] != mark%none {
				t.Fatalf("%s: voxel %d is marked %d and has the label %d", c.name, index, mark, mask.Labels[index])
			}
		}
		if scores = append(scores, nestedDice(mask, truth, len(task.features))); continued {
			options.Base = d
		}
		wrong := func(index int) bool { return mask.Labels[index] != truth.Labels[index] }
		user.strokeWorstSlice(wrong, wrong, 6, 1)
	}
	return scores, times[1:]
}

func TestCorrectionsConvergeOnATumour(t *testing.T) {
	c := openCase(t, "more-brats", caseNames(t, "more-brats")[0])
	scores, _ := correctFiveTimes(t, c, correctionTasks[0], "", true)
	if t.Logf("Dice %.3f", scores); !(scores[5] > scores[0] && scores[5] >= 0.9) {
		t.Error("five corrections must help, and end at 0.9")
	}
}

// BenchmarkCorrections prints the table of docs/painting.md.
func BenchmarkCorrections(b *testing.B) {
	for _, task := range correctionTasks {
		for _, collection := range task.collections {
			var cases []labelledCase
			for _, name := range caseNames(b, collection) {
				cases = append(cases, openCase(b, collection, name))
			}
			for _, way := range []struct {
				name, only string
				continued  bool
			}{{"stroke by stroke", "", true}, {"all marks at once", "", false}, {"without local fits", analysis.OnlyValues, true}} {
				var first, last float64
				var times []time.Duration
				losses := 0
				for _, c := range cases {
					scores, took := correctFiveTimes(b, c, task, way.only, way.continued)
					first, last, times = first+scores[0]/float64(len(cases)), last+scores[5]/float64(len(cases)), append(times, took...)
					for n := range 5 {
						if scores[n+1] < scores[n]-0.005 {
							losses++
						}
					}
				}
				slices.Sort(times)
				fmt.Printf("%-16s %-11s %-19s Dice %.3f, then %.3f; %d of %d lose over 0.005; median %v\n",
					task.name, collection, way.name, first, last, losses, len(times), times[len(times)/2].Round(time.Millisecond))
			}
		}
	}
}
