package analysis_test

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// bratsCase is a folder of the four contrasts, the raters' labels, and the marks outline and strokes.
type bratsCase struct {
	name   string
	result *analysis.Result
	truth  volume.Mask
}

func readBraTS(t testing.TB, folder, name string) volume.Field {
	t.Helper()
	header := must(nifti.ReadHeader(testenv.Scan(t, "brats", folder, name+".nii.gz")))
	image := must(header.Open())
	defer image.Close()
	return volume.Field{Name: name, Grid: header.Grid, Data: must(image.Channel(0))}
}

func readBraTSLabels(t testing.TB, folder, name string) volume.Mask {
	field := readBraTS(t, folder, name)
	mask := volume.Mask{Grid: field.Grid, Labels: make([]uint8, len(field.Data))}
	for i, v := range field.Data {
		mask.Labels[i] = uint8(v)
	}
	return mask
}

func openBraTS(t testing.TB, folder string) bratsCase {
	var input analysis.Input
	for _, name := range []string{"t1", "t1ce", "t2", "flair"} {
		input.Fields = append(input.Fields, readBraTS(t, folder, name))
	}
	return bratsCase{folder, must(analysis.Run(t.Context(), input, analysis.Options{}, nil)), readBraTSLabels(t, folder, "truth")}
}

func bratsFolders(t testing.TB) (folders []string) {
	for _, entry := range must(os.ReadDir(testenv.Scan(t, "brats"))) {
		folders = append(folders, entry.Name())
	}
	return folders
}

// suggestTask is one way to mark a target, which is some of the raters' labels.
type suggestTask struct {
	name, only string
	labels     []uint8
	// marks names a file of the case. Without it they are derived on the slice along axis below which the given share of the target lies.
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
		{name: "outline, values only", labels: wholeTumour, marks: "outline", only: analysis.OnlyValues},
		{name: "strokes, values only", labels: wholeTumour, marks: "strokes", only: analysis.OnlyValues},
		{name: "outline, points only", labels: wholeTumour, marks: "outline", only: analysis.OnlyPoints},
		{name: "strokes, points only", labels: wholeTumour, marks: "strokes", only: analysis.OnlyPoints},
	}
	derivedTasks = []suggestTask{
		{name: "outline, low axial", labels: wholeTumour, axis: 2, share: 0.25, style: outlined},
		{name: "strokes, high axial", labels: wholeTumour, axis: 2, share: 0.75, style: hatched},
		{name: "outline, coronal", labels: wholeTumour, axis: 1, share: 0.5, style: outlined},
		{name: "strokes, sagittal", labels: wholeTumour, axis: 0, share: 0.5, style: hatched},
		{name: "one line across", labels: wholeTumour, axis: 2, share: 0.5, style: oneLine},
		{name: "tumour core, outline", labels: []uint8{1, 4}, axis: 2, share: 0.5, style: outlined},
		{name: "oedema, outline", labels: []uint8{2}, axis: 2, share: 0.5, style: outlined},
		{name: "enhancing, outline", labels: []uint8{4}, axis: 2, share: 0.5, style: outlined},
	}
)

// prepare returns the task's target, as label 1, and its marks.
func (task suggestTask) prepare(t testing.TB, c bratsCase) (target, marks volume.Mask) {
	target = relabel(c.truth, task.labels)
	if task.marks != "" {
		return target, readBraTSLabels(t, c.name, task.marks)
	}
	return target, deriveMarks(target, task.axis, sliceAtShare(target, 1, task.axis, task.share), task.style)
}

// BenchmarkSuggest prints the Dice coefficients of docs/brushes.md, and the slowest suggestion of each row.
func BenchmarkSuggest(b *testing.B) {
	tasks, folders := slices.Concat(givenTasks, derivedTasks), bratsFolders(b)
	scores, slowest := make([][]float64, len(tasks)), make([]time.Duration, len(tasks))
	for _, folder := range folders {
		c := openBraTS(b, folder)
		for n, task := range tasks {
			target, marks := task.prepare(b, c)
			start := time.Now()
			d := must(c.result.Suggest(b.Context(), marks, analysis.SuggestOptions{Only: task.only}))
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
	c := openBraTS(b, bratsFolders(b)[0])
	suggested := must(c.result.Suggest(b.Context(), readBraTSLabels(b, c.name, "outline"), analysis.SuggestOptions{}))
	lasso := []analysis.Brush{{On: analysis.OnFlat1, Subspace: new(2), Polygon: [][2]float64{{2.6, 0.1}, {3.4, 0}, {3.5, 0.6}, {3, 0.9}, {2.7, 0.5}}}}
	for _, feature := range []analysis.Feature{
		{Name: "one lasso", Brushes: lasso},
		{Name: "one lasso, every clean-up step", Brushes: lasso, Cleanup: &analysis.Cleanup{Smooth: 1, Open: 2, Refine: 3, Close: 3, FillHoles: true, MinIsland: 1}},
		{Name: "suggested brushes", Brushes: suggested.Features[0].Brushes},
		{Name: "suggested brushes and clean-up", Brushes: suggested.Features[0].Brushes, Cleanup: suggested.Features[0].Cleanup},
	} {
		d := &analysis.Document{Version: 1, Fields: suggested.Fields, Features: []analysis.Feature{feature}}
		b.Run(feature.Name, func(b *testing.B) {
			for b.Loop() {
				must(c.result.Classify(b.Context(), d))
			}
		})
	}
}
