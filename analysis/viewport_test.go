package analysis_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/analysis/internal/fit/lens"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
)

func allOf(l analysis.Lens, width, height int) analysis.Viewport {
	return analysis.Viewport{Lens: l, X: [2]float64{0, 1}, Y: [2]float64{0, 1}, Width: width, Height: height}
}

// pixelsOf places every point of a plane in a viewport that shows it from x = from on, apart from the code that draws it.
func pixelsOf(r *analysis.Result, plane analysis.Plane, v analysis.Viewport, from float64) (pixels [][2]int) {
	xs, ys, _ := r.Points(plane)
	columns := make([][]float64, v.Width)
	for n := range columns {
		columns[n] = lens.Column(v.Lens.Y, (float64(n)+0.5)/float64(v.Width))
	}
	for n := range xs {
		x, y := float64(xs[n]), float64(ys[n])
		if math.IsNaN(x) {
			continue
		}
		if turns := math.Floor((x - from) / 2); turns != 0 {
			x, y = x-2*turns, -y
		}
		column := min(int(lens.Find(v.Lens.X, x)*float64(v.Width)), v.Width-1)
		if row := int(lens.Find(columns[column], y) * float64(v.Height)); row >= 0 && row < v.Height {
			pixels = append(pixels, [2]int{column, row})
		}
	}
	return pixels
}

// takenByMoves returns the 10th, 50th and 90th percentile of the voxels that a brush of 24 pixels a side gains and
// loses in a move of 4 pixels, across or up. It starts on a random point, since nobody brushes where there are none.
func takenByMoves(pixels [][2]int, v analysis.Viewport) (taken [3]int) {
	const half, move, tries = 12, 4, 2000
	counts := make([]int, v.Width*v.Height)
	for _, p := range pixels {
		counts[p[1]*v.Width+p[0]]++
	}
	random := rand.New(rand.NewPCG(1, 2))
	changed := make([]int, tries)
	for n := range changed {
		centre, axis := pixels[random.IntN(len(pixels))], n%2
		for along := range 2 * move {
			for side := -half; side < half; side++ {
				p := centre
				p[axis] += along%move + half*(2*(along/move)-1)
				p[1-axis] += side
				if p[0] >= 0 && p[0] < v.Width && p[1] >= 0 && p[1] < v.Height {
					changed[n] += counts[p[1]*v.Width+p[0]]
				}
			}
		}
	}
	slices.Sort(changed)
	return [3]int{changed[tries/10], changed[tries/2], changed[tries*9/10]}
}

// checkEvenMoves compares the lens with an even view of the whole plot, both as large as the plot is at 1366×768.
func checkEvenMoves(t *testing.T, r *analysis.Result) {
	t.Helper()
	const width, height = 722, 276
	for _, plane := range r.Planes() {
		extent := must(r.Extent(plane))
		heights := []float64{min(0, extent.Y[0]) - 0.06, max(1, extent.Y[1]) + 0.04}
		whole := allOf(analysis.Lens{X: []float64{-0.7, float64(len(r.Axes)) - 0.3}, Y: [][]float64{heights}}, width, height)
		magnified := allOf(must(r.Lens(plane)), width, height)
		before := takenByMoves(pixelsOf(r, plane, whole, plane.X[0]), whole)
		after := takenByMoves(pixelsOf(r, plane, magnified, magnified.Lens.X[0]), magnified)
		t.Logf("%s: a move takes %v voxels unmagnified, and %v magnified", plane.Name(), before, after)
		if after[2] > 5*after[0] || after[2] > before[2]/2 {
			t.Errorf("%s is not evened out", plane.Name())
		}
	}
}

func openDiffusion(t *testing.T, name string) *analysis.Result {
	t.Helper()
	return must(pipeline.Run(t.Context(), pipeline.Request{Paths: []string{testenv.Scan(t, "dwi", name, "dicom.zip")}}, nil)).Result
}

func TestEqualMovesInALensTakeSimilarNumbersOfVoxels(t *testing.T) {
	for _, name := range []string{"siemens-xa", "siemens-mosaic", "philips"} {
		t.Run(name, func(t *testing.T) { checkEvenMoves(t, openDiffusion(t, name)) })
	}
	t.Run("brats", func(t *testing.T) { checkEvenMoves(t, openCase(t, "brats", caseNames(t, "brats")[0]).result) })
}

func TestALensHoldsEveryPointAndCutsNoPeak(t *testing.T) {
	r := sphere()
	for _, plane := range r.Planes() {
		v := allOf(must(r.Lens(plane)), 200, 100)
		from := v.Lens.X[0]
		xs, _, _ := r.Points(plane)
		all := len(slices.DeleteFunc(xs, func(x float32) bool { return x != x }))
		near := func(seam float64) (count int) {
			for _, x := range xs[:all] {
				if math.Abs(math.Remainder(float64(x)-seam, 2)) < 0.05 {
					count++
				}
			}
			return count
		}
		if shown := len(pixelsOf(r, plane, v, from)); shown != all || near(from) > all/20 {
			t.Errorf("%s: %d of %d points are shown, and %d lie at the seam, where %d lay", plane.Name(), shown, all, near(from), near(plane.X[0]))
		}

		v.Mode = analysis.DensityPoints
		levels, counts := must(r.Draw(t.Context(), v, analysis.TurnedPlane{Plane: plane, From: from})), map[int]int{}
		for _, p := range pixelsOf(r, plane, v, from) {
			counts[p[1]*v.Width+p[0]]++
		}
		for n, level := range levels {
			if level > 128 && counts[n]+counts[n-1]+counts[n+1]+counts[n-v.Width]+counts[n+v.Width] == 0 {
				t.Fatalf("%s is bright at pixel %d, where it has no points", plane.Name(), n)
			}
		}
		if slices.Max(levels) != 255 {
			t.Errorf("%s is no brighter than %d", plane.Name(), slices.Max(levels))
		}
	}
}

func TestASmallFeatureIsAsBrightAsALargeOne(t *testing.T) {
	r := sphere()
	plane := r.Planes()[0]
	d := document(
		analysis.Feature{Brushes: []analysis.Brush{flat(1, 0, 0.3, 0.7, 0.35, 0.7)}},
		analysis.Feature{Brushes: []analysis.Brush{flat(1, 0, 0.9, 1, -1, 1)}},
	)
	s := must(r.Classify(t.Context(), d))
	if s.Counts[1] == 0 || s.Counts[0] < 10*s.Counts[1] {
		t.Fatal(s.Counts)
	}
	v := allOf(analysis.Lens{X: plane.X[:], Y: [][]float64{{-1, 1}}}, 400, 200)
	for _, againstRest := range []bool{false, true} {
		labels, levels, err := r.DrawFeatures(t.Context(), v, []analysis.TurnedPlane{{Plane: plane, From: plane.X[0]}}, s, []uint8{1, 2}, againstRest)
		if err != nil {
			t.Fatal(err)
		}
		var brightest [3]uint8
		for n, label := range labels {
			brightest[label] = max(brightest[label], levels[n])
			if x := plane.X[0] + float64(n%v.Width)/200; label > 0 && (label == 1) != (x < 0.8) {
				t.Fatalf("label %d lies at x = %g", label, x)
			}
		}
		if brightest[0] > 0 || min(brightest[1], brightest[2]) < 254 {
			t.Errorf("against the rest %v: the labels reach the levels %v", againstRest, brightest)
		}
	}

	perLabel := slices.Collect(slices.Chunk(r.Histograms(s), analysis.HistogramBins))
	for n, want := range append([]int{r.Voxels() - s.Counts[0] - s.Counts[1]}, s.Counts...) {
		for _, bins := range perLabel[3*n:][:3] {
			total := 0
			for _, count := range bins {
				total += int(count)
			}
			if total != want {
				t.Errorf("a histogram of label %d counts %d voxels, want %d", n, total, want)
			}
		}
	}
}

func TestAHistogramHasARangeInItsBins(t *testing.T) {
	r := sphere()
	axis := r.Axes[1]
	upper := analysis.Feature{Brushes: []analysis.Brush{valueRange("B", axis.Min+0.501*(axis.Max-axis.Min), 1e30)}}
	counts := r.Histograms(must(r.Classify(t.Context(), document(upper))))
	own := counts[(3+1)*analysis.HistogramBins:][:analysis.HistogramBins]
	if first := slices.IndexFunc(own, func(count uint32) bool { return count > 0 }); first != analysis.HistogramBins/2 {
		t.Errorf("the upper half of the axis starts in bin %d", first)
	}
}

func TestOddViewportsAreDrawnOrRefused(t *testing.T) {
	r := sphere()
	plane := analysis.TurnedPlane{Plane: r.Planes()[0], From: -0.5}
	for want, change := range map[string]func(*analysis.Viewport){
		"":          func(v *analysis.Viewport) { v.Width, v.Height = 1, 1 },
		"2048":      func(v *analysis.Viewport) { v.Width = 1 << 20 },
		"must rise": func(v *analysis.Viewport) { v.X = [2]float64{1, 1} },
		"a lens":    func(v *analysis.Viewport) { v.Lens.Y = [][]float64{{0, 1}, {0, 1, 2}} },
		"rising":    func(v *analysis.Viewport) { v.Lens.X = []float64{0, 1, 1} },
	} {
		v := allOf(analysis.Lens{X: []float64{0, 1}, Y: [][]float64{{0, 1}}}, 20, 20)
		change(&v)
		if _, err := r.Draw(t.Context(), v, plane); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
