package analysis_test

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

const none = analysis.MarkNone

// across returns a line on the oblique grid from voxel (i0, j, k) to (i1, j, k).
func across(label, i0, i1, j, k int) analysis.Stroke {
	return analysis.Stroke{Axis: 2, Label: label, Points: []volume.Vec3{oblique.Position(i0, j, k), oblique.Position(i1, j, k)}}
}

// stroked returns the document after more marks, as the workbench gets it: through its text.
func stroked(t testing.TB, r *analysis.Result, d *analysis.Document, marks ...analysis.Stroke) *analysis.Document {
	t.Helper()
	base := &analysis.Document{Version: analysis.PaintedVersion, Fields: r.Options.Fields}
	if d != nil {
		base = must(analysis.ParseDocument(must(json.Marshal(d))))
	}
	base.Marks = append(base.Marks, marks...)
	return must(r.Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: base}))
}

func wantShape(t *testing.T, what string, mask volume.Mask, label uint8, want shape) {
	t.Helper()
	for index, got := range mask.Labels {
		if i, j, k := mask.Grid.Coords(index); (got == label) != want(i, j, k) {
			t.Errorf("%s: voxel %d, %d, %d has the label %d", what, i, j, k, got)
			return
		}
	}
}

func TestEveryMarkHoldsAndAStrokeGivesOnlyItsOwnLabel(t *testing.T) {
	r, random := sphere(), rand.New(rand.NewPCG(3, 4))
	d := stroked(t, r, nil, axial(1, 8.5, 2, -15, 20, 15, 20), axial(2, -8.5, 2, -15, -20, 15, -20))
	before := classify(t, r, d)
	for range 8 {
		// The corners of a slice are background.
		anywhere := func() float64 { return 62*random.Float64() - 31 }
		stroke := axial([]int{1, 2, none}[random.IntN(3)], float64(random.IntN(40))-19.5, 2*random.Float64(), anywhere(), anywhere(), anywhere(), anywhere())
		d = stroked(t, r, d, stroke)
		after, marks := classify(t, r, d), analysis.Paint(r.Grid, d.Marks)
		for index, label := range after.Labels {
			if mark := marks.Labels[index]; mark != 0 && label != mark%none {
				t.Fatalf("voxel %d is marked %d and has the label %d", index, mark, label)
			}
			if label != before.Labels[index] && int(label) != stroke.Label%none {
				t.Fatalf("a stroke of %d changed voxel %d from %d to %d", stroke.Label, index, before.Labels[index], label)
			}
		}
		before = after
	}
}

func TestAMarkInTheBackgroundHoldsThroughCleanUp(t *testing.T) {
	cube := block(20, 35, 4, 15, 3, 9)
	r := blocks(cube)
	d := stroked(t, r, nil, across(1, 25, 30, 9, 6), across(2, 79, 79, 3, 3))
	d.Features[1].Cleanup = &analysis.Cleanup{Open: 3, MinIsland: 1}
	mask := classify(t, r, d)
	wantShape(t, "the cube", mask, 1, cube)
	wantShape(t, "the click", mask, 2, block(79, 79, 3, 3, 3, 3))
}

func TestReachAndTheOfferOfMore(t *testing.T) {
	marked, other := block(4, 13, 4, 15, 3, 9), block(50, 75, 4, 15, 3, 9)
	r := blocks(marked.or(other))
	d := stroked(t, r, nil, across(1, 6, 11, 9, 6))
	wantShape(t, "near", classify(t, r, d), 1, marked)
	if ml, want := d.Features[0].Painted.Elsewhere, 26*12*7*oblique.VoxelML(); ml < 0.5*want || ml > 1.2*want {
		t.Errorf("%g mL are said to lie elsewhere, and %g do", ml, want)
	}
	d.Features[0].Reach = analysis.ReachEverywhere
	wantShape(t, "everywhere", classify(t, r, stroked(t, r, d)), 1, marked.or(other))
}

func TestErasingAMarkTakesBackWhatItDid(t *testing.T) {
	first, second := block(4, 13, 4, 15, 3, 9), block(50, 60, 4, 15, 3, 9)
	r := blocks(first.or(second))
	d := stroked(t, r, stroked(t, r, nil, across(1, 6, 11, 9, 6)), across(1, 52, 58, 9, 6))
	wantShape(t, "both", classify(t, r, d), 1, first.or(second))
	eraser := across(0, 50, 60, 9, 6)
	eraser.Erase = true
	wantShape(t, "erased", classify(t, r, stroked(t, r, d, eraser)), 1, first)
	d.Marks = d.Marks[1:]
	wantShape(t, "removed", classify(t, r, stroked(t, r, d)), 1, second)
	d.Marks = nil
	wantShape(t, "all removed", classify(t, r, stroked(t, r, d)), 1, block(0, -1, 0, 0, 0, 0))
}

func TestNothingChangesALockedFeature(t *testing.T) {
	cube := block(20, 35, 4, 15, 3, 9)
	r := blocks(cube)
	d := must(r.Lock(t.Context(), stroked(t, r, nil, across(1, 25, 30, 9, 6)), 0))
	d = stroked(t, r, d, across(none, 20, 35, 5, 4), across(2, 10, 30, 12, 8))
	d.Features[0].Brushes, d.Features[0].Cleanup = nil, &analysis.Cleanup{Open: 20}
	d.Features = append(d.Features, analysis.Feature{Name: "all", Brushes: []analysis.Brush{valueRange("A", 0, 9)}})
	mask := classify(t, r, d)
	if wantShape(t, "locked", mask, 1, cube); mask.Labels[oblique.Index(12, 12, 8)] != 2 {
		t.Error("the stroke must hold outside the locked feature")
	}
	if _, err := r.Lock(t.Context(), d, 3); !errors.Is(err, analysis.ErrDocument) {
		t.Errorf("locking a fourth of three features gives %v", err)
	}
}

func TestPartsShareTheirBordersWithoutAGap(t *testing.T) {
	truth := spherePhantom().Truth
	mask := classify(t, sphere(), must(sphere().Suggest(t.Context(), deriveMarks(truth, 0, 32, hatched), analysis.SuggestOptions{})))
	wantDice(t, "the sphere", mask, truth, 0.95, 0.95, 0.95)
	for index, label := range mask.Labels {
		if label == 0 && mask.Grid.Position(mask.Grid.Coords(index)).Norm() < 27 {
			t.Fatalf("voxel %d, inside the sphere, has no label", index)
		}
	}
}

// outlinedOnSlices returns a shape as a mask, and as marks that fill some axial slices.
func outlinedOnSlices(thing shape, marked ...int) (want, outlined volume.Mask) {
	want, outlined = volume.Mask{Grid: oblique, Labels: make([]uint8, oblique.Len())}, volume.Mask{Grid: oblique, Labels: make([]uint8, oblique.Len())}
	for index := range want.Labels {
		i, j, k := oblique.Coords(index)
		if thing(i, j, k) {
			want.Labels[index] = 1
		}
		if slices.Contains(marked, k) {
			outlined.Labels[index] = [2]uint8{none, 1}[want.Labels[index]]
		}
	}
	return want, outlined
}

func TestOutlinesFillTheSlicesBetweenThem(t *testing.T) {
	// Nothing in the image shows this shape, which moves along i as it rises.
	r, prism := blocks(block(70, 78, 0, 3, 0, 13)), shape(func(i, j, k int) bool { return block(10+k, 29+k, 5, 18, 2, 10)(i, j, k) })
	want, outlined := outlinedOnSlices(prism, 2, 10)
	var strokes []analysis.Stroke
	for _, k := range []float64{2, 10} {
		corner := func(i, j float64) volume.Vec3 { return oblique.Affine.Apply(volume.Vec3{i + k, j, k}) }
		strokes = append(strokes, analysis.Stroke{Axis: 2, Label: 1, Closed: true, Points: []volume.Vec3{corner(9.5, 4.5), corner(29.5, 4.5), corner(29.5, 18.5), corner(9.5, 18.5)}})
	}
	for name, d := range map[string]*analysis.Document{
		"drawn at once":  stroked(t, r, nil, strokes...),
		"drawn in turn":  stroked(t, r, stroked(t, r, nil, strokes[0]), strokes[1]),
		"a label volume": must(r.Suggest(t.Context(), outlined, analysis.SuggestOptions{})),
	} {
		mask := classify(t, r, d)
		clear(mask.Labels[:oblique.Index(0, 0, 2)])
		clear(mask.Labels[oblique.Index(0, 0, 11):])
		wantDice(t, name, mask, want, 0.9)
	}
}

func TestTheImageOverrulesTheShapeBetweenOutlines(t *testing.T) {
	// The outlined ends are narrow, and the thing bulges between them.
	thing := block(20, 35, 6, 17, 2, 10).or(block(20, 50, 6, 17, 4, 8))
	r := blocks(thing)
	want, outlined := outlinedOnSlices(thing, 2, 10)
	wantDice(t, "the bulge", classify(t, r, must(r.Suggest(t.Context(), outlined, analysis.SuggestOptions{}))), want, 0.95)
}

func TestPaintingOnThinThingsThickSlicesAndAnyNumberOfFields(t *testing.T) {
	for name, c := range map[string]struct {
		fields, slices int
		thickness      float64
		inside         shape
	}{
		"a sheet one voxel thick": {2, 20, 1, block(10, 29, 20, 20, 4, 15)},
		"slices of 8 mm":          {2, 7, 8, block(10, 29, 12, 27, 2, 4)},
		"one slice":               {2, 1, 5, block(10, 29, 12, 27, 0, 0)},
		"one field":               {1, 20, 1, block(10, 29, 12, 27, 4, 15)},
		"eight fields":            {8, 20, 1, block(10, 29, 12, 27, 4, 15)},
	} {
		grid := volume.Grid{Size: [3]int{40, 40, c.slices}, Affine: volume.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, c.thickness, 0}}}
		truth, random := volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}, rand.New(rand.NewPCG(5, 6))
		var input analysis.Input
		for n := range c.fields {
			field := volume.Field{Name: string(rune('A' + n)), Grid: grid, Data: make([]float32, grid.Len())}
			for index := range field.Data {
				if field.Data[index] = 100 + 5*float32(random.NormFloat64()); c.inside(grid.Coords(index)) {
					truth.Labels[index] = 1
					field.Data[index] += float32(30 * (1 - n%2))
				}
			}
			input.Fields = append(input.Fields, field)
		}
		r := must(analysis.Run(t.Context(), input, analysis.Options{}, nil))
		z := float64(c.slices/2) * c.thickness
		wantDice(t, name, classify(t, r, stroked(t, r, nil, axial(1, z, 0, 13, 20, 26, 20), axial(none, z, 1, 4, 6, 35, 6))), truth, 0.9)
	}
}

func TestEditedBrushesChangeOnlyWhatTheEditSelects(t *testing.T) {
	marked, other := block(4, 13, 4, 15, 3, 9), block(50, 75, 4, 15, 3, 9)
	r := blocks(marked.or(other))
	d := stroked(t, r, nil, across(1, 6, 11, 9, 6))
	// The fitted brushes cannot tell the two blocks apart, and neither can these.
	d.Features[0].Painted.Brushes = []analysis.Brush{valueRange("A", 1.5, 3)}
	d.Features[0].Brushes = []analysis.Brush{valueRange("A", 1.6, 4)}
	wantShape(t, "a small edit", classify(t, r, d), 1, marked)

	even := shape(func(i, j, k int) bool { return oblique.Index(i, j, k)%2 == 0 })
	d.Features[0].Brushes = []analysis.Brush{valueRange("A", 2.005, 3)}
	wantShape(t, "narrowed", classify(t, r, d), 1, marked.less(even).or(block(6, 11, 9, 9, 6, 6)))

	d.Features[0].Painted.Brushes, d.Features[0].Brushes = nil, []analysis.Brush{valueRange("A", 1.5, 3)}
	wantShape(t, "widened, near", classify(t, r, d), 1, marked)
	d.Features[0].Reach = analysis.ReachEverywhere
	wantShape(t, "widened, everywhere", classify(t, r, d), 1, marked.or(other))
}

func TestTheLaterOfAnEditAndAMarkWins(t *testing.T) {
	cube := block(20, 35, 4, 15, 3, 9)
	r := blocks(cube)
	d, eraser := stroked(t, r, nil, across(1, 25, 30, 9, 6)), across(0, 20, 35, 9, 6)
	eraser.Erase = true
	d.Features[0].Cleanup.Edits = []analysis.Stroke{eraser, across(0, 50, 55, 9, 6)}
	edited := cube.less(block(20, 35, 9, 9, 6, 6)).or(block(50, 55, 9, 9, 6, 6))
	wantShape(t, "edited", classify(t, r, d), 1, edited)
	d = stroked(t, r, d, across(1, 32, 33, 9, 6), across(none, 54, 55, 9, 6))
	wantShape(t, "marked again", classify(t, r, d), 1, edited.or(block(32, 33, 9, 9, 6, 6)).less(block(54, 55, 9, 9, 6, 6)))
}

func TestAStrokeCorrectsBrushedVoxelsOnlyAroundIt(t *testing.T) {
	near, far := block(4, 13, 4, 15, 3, 9), block(60, 75, 4, 15, 3, 9)
	r, d := blocks(near.or(far)), document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 1.5, 3)}})
	d.Marks = []analysis.Stroke{across(none, 5, 12, 9, 6)}
	wantShape(t, "marks that are not held", classify(t, r, d), 1, near.or(far))
	d.Version = analysis.PaintedVersion
	mask := classify(t, r, stroked(t, r, d))
	if mask.Labels[oblique.Index(8, 9, 7)] != 0 {
		t.Error("the stroke did not take its surroundings")
	}
	for index := range mask.Labels {
		if near(oblique.Coords(index)) {
			mask.Labels[index] = 0
		}
	}
	wantShape(t, "far from the stroke", mask, 1, far)
}

func TestStoredVoxelsBelongToTheirScanAndGrid(t *testing.T) {
	r := blocks(block(20, 35, 4, 15, 3, 9))
	// Runs of 3 voxels from index 2, and of 1 from index 2 + 3 + 200.
	d := document(analysis.Feature{Painted: &analysis.Painted{Voxels: "AgPIAQE="}})
	d.Version, d.Grid, d.Scan = analysis.PaintedVersion, new(oblique), r.Scan()
	wantShape(t, "as stored", classify(t, r, d), 1, block(2, 4, 0, 0, 0, 0).or(block(45, 45, 2, 2, 0, 0)))

	d.Grid.Affine = oblique.Affine.Mul(volume.Affine{{-1, 0, 0, 79}, {0, 1, 0, 0}, {0, 0, 1, 1}})
	wantShape(t, "on a mirrored grid", classify(t, r, d), 1, block(75, 77, 0, 0, 1, 1).or(block(34, 34, 2, 2, 1, 1)))
	if warnings := must(r.Classify(t.Context(), d)).Warnings; !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "another grid") }) {
		t.Errorf("the warnings are %q", warnings)
	}

	for want, spoil := range map[string]func(*analysis.Document){
		"painted on another scan": func(d *analysis.Document) { d.Scan = "0123" },
		`need "version": 2`:       func(d *analysis.Document) { d.Version = 1 },
		`need the document's`:     func(d *analysis.Document) { d.Grid = nil },
		"painted: the stored":     func(d *analysis.Document) { d.Features[0].Painted.Voxels = "TwI=" }, // past the end of a row
		"voxels are damaged":      func(d *analysis.Document) { d.Features[0].Painted.Voxels = "Ag==" },
		`must be "near"`:          func(d *analysis.Document) { d.Features[0].Reach = "far" },
	} {
		spoilt := must(analysis.ParseDocument(must(json.Marshal(d))))
		spoil(spoilt)
		if _, err := r.Classify(t.Context(), spoilt); !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnAnotherScanOnlyTheFittedBrushesApply(t *testing.T) {
	elsewhere := block(50, 65, 4, 15, 3, 9)
	d := stroked(t, blocks(block(20, 35, 4, 15, 3, 9)), nil, across(1, 25, 30, 9, 6))
	labels := must(blocks(elsewhere).Classify(t.Context(), d))
	if at := oblique.Index; labels.At(at(27, 9, 6)) != 0 || labels.At(at(57, 9, 6)) != 1 || !strings.Contains(strings.Join(labels.Warnings, ""), "another scan") {
		t.Errorf("%d voxels from %v, with the warnings %q", labels.Counts[0], labels.Origin, labels.Warnings)
	}
}

func TestTheLeastSureSliceIsWhereTheImageIsAmbiguous(t *testing.T) {
	// A cube of 200 in 100, whose slice k = 15 alone has a wide skirt of 150.
	grid := volume.Grid{Size: [3]int{40, 40, 24}, Affine: volume.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}}
	field, random := volume.Field{Name: "A", Grid: grid, Data: make([]float32, grid.Len())}, rand.New(rand.NewPCG(7, 8))
	for index := range field.Data {
		field.Data[index] = 100 + 3*float32(random.NormFloat64())
		if i, j, k := grid.Coords(index); block(12, 27, 12, 27, 4, 19)(i, j, k) {
			field.Data[index] += 100
		} else if block(4, 35, 4, 35, 15, 15)(i, j, k) {
			field.Data[index] += 100 * random.Float32()
		}
	}
	r := must(analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{field}}, analysis.Options{}, nil))
	unsure := stroked(t, r, nil, axial(1, 8, 1, 14, 20, 25, 20), axial(none, 8, 1, 4, 6, 35, 6)).Unsure
	if n := slices.IndexFunc(unsure, func(u analysis.Unsure) bool { return u.Axis == 2 }); n < 0 || unsure[n].At[2] != 15 {
		t.Errorf("got %v", unsure)
	}
}

func TestStrokesKeepTheirPlaneOnAGridWithOtherSlices(t *testing.T) {
	r := blocks(block(20, 35, 4, 15, 3, 9))
	// The document's grid has the same voxels, and its axis 0 is the analysis's axis 2.
	a := oblique.Affine
	turned := volume.Grid{Size: [3]int{14, 80, 24}, Affine: volume.NewAffine(a.Column(2), a.Column(0), a.Column(1), a.Column(3))}
	erase, mark := across(0, 22, 30, 6, 5), across(1, 50, 60, 6, 5)
	erase.Axis, erase.Erase, mark.Axis, mark.Held = 0, true, 0, true
	d := document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 1.5, 3)}, Cleanup: &analysis.Cleanup{Edits: []analysis.Stroke{erase}}})
	d.Version, d.Grid, d.Scan = analysis.PaintedVersion, &turned, r.Scan()
	edited := block(20, 35, 4, 15, 3, 9).less(block(22, 30, 6, 6, 5, 5))
	wantShape(t, "an edit", classify(t, r, d), 1, edited)
	d.Marks = []analysis.Stroke{mark}
	wantShape(t, "a mark too", classify(t, r, d), 1, edited.or(block(50, 60, 6, 6, 5, 5)))

	adopted, warnings, err := r.Adopt(t.Context(), d)
	if err != nil || !strings.Contains(strings.Join(warnings, " "), "another grid") {
		t.Fatalf("adopting gave %q and %v", warnings, err)
	}
	later := across(0, 22, 30, 10, 7)
	later.Erase = true
	adopted.Features[0].Cleanup.Edits = append(adopted.Features[0].Cleanup.Edits, later)
	wantShape(t, "a later stroke, on the result's own grid", classify(t, r, adopted), 1, edited.less(block(22, 30, 10, 10, 7, 7)).or(block(50, 60, 6, 6, 5, 5)))
}
