package analysis_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

// oblique is turned, left-handed and has voxels of 1 × 1 × 2 mm.
var oblique = volume.Grid{Size: [3]int{80, 24, 14}, Affine: volume.NewAffine(
	volume.Vec3{-0.8, -0.6, 0}, volume.Vec3{-0.6, 0.8, 0}, volume.Vec3{0, 0, 2}, volume.Vec3{30, -7, 11})}

type shape func(i, j, k int) bool

func block(i0, i1, j0, j1, k0, k1 int) shape {
	return func(i, j, k int) bool { return i >= i0 && i <= i1 && j >= j0 && j <= j1 && k >= k0 && k <= k1 }
}

func (s shape) or(t shape) shape { return func(i, j, k int) bool { return s(i, j, k) || t(i, j, k) } }

func (s shape) less(t shape) shape {
	return func(i, j, k int) bool { return s(i, j, k) && !t(i, j, k) }
}

// blocks analyses a volume in which A is 2 within the shape and 1 outside. The voxels with i = 79 are background.
func blocks(inside shape) *analysis.Result {
	var input analysis.Input
	for n, name := range []string{"A", "B", "C"} {
		field := volume.Field{Name: name, Grid: oblique, Data: make([]float32, oblique.Len())}
		for index := range field.Data {
			i, j, k := oblique.Coords(index)
			if field.Data[index] = 1 + float32(index%(n+2))/100; i == 79 {
				field.Data[index] = float32(math.NaN())
			} else if n == 0 && inside(i, j, k) {
				field.Data[index]++
			}
		}
		input.Fields = append(input.Fields, field)
	}
	return must(analysis.Run(context.Background(), input, analysis.Options{Normalize: analysis.NormalizeMinMax, Background: analysis.BackgroundNone}, nil))
}

func TestEachCleanupStep(t *testing.T) {
	at := oblique.Position
	large, small := block(55, 70, 4, 15, 3, 9), block(10, 12, 4, 6, 3, 4) // the small one is 0.036 mL
	nothing := block(1, 0, 0, 0, 0, 0)
	corners := func(i, j, _ int) bool { return (i == 55 || i == 70) && (j == 4 || j == 15) }
	region := &analysis.Region{Min: volume.Vec3{-25, -100, 19}, Max: volume.Vec3{100, -38, 25}}
	outsideRegion := func(i, j, k int) bool {
		p := at(i, j, k)
		return p[0] < -25.001 || p[1] > -37.999 || p[2] < 19 || p[2] > 25
	}
	for name, c := range map[string]struct {
		selected, want shape
		cleanup        analysis.Cleanup
	}{
		"region":              {large, large.less(outsideRegion), analysis.Cleanup{Region: region}},
		"seed":                {large.or(small), small, analysis.Cleanup{Seeds: []volume.Vec3{at(11, 5, 3), {900, 0, 0}}}},
		"seed beside":         {large.or(small), small, analysis.Cleanup{Seeds: []volume.Vec3{at(13, 7, 3)}}},
		"seed that misses":    {large, nothing, analysis.Cleanup{Seeds: []volume.Vec3{at(30, 5, 3)}}},
		"island dropped":      {large.or(small), large, analysis.Cleanup{MinIsland: 0.037}},
		"island kept":         {large.or(small), large.or(small), analysis.Cleanup{MinIsland: 0.035}},
		"hole but not tunnel": {large.less(block(62, 66, 6, 8, 5, 6)).less(block(58, 58, 0, 9, 5, 5)), large.less(block(58, 58, 0, 9, 5, 5)), analysis.Cleanup{FillHoles: true}},
		// A radius of 1 mm does not reach the next slice.
		"open":                    {large.or(block(5, 40, 8, 9, 5, 6)), large.less(corners), analysis.Cleanup{Open: 1}},
		"open, then seeds":        {large.or(small).or(block(13, 30, 5, 5, 3, 3)).or(block(30, 30, 5, 20, 3, 3)).or(block(30, 70, 20, 20, 3, 3)), large.less(corners), analysis.Cleanup{Open: 1, Seeds: []volume.Vec3{at(60, 9, 5)}}},
		"close":                   {large.less(block(63, 64, 6, 13, 0, 13)), large, analysis.Cleanup{Close: 1}},
		"close near the edge":     {block(1, 9, 1, 9, 1, 12), block(1, 9, 1, 9, 1, 12), analysis.Cleanup{Close: 5}},
		"smooth":                  {block(40, 78, 0, 23, 0, 13).less(block(60, 60, 9, 9, 5, 5)).or(block(9, 9, 9, 9, 9, 9)), block(40, 78, 0, 23, 0, 13), analysis.Cleanup{Smooth: 1}},
		"edits, in order":         {nothing, block(70, 78, 5, 5, 2, 2).less(block(72, 72, 5, 5, 2, 2)), analysis.Cleanup{Edits: []analysis.Stroke{{Points: []volume.Vec3{at(70, 5, 2), at(90, 5, 2)}, Axis: 2}, {Points: []volume.Vec3{at(72, 5, 2)}, Axis: 0, Erase: true}}}},
		"edits outlive the steps": {nothing, block(3, 3, 3, 3, 3, 3), analysis.Cleanup{Region: region, MinIsland: 1, Edits: []analysis.Stroke{{Points: []volume.Vec3{at(3, 3, 3)}}}}},
	} {
		mask := classify(t, blocks(c.selected), document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 1.5, 3)}, Cleanup: &c.cleanup}))
		for index, label := range mask.Labels {
			if i, j, k := oblique.Coords(index); (label == 1) != c.want(i, j, k) {
				t.Errorf("%s: voxel %d, %d, %d has the label %d", name, i, j, k, label)
				break
			}
		}
	}
}

// An indexed point speaks for a whole neighbourhood, so its brushes blur boundaries. That is what refining is for.
func TestRefineSharpensAnIndexedPointBrush(t *testing.T) {
	truth := relabel(headPhantom().Truth, []uint8{phantom.Lesion})
	d := must(analysis.ParseDocument([]byte(`{"version": 1, "fields": ["FA", "MD", "RD"], "features": [{"name": "lesion", "brushes": [
		{"on": "flat1", "subspace": 0, "group": 1, "polygon": [[0.931, 0.313], [0.931, 0.393], [0.622, 0.393], [0.622, 0.27], [0.771, 0.27]]},
		{"on": "flat2", "subspace": 0, "group": 1, "polygon": [[1.804, -0.089], [2, -0.089], [2, -0.05], [1.809, 0.141], [1.804, 0.141]]},
		{"on": "flat1", "subspace": 0, "group": 2, "polygon": [[0.153, 0.048], [0.334, 0.048], [0.74, 0.282], [0.153, 0.125]]},
		{"on": "flat2", "subspace": 0, "group": 2, "polygon": [[1.806, -0.109], [2, -0.109], [2, -0.023], [1.806, 0.089]]},
		{"on": "flat1", "subspace": 0, "polygon": [[0.759, 0.283], [0.684, 0.263], [0.677, 0.252], [0.767, 0.276]]},
		{"on": "flat1", "subspace": 0, "group": 3, "polygon": [[0.479, 0.135], [0.678, 0.135], [0.678, 0.263], [0.479, 0.209]]},
		{"on": "flat1", "subspace": 1, "group": 3, "polygon": [[2.443, -0.191], [2.619, -0.191], [2.56, -0.088], [2.443, 0.029]]}],
		"cleanup": {"seeds": [[-26, -48, 33], [-28, -46, 35], [-26, -42, 37]], "close": 4, "fillHoles": true, "minIsland": 0.17}}]}`)))
	blurred := dice(classify(t, head(), d), truth, 1)
	d.Features[0].Cleanup.Refine = 4
	refined := dice(classify(t, head(), d), truth, 1)
	if t.Logf("Dice %.3f, refined %.3f", blurred, refined); !(refined > blurred+0.1) {
		t.Error("refining must gain 0.1")
	}
}

func TestPaint(t *testing.T) {
	at := func(i, j, k float64) volume.Vec3 { return oblique.Affine.Apply(volume.Vec3{i, j, k}) }
	for name, c := range map[string]struct {
		stroke analysis.Stroke
		want   shape
	}{
		"a dab is round in mm": {analysis.Stroke{Points: []volume.Vec3{at(9, 9, 6)}, Axis: 1, Radius: 4},
			func(i, j, k int) bool { return j == 9 && math.Hypot(float64(i-9), float64(2*k-12)) <= 4 }},
		"a wide line": {analysis.Stroke{Points: []volume.Vec3{at(-30, -40, 6), at(110, 100, 6)}, Axis: 2, Radius: 3},
			func(i, j, k int) bool { return k == 6 && math.Abs(float64(i-j-10)) <= 3*math.Sqrt2 }},
		"a hairline has no gaps": {analysis.Stroke{Points: []volume.Vec3{at(0, 0, 6.4), at(30, 10, 6.4)}, Axis: 2},
			func(i, j, k int) bool { return k == 6 && i <= 30 && j == (i+1)/3 }},
		"an outline":     {analysis.Stroke{Points: []volume.Vec3{at(5, 1.6, -3), at(5, 8.4, -3), at(5, 8.4, 4.4), at(5, 1.6, 4.4)}, Closed: true}, block(5, 5, 2, 8, 0, 4)},
		"off the slices": {analysis.Stroke{Points: []volume.Vec3{at(9, 9, 14)}, Axis: 2, Radius: 9}, block(1, 0, 0, 0, 0, 0)},
	} {
		c.stroke.Label = 7
		for index, label := range analysis.Paint(oblique, []analysis.Stroke{c.stroke}).Labels {
			if i, j, k := oblique.Coords(index); (label == 7) != c.want(i, j, k) {
				t.Errorf("%s: voxel %d, %d, %d has the label %d", name, i, j, k, label)
				break
			}
		}
		eraser := c.stroke
		if eraser.Erase = true; slices.Contains(analysis.Paint(oblique, []analysis.Stroke{c.stroke, eraser}).Labels, 7) {
			t.Errorf("%s is not erased", name)
		}
	}
}
