package analysis_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// suggestTask is one way to mark a target, which is some of the raters' labels.
type suggestTask struct {
	name   string
	labels []uint8
	// marks names a file of the case. Without it they are derived on the slice along axis below which the given share of the target lies,
	// or without a share on three slices.
	marks string
	axis  int
	share float64
	style markStyle
}

var (
	wholeTumour = []uint8{1, 2, 4}

	givenTasks = []suggestTask{
		{name: "outline", labels: wholeTumour, marks: "outline"},
		{name: "strokes", labels: wholeTumour, marks: "strokes"},
	}
	derivedTasks = []suggestTask{
		{name: "outline", labels: wholeTumour, axis: 2, share: 0.5, style: outlined},
		{name: "outline, low axial", labels: wholeTumour, axis: 2, share: 0.25, style: outlined},
		{name: "strokes, high axial", labels: wholeTumour, axis: 2, share: 0.75, style: hatched},
		{name: "outline, coronal", labels: wholeTumour, axis: 1, share: 0.5, style: outlined},
		{name: "strokes, sagittal", labels: wholeTumour, axis: 0, share: 0.5, style: hatched},
		{name: "one line across", labels: wholeTumour, axis: 2, share: 0.5, style: oneLine},
		{name: "one click", labels: wholeTumour, axis: 2, share: 0.5, style: oneClick},
		{name: "three outlines", labels: wholeTumour, axis: 2, style: outlined},
		{name: "tumour core, outline", labels: []uint8{1, 4}, axis: 2, share: 0.5, style: outlined},
		{name: "oedema, outline", labels: []uint8{2}, axis: 2, share: 0.5, style: outlined},
		{name: "enhancing, outline", labels: []uint8{4}, axis: 2, share: 0.5, style: outlined},
	}
)

// prepare returns the task's target, as label 1, and its marks.
func (task suggestTask) prepare(t testing.TB, c labelledCase) (target, marks volume.Mask) {
	target = relabel(c.truth, task.labels)
	if task.marks != "" {
		return target, c.labels(t, task.marks)
	}
	at := func(share float64) volume.Mask {
		return deriveMarks(target, task.axis, sliceAtShare(target, 1, task.axis, share), task.style)
	}
	if task.share > 0 {
		return target, at(task.share)
	}
	marks = at(0.5)
	for _, other := range []volume.Mask{at(0.1), at(0.9)} {
		for index, label := range other.Labels {
			marks.Labels[index] |= label
		}
	}
	return target, marks
}

// BenchmarkSuggest prints the Dice coefficients of docs/painting.md, and the slowest suggestion of each row.
func BenchmarkSuggest(b *testing.B) {
	tasks, folders := derivedTasks, caseNames(b, "more-brats")
	scores, slowest := make([][]float64, len(tasks)), make([]time.Duration, len(tasks))
	for _, folder := range folders {
		c := openCase(b, "more-brats", folder)
		for n, task := range tasks {
			target, marks := task.prepare(b, c)
			start := time.Now()
			d := must(c.result.Suggest(b.Context(), marks, analysis.SuggestOptions{}))
			slowest[n] = max(slowest[n], time.Since(start))
			scores[n] = append(scores[n], dice(classify(b, c.result, d), target, 1))
		}
	}
	fmt.Printf("%-22s mean   slowest  %v\n", "Dice", folders)
	for n, task := range tasks {
		mean := 0.0
		for _, score := range scores[n] {
			mean += score / float64(len(folders))
		}
		fmt.Printf("%-22s %.3f  %.2f s   %.3f\n", task.name, mean, slowest[n].Seconds(), scores[n])
	}
}

// BenchmarkClassify times what a dragged brush waits for, on the first case.
func BenchmarkClassify(b *testing.B) {
	c := openCase(b, "brats", caseNames(b, "brats")[0])
	suggested := must(c.result.Suggest(b.Context(), c.labels(b, "outline"), analysis.SuggestOptions{}))
	carried := suggested.Preset().Features[0]
	suggested.Features[0].Name = "painted"
	lasso := []analysis.Brush{{On: analysis.OnFlat1, Subspace: new(2), Polygon: [][2]float64{{2.6, 0.1}, {3.4, 0}, {3.5, 0.6}, {3, 0.9}, {2.7, 0.5}}}}
	for _, feature := range []analysis.Feature{
		{Name: "one lasso", Brushes: lasso},
		{Name: "one lasso, every clean-up step", Brushes: lasso, Cleanup: &analysis.Cleanup{Smooth: 1, Open: 2, Refine: 3, Close: 3, FillHoles: true, MinIsland: 1}},
		{Name: "fitted brushes and clean-up", Brushes: carried.Brushes, Cleanup: carried.Cleanup},
		suggested.Features[0],
	} {
		d := &analysis.Document{Version: suggested.Version, Fields: suggested.Fields, Grid: suggested.Grid, Features: []analysis.Feature{feature}}
		b.Run(feature.Name, func(b *testing.B) {
			for b.Loop() {
				must(c.result.Classify(b.Context(), unseen(d)))
			}
		})
	}
}
