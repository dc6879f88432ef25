package analysis_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/analysis/internal/segment/polygon"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

func analyse(p *phantom.Phantom) *analysis.Result {
	return must(analysis.Run(context.Background(), analysis.Input{Diffusion: p.Diffusion, Fields: p.Fields}, analysis.Options{}, nil))
}

var (
	spherePhantom = sync.OnceValue(func() *phantom.Phantom { return phantom.Sphere(1) })
	sphere        = sync.OnceValue(func() *analysis.Result { return analyse(spherePhantom()) })
	headPhantom   = sync.OnceValue(func() *phantom.Phantom { return phantom.Head(phantom.HeadOptions{Spacing: 2}) })
	head          = sync.OnceValue(func() *analysis.Result { return analyse(headPhantom()) })
)

// document is for the fields A, B and C.
func document(features ...analysis.Feature) *analysis.Document {
	for n := range features {
		features[n].Name = "feature"
	}
	return &analysis.Document{Version: 1, Fields: []string{"A", "B", "C"}, Features: features}
}

func flat(kind, subspace int, left, right, bottom, top float64) analysis.Brush {
	on := [...]string{1: analysis.OnFlat1, 2: analysis.OnFlat2}[kind]
	return analysis.Brush{On: on, Subspace: &subspace, Polygon: polygon.Rectangle(polygon.Point{left, bottom}, polygon.Point{right, top})}
}

func valueRange(field string, low, high float64) analysis.Brush {
	return analysis.Brush{On: analysis.OnRange, Field: field, Range: &[2]float64{low, high}}
}

func TestExampleBrushesRecoverThePhantoms(t *testing.T) {
	for _, c := range []struct {
		phantom *phantom.Phantom
		result  *analysis.Result
		want    []float64
	}{
		{spherePhantom(), sphere(), []float64{0.9, 0.9, 0.9}},
		{headPhantom(), head(), []float64{0.9, 0.9, 0.9, 0.9, 0.9, 0.8}},
	} {
		d := must(analysis.ParseDocument(c.phantom.Brushes))
		mask := classify(t, c.result, d)
		for n, want := range c.want {
			score := dice(mask, c.phantom.Truth, uint8(n+1))
			if t.Logf("%s: Dice %.3f", d.Features[n].Name, score); !(score >= want) {
				t.Errorf("%s: want Dice %g", d.Features[n].Name, want)
			}
		}
	}
	for _, feature := range must(analysis.ParseDocument(spherePhantom().Brushes)).Features {
		if feature.Cleanup != nil || slices.ContainsFunc(feature.Brushes, func(b analysis.Brush) bool { return b.On != analysis.OnFlat1 }) {
			t.Errorf("%s needs more than indexed points", feature.Name)
		}
	}
}

// plainClassifier follows docs/brushes.md voxel by voxel.
type plainClassifier struct {
	*analysis.Result
	x, y [][]float32
}

func (c *plainClassifier) selects(b analysis.Brush, index int) bool {
	value := func(name string) float64 { return float64(c.Fields[name[0]-'A'].Data[index]) }
	switch b.On {
	case analysis.OnRange:
		return value(b.Field) >= b.Range[0] && value(b.Field) <= b.Range[1]
	case analysis.OnValues:
		return polygon.Contains(b.Polygon, polygon.Point{value(b.Fields[0]), value(b.Fields[1])})
	}
	for n, plane := range c.Planes() {
		if plane.Name()[:5] != b.On || b.Subspace != nil && *b.Subspace != plane.Subspace {
			continue
		}
		x, y := float64(c.x[n][index]), float64(c.y[n][index])
		if polygon.Contains(b.Polygon, polygon.Point{x, y}) ||
			b.Subspace != nil && (polygon.Contains(b.Polygon, polygon.Point{x + 2, -y}) || polygon.Contains(b.Polygon, polygon.Point{x - 2, -y})) {
			return true
		}
	}
	return false
}

func (c *plainClassifier) label(d *analysis.Document, index int) (label uint8) {
	for n, feature := range d.Features {
		for _, b := range feature.Brushes {
			fails := func(other analysis.Brush) bool {
				return b.Group != nil && other.Group != nil && *b.Group == *other.Group && !c.selects(other, index)
			}
			if c.selects(b, index) && !slices.ContainsFunc(feature.Brushes, fails) {
				label = uint8(n + 1)
			}
		}
	}
	return label
}

func randomBrush(random *rand.Rand) analysis.Brush {
	name := func() string { return string(rune('A' + random.IntN(3))) }
	low := 900 + 200*random.Float64()
	b := valueRange(name(), low, low+60)
	origin, size := polygon.Point{-1.2, -0.7}, polygon.Point{4.4, 1.5}
	switch kind := random.IntN(4); kind {
	case 1, 2:
		if b = flat(kind, random.IntN(3-kind), 0, 0, 0, 0); random.IntN(3) == 0 {
			b.Subspace = nil
		}
	case 3:
		b, origin, size = analysis.Brush{On: analysis.OnValues, Fields: []string{name(), name()}}, polygon.Point{800, 800}, polygon.Point{400, 400}
	}
	for n := 3 + random.IntN(5); n > 0 && b.On != analysis.OnRange; n-- {
		b.Polygon = append(b.Polygon, polygon.Point{origin[0] + size[0]*random.Float64(), origin[1] + size[1]*random.Float64()})
	}
	if group := random.IntN(3); group < 2 {
		b.Group = &group
	}
	return b
}

func TestClassifyAgreesWithAPlainReading(t *testing.T) {
	r, random := sphere(), rand.New(rand.NewPCG(1, 2))
	plain := plainClassifier{Result: r}
	for _, plane := range r.Planes() {
		x, y, _ := r.Points(plane)
		plain.x, plain.y = append(plain.x, x), append(plain.y, y)
	}
	labelled := 0
	for trial := range 30 {
		d := document(make([]analysis.Feature, 1+random.IntN(3))...)
		for n := range d.Features {
			for range 1 + random.IntN(4) {
				d.Features[n].Brushes = append(d.Features[n].Brushes, randomBrush(random))
			}
		}
		s := must(r.Classify(t.Context(), d))
		counts, wrong := make([]int, len(d.Features)+1), 0
		for index, label := range s.Mask().Labels {
			if counts[label]++; label != s.At(index) || label != 0 && spherePhantom().Truth.Labels[index] == 0 {
				t.Fatalf("trial %d: voxel %d has the labels %d and %d, or is background", trial, index, label, s.At(index))
			}
		}
		for _, index := range r.Sample(4000).Voxels {
			if s.At(index) != plain.label(d, index) {
				wrong++
			}
		}
		// Points come as float32, so one may cross an outline.
		if labelled += r.Grid.Len() - counts[0]; wrong > 1 || !slices.Equal(counts[1:], s.Counts) {
			t.Errorf("trial %d: %d voxels differ; counts %v and %v", trial, wrong, counts[1:], s.Counts)
		}
	}
	if labelled < 30*r.Voxels()/10 {
		t.Errorf("the brushes select too little to test anything: %d", labelled)
	}
}

func TestMinStrengthLeavesOutWeakPoints(t *testing.T) {
	r, brush := sphere(), flat(1, 1, 0.5, 2.5, -1.5, 1.5)
	brush.MinStrength = 0.74
	s := must(r.Classify(t.Context(), document(analysis.Feature{Brushes: []analysis.Brush{brush}})))
	for _, index := range r.Sample(200).Voxels {
		strength := must(r.Probe(r.Grid.Coords(index))).Points[1].Strength
		if math.Abs(strength-0.74) > 0.005 && (s.At(index) == 1) != (strength > 0.74) {
			t.Errorf("a point of strength %.3f has the label %d", strength, s.At(index))
		}
	}
	if s.Counts[0] < r.Voxels()/4 || s.Counts[0] > r.Voxels()*19/20 {
		t.Errorf("%d of %d voxels pass", s.Counts[0], r.Voxels())
	}
}

func TestFalloffFadesFromItsCentreAndLeavesTheMask(t *testing.T) {
	r := sphere()
	x, y, _ := r.Points(r.Planes()[0])
	a, b := r.Fields[0].Data, r.Fields[1].Data
	values := analysis.Brush{On: analysis.OnValues, Fields: []string{"A", "B"}, Polygon: polygon.Rectangle(polygon.Point{900, 950}, polygon.Point{1100, 1050})}
	for _, c := range []struct {
		brush    analysis.Brush
		centre   polygon.Point
		distance func(index int) float64
	}{
		{valueRange("A", 900, 1100), polygon.Point{950, 0}, func(i int) float64 { return math.Abs(float64(a[i])-950) / 150 }},
		{values, polygon.Point{1000, 1000}, func(i int) float64 { return math.Hypot(float64(a[i]-1000)/100, float64(b[i]-1000)/50) / math.Sqrt2 }},
		{flat(1, 0, 1.2, 1.8, -0.4, 0.4), polygon.Point{1.5, 0}, func(i int) float64 {
			return math.Hypot(1-math.Abs(float64(x[i])-0.5), float64(y[i])) / 0.5
		}},
	} {
		d := document(analysis.Feature{Brushes: []analysis.Brush{c.brush}})
		plain := must(r.Classify(t.Context(), d))
		d.Features[0].Brushes[0].Falloff = &analysis.Falloff{Center: c.centre, Amount: 0.8}
		s := must(r.Classify(t.Context(), d))
		if plain.Falloff != nil || !slices.Equal(plain.Labels, s.Labels) || s.Counts[0] < 1000 {
			t.Fatalf("%s: fall-off changes the mask", c.brush.On)
		}
		crop := volume.Grid{Size: s.Size}
		for n, label := range s.Labels {
			i, j, k := crop.Coords(n)
			if want := 255 * (1 - 0.8*c.distance(r.Grid.Index(i+s.Origin[0], j+s.Origin[1], k+s.Origin[2]))); label == 1 && math.Abs(float64(s.Falloff[n])-want) > 1 {
				t.Fatalf("%s: opacity %d, want %.1f", c.brush.On, s.Falloff[n], want)
			}
		}
	}
}

func TestClassifyOfNothingAndWhenCancelled(t *testing.T) {
	d := document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", -2, -1)}, Cleanup: &analysis.Cleanup{Smooth: 1, Open: 1, Close: 3, Refine: 2, FillHoles: true}})
	if s := must(sphere().Classify(t.Context(), d)); s.Size != [3]int{1, 1, 1} || s.Counts[0] != 0 || slices.Contains(s.Mask().Labels, 1) {
		t.Errorf("got %+v", s)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sphere().Classify(ctx, d); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// unseen changes nothing that a document selects, but keeps a result from remembering it.
func unseen(d *analysis.Document) *analysis.Document {
	if first := &d.Features[0]; first.Painted == nil {
		first.Brushes[0].Falloff = &analysis.Falloff{Center: [2]float64{rand.Float64()}}
	}
	return d
}

func TestARememberedFeatureIsTheSameAsANewOne(t *testing.T) {
	r := blocks(block(20, 35, 4, 15, 3, 9))
	eraser := across(0, 25, 30, 9, 6)
	eraser.Erase = true
	for range 2 {
		for _, cleanup := range []*analysis.Cleanup{{Edits: []analysis.Stroke{eraser}}, {}, {Close: 4}, {MinIsland: 1000}, nil} {
			made := func() *analysis.Document {
				return document(analysis.Feature{Brushes: []analysis.Brush{valueRange("A", 2.005, 3)}, Cleanup: cleanup})
			}
			if !slices.Equal(classify(t, r, made()).Labels, classify(t, r, unseen(made())).Labels) {
				t.Errorf("with the clean-up %+v, the masks differ", cleanup)
			}
		}
	}
}
