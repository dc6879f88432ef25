package pipeline_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

func analyseFields(t testing.TB, fields ...volume.Field) *pipeline.Analysis {
	t.Helper()
	analysed, err := pipeline.FromInput(t.Context(), analysis.Input{Fields: fields}, analysis.Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return analysed
}

// reordered returns the same voxels with the axes in another order, and those in flips reversed.
func reordered(grid volume.Grid, order [3]int, flips int) volume.Grid {
	var steps [3]volume.Vec3
	out, origin := volume.Grid{}, grid.Affine.Column(3)
	for n, axis := range order {
		out.Size[n], steps[n] = grid.Size[axis], grid.Affine.Column(axis)
		if flips>>n&1 == 1 {
			origin, steps[n] = origin.Add(steps[n].Scale(float64(out.Size[n]-1))), steps[n].Scale(-1)
		}
	}
	out.Affine = volume.NewAffine(steps[0], steps[1], steps[2], origin)
	return out
}

func degreesBetween(a, b volume.Vec3) float64 { return math.Acos(min(a.Dot(b), 1)) * 180 / math.Pi }

func TestSidesFollowTheHeadOnEveryGrid(t *testing.T) {
	pose := phantom.Motion{Turn: volume.Vec3{5, -8, 17}, Shift: volume.Vec3{9, -3, 2}}
	head := phantom.Head(phantom.HeadOptions{Spacing: 4, Turn: pose.Turn, Shift: pose.Shift})
	// The scanner's x = 0 misses the head altogether.
	grid, toHead := head.Diffusion.Grid, pose.Rigid().Inverse()
	b0, marked := volume.Field{Name: "B0", Grid: grid, Data: make([]float32, grid.Len())}, volume.Field{Name: "marked", Data: make([]float32, grid.Len())}
	check(head.Diffusion.Read(0, 0, b0.Data))
	var want [3]int
	for index := range marked.Data {
		at := toHead.Apply(grid.Position(grid.Coords(index)))
		// The first feature lies on the left alone. The second is a small ball there and a larger one on the right.
		for n, ball := range [][4]float64{{-25, -30, 20, 16}, {-16, 30, 10, 8}, {22, 30, 10, 14}} {
			if at.Sub(volume.Vec3(ball[:3])).Norm() < ball[3] {
				marked.Data[index] = float32(n + 1)
				want[n]++
			}
		}
	}
	grid.Affine[0][3] += 150
	b0.Grid, marked.Grid = grid, grid
	document := &analysis.Document{Version: 1, Fields: []string{"B0", "marked"}, Features: []analysis.Feature{
		{Name: "one side", Brushes: []analysis.Brush{{On: analysis.OnRange, Field: "marked", Range: &[2]float64{1, 1}}}},
		{Name: "pair", Brushes: []analysis.Brush{{On: analysis.OnRange, Field: "marked", Range: &[2]float64{2, 3}}}},
	}}
	for n, order := range [][3]int{{0, 1, 2}, {0, 1, 2}, {1, 0, 2}, {2, 0, 1}, {2, 1, 0}, {1, 2, 0}, {0, 2, 1}, {2, 0, 1}} {
		onto := reordered(grid, order, n)
		analysed := analyseFields(t, b0.Resample(onto), marked.Resample(onto))
		midline, err := analysed.Result.Midline()
		check(err)
		turn, shift := degreesBetween(midline.Normal, pose.Rigid().Column(0)), midline.Distance(pose.Shift.Add(volume.Vec3{150, 0, 0}))
		if turn > 2 || math.Abs(shift) > 2 {
			t.Errorf("grid %d: the midline is off by %.1f° and %.1f mm", n, turn, shift)
		}
		segmented, err := analysed.Segment(t.Context(), document)
		check(err)
		segmented.Sides = true
		rows, err := segmented.Measure(t.Context())
		check(err)
		for row, voxels := range []int{want[0], want[0], 0, want[1] + want[2], want[1], want[2]} {
			if got := rows[row]; got.Voxels != voxels || got.Side != []string{"both", "left", "right"}[row%3] {
				t.Errorf("grid %d: %q has %d voxels on side %s, want %d", n, got.Name, got.Voxels, got.Side, voxels)
			}
		}
		if left, right := rows[4].Fields[1].Median, rows[5].Fields[1].Median; left != 2 || right != 3 {
			t.Errorf("grid %d: the medians are %g on the left and %g on the right", n, left, right)
		}
	}
}

func TestOneSliceHasNoSides(t *testing.T) {
	field := phantom.Sphere(1).Fields[0]
	slice := field.Grid
	slice.Size[2], slice.Affine[2][3] = 1, field.Grid.Position(0, 0, field.Grid.Size[2]/2)[2]
	segmented, err := analyseFields(t, field.Resample(slice)).Segment(t.Context(), &analysis.Document{Version: 1, Fields: []string{"A"}})
	check(err)
	segmented.Sides = true
	if _, err := segmented.Statistics(t.Context()); err == nil || !strings.Contains(err.Error(), "no midline") {
		t.Errorf("got %v", err)
	}
}

// anatomyOf returns the field of a real scan that its midline is found in, and that midline.
func anatomyOf(t testing.TB, path ...string) (volume.Field, analysis.Midline) {
	t.Helper()
	analysed, err := pipeline.Run(t.Context(), pipeline.Request{Paths: []string{testenv.Scan(t, path...)}}, nil)
	check(err)
	midline, err := analysed.Result.Midline()
	if err != nil {
		t.Fatal(path, err)
	}
	return analysed.Result.Fields[analysed.Result.AnatomyField()], midline
}

// startingWith returns the same voxels with the first axis running most nearly along R, A or S.
func startingWith(grid volume.Grid, way int) volume.Grid {
	axis, flips := 0, 0
	for n := range 3 {
		if math.Abs(grid.Affine.Column(n).Unit()[way]) > math.Abs(grid.Affine.Column(axis).Unit()[way]) {
			axis = n
		}
	}
	if grid.Affine[way][axis] < 0 {
		flips = 1
	}
	return reordered(grid, [3]int{axis, (axis + 1) % 3, (axis + 2) % 3}, flips)
}

// leftPart returns a field as a scan would show it that ends so many mm right of the midline.
func leftPart(field volume.Field, midline analysis.Midline, mm float64) volume.Field {
	grid := startingWith(field.Grid, 0)
	grid.Size[0] = int(grid.Affine.Inverse().Apply(midline.Point.Add(midline.Normal.Scale(mm)))[0])
	return field.Resample(grid)
}

func TestARealHeadHasAMidlineAndHalfOfItNone(t *testing.T) {
	field, midline := anatomyOf(t, "dwi", "siemens-mosaic", "dicom.zip")
	// This head lies visibly turned.
	if midline.Tilt < 12 || midline.Tilt > 16 {
		t.Errorf("got %+v", midline)
	}
	if half, err := analyseFields(t, leftPart(field, midline, 0)).Result.Midline(); err == nil {
		t.Errorf("one hemisphere is split at %+v", half)
	}
}
