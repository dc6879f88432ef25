package analysis_test

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

// patient is a coarse tumour phantom. Its truth has the whole tumour.
type patient struct {
	fields []volume.Field
	truth  volume.Mask
}

func newPatient(seed uint64) patient {
	p := phantom.Tumour(phantom.TumourOptions{Seed: seed, Spacing: 3.5})
	return patient{p.Fields, relabel(p.Truth, []uint8{1, 2, 3})}
}

var firstPatient = sync.OnceValue(func() patient { return newPatient(1) })

// with changes each value of the head.
func (p patient) with(change func(field, index int, value float32) float32) patient {
	p.fields = slices.Clone(p.fields)
	for n := range p.fields {
		data := slices.Clone(p.fields[n].Data)
		for index, value := range data {
			if value != 0 {
				data[index] = change(n, index, value)
			}
		}
		p.fields[n].Data = data
	}
	return p
}

func (p patient) times(factors ...float32) patient {
	return p.with(func(field, _ int, value float32) float32 { return value * factors[field] })
}

// mirrored has the tumour on the other side.
func (p patient) mirrored() patient {
	p = p.times(1, 1, 1, 1)
	p.truth.Labels = slices.Clone(p.truth.Labels)
	for width, start := p.truth.Grid.Size[0], 0; start < len(p.truth.Labels); start += width {
		slices.Reverse(p.truth.Labels[start:][:width])
		for _, field := range p.fields {
			slices.Reverse(field.Data[start:][:width])
		}
	}
	return p
}

func (p patient) analysed() *analysis.Result {
	return must(analysis.Run(context.Background(), analysis.Input{Fields: p.fields}, analysis.Options{Radius: 1}, nil))
}

func segmentsOf(mask volume.Mask, names ...string) *volume.Segments {
	out := &volume.Segments{Grid: mask.Grid}
	for n, name := range names {
		segment := volume.Segment{Label: n + 1, Name: name}
		for index, label := range mask.Labels {
			if int(label) == n+1 {
				segment.Runs = append(segment.Runs, volume.Run{Start: int32(index), End: int32(index + 1)})
			}
		}
		out.Segments = append(out.Segments, segment)
	}
	return out
}

func teacherOf(name string, r *analysis.Result, mask *volume.Segments) analysis.Teacher {
	return analysis.Teacher{Name: name, Open: func(context.Context) (*analysis.Result, *volume.Segments, error) { return r, mask, nil }}
}

func flagKinds(s *analysis.Segmentation) (kinds []analysis.FlagKind) {
	for _, flag := range s.Flags {
		kinds = append(kinds, flag.Kind)
	}
	return kinds
}

func presetOf(t *testing.T, r *analysis.Result, brushes string) (drawn, preset *analysis.Document) {
	t.Helper()
	drawn = must(analysis.ParseDocument([]byte(`{"version": 1, "fields": ["T1", "T1ce", "T2", "FLAIR"], "features": [{"name": "it", "brushes": [` + brushes + `]}]}`)))
	return drawn, must(r.Describe(t.Context(), drawn)).Preset()
}

const brightFLAIR = `{"on": "range", "field": "FLAIR", "range": [720, 2000]}`

func TestEveryKindOfBrushCarries(t *testing.T) {
	p := firstPatient()
	own, rescaled := p.analysed(), p.times(1.8, 0.01, 37, 0.4).analysed()
	// A few very bright voxels, as of fat or a vessel, move the ends of two axes and with them every indexed point.
	stretched := p.times(1.8, 0.01, 37, 0.4).with(func(field, index int, value float32) float32 {
		if _, _, k := p.truth.Grid.Coords(index); field%2 == 1 && k < 8 && index%2 == 0 {
			return value * float32(2+field)
		}
		return value
	}).analysed()
	for name, brush := range map[string]string{
		"range":  brightFLAIR,
		"values": `{"on": "values", "fields": ["T2", "FLAIR"], "polygon": [[600, 700], [1300, 600], [1300, 1200], [600, 1200]]}`,
		"flat1":  `{"on": "flat1", "subspace": 2, "polygon": [[2.1, 0.2], [2.9, 0.2], [2.9, 0.7], [2.1, 0.7]]}`,
		"flat2":  `{"on": "flat2", "subspace": 1, "polygon": [[1.2, 0], [2.6, 0], [2.6, 0.6], [1.2, 0.6]]}`,
	} {
		drawn, preset := presetOf(t, own, brush)
		want := classify(t, own, drawn)
		if !slices.Equal(classify(t, own, preset).Labels, want.Labels) {
			t.Errorf("%s: the preset has other voxels on its own scan", name)
		}
		wantDice(t, name+" in other units", classify(t, rescaled, preset), want, 0.995)
		wantDice(t, name+" on other axes", classify(t, stretched, preset), want, 0.9)
		if raw := dice(classify(t, stretched, drawn), want, 1); raw > 0.75 {
			t.Errorf("%s: without a scale it has Dice %.2f, so the test shows nothing", name, raw)
		}
		if own.ScaleFlags(preset) != nil || len(own.ScaleFlags(drawn)) != 1 {
			t.Errorf("%s: only the brushes without a scale should be flagged", name)
		}
		// What the workbench holds gives the same mask, and can become a preset in its turn.
		carried, _, err := stretched.Carry(t.Context(), preset)
		if err != nil || !slices.Equal(classify(t, stretched, carried).Labels, classify(t, stretched, preset).Labels) {
			t.Errorf("%s: the carried document has other voxels (%v)", name, err)
		}
		wantDice(t, name+" as it is redrawn", classify(t, stretched, carried.Preset()), want, 0.5)
	}
}

func TestTheScaleIgnoresALargeLesionAndTheSkull(t *testing.T) {
	p := firstPatient()
	// The front of the brain, about a quarter of it, becomes bright.
	lesion := p.with(func(_, index int, value float32) float32 {
		if _, j, _ := p.truth.Grid.Coords(index); j > 33 {
			return 1500 + value/4
		}
		return value
	})
	headOf := func(stripped bool) *analysis.Result {
		field := head().Fields[slices.IndexFunc(head().Fields, func(f volume.Field) bool { return f.Name == "DWI" })]
		field.Data = slices.Clone(field.Data)
		inBrain := classify(t, head(), must(analysis.ParseDocument([]byte(
			`{"version": 2, "fields": ["FA"], "features": [{"name": "b", "limits": [{"brain": 1}], "brushes": [{"on": "range", "field": "FA", "range": [0, 9]}]}]}`))))
		for index, label := range inBrain.Labels {
			if stripped && label == 0 {
				field.Data[index] = 0
			}
		}
		return must(analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{field}}, analysis.Options{Radius: 1}, nil))
	}
	for name, pair := range map[string][2]*analysis.Result{"lesion": {p.analysed(), lesion.analysed()}, "skull": {headOf(true), headOf(false)}} {
		for n, then := range pair[0].Scale().Fields {
			if now := pair[1].Scale().Fields[n]; math.Abs(now.Centre-then.Centre) > 0.3*then.Spread || math.Abs(now.Spread/then.Spread-1) > 0.2 {
				t.Errorf("the %s turns %+v into %+v", name, then, now)
			}
		}
	}
	if head().Scale() != nil {
		t.Error("FA, MD and RD have a scale")
	}
}

func TestAFeatureOfTheBrainStaysInIt(t *testing.T) {
	drawn := must(analysis.ParseDocument([]byte(`{"version": 1, "fields": ["FA", "MD", "RD"], "features": [{"name": "tissue", "brushes": [{"on": "range", "field": "MD", "range": [0.0006, 0.0012]}]}]}`)))
	preset := must(head().Describe(t.Context(), drawn)).Preset()
	other := analyse(phantom.Head(phantom.HeadOptions{Spacing: 4, Seed: 5}))
	limited := drawn.Preset()
	limited.Version, limited.Features[0].Limits = 2, []analysis.Limit{{Brain: analysis.BrainMethod}}
	got := classify(t, other, preset)
	if !slices.Equal(got.Labels, classify(t, other, limited).Labels) || slices.Equal(got.Labels, classify(t, other, drawn).Labels) {
		t.Errorf("with %g of it in the brain, it is not kept there on another scan", *preset.Features[0].Expected.InBrain)
	}
	if !slices.Equal(classify(t, head(), preset).Labels, classify(t, head(), drawn).Labels) {
		t.Error("it is limited on its own scan")
	}
}

func TestFlags(t *testing.T) {
	p := firstPatient()
	_, preset := presetOf(t, p.analysed(), brightFLAIR)
	inTumour := func(change func(value float32) float32) patient {
		return p.with(func(field, index int, value float32) float32 {
			if field == 3 && p.truth.Labels[index] > 0 {
				return change(value)
			}
			return value
		})
	}
	for name, c := range map[string]struct {
		patient
		want analysis.FlagKind
	}{
		"another patient": {newPatient(2).mirrored().times(2, 3, 4, 5), ""},
		"no tumour":       {inTumour(func(float32) float32 { return 500 }), analysis.FlagVolume},
		"half a head": {p.with(func(_, index int, value float32) float32 {
			return value * float32(min(index/(len(p.truth.Labels)*11/20), 1))
		}), analysis.FlagCoverage},
		"a strong shading": {p.with(func(_, index int, value float32) float32 {
			return value * float32(1+index%p.truth.Grid.Size[0])
		}), analysis.FlagScale},
	} {
		s := must(c.analysed().Classify(t.Context(), preset))
		if kinds := flagKinds(s); c.want == "" && kinds != nil || c.want != "" && !slices.Contains(kinds, c.want) {
			t.Errorf("%s: want %q, got %v", name, c.want, s.Flags)
		}
		for _, flag := range s.Flags {
			if !slices.Contains(s.Warnings, flag.Message) {
				t.Errorf("%s: %v is no warning", name, flag)
			}
		}
	}
	// The preset now claims a lesion that stood out three times as much.
	for n, span := range preset.Features[0].Expected.Contrast {
		preset.Features[0].Expected.Contrast[n] = [2]float64{3 * span[0], 3 * span[1]}
	}
	if s := must(p.mirrored().analysed().Classify(t.Context(), preset)); !slices.Equal(flagKinds(s), []analysis.FlagKind{analysis.FlagContrast}) {
		t.Errorf("a fainter lesion has the flags %v", s.Flags)
	}
}

func TestCarryingDoesNotTakeAnotherPatientsMarksForThisOnes(t *testing.T) {
	d := must(analysis.ParseDocument(must(os.ReadFile("testdata/learnt-v2.json"))))
	d.Scan, d.Marks = d.Scale.Scan, []analysis.Stroke{axial(1, 0, 2, 0, 0, 10, 0)}
	r := newPatient(4).analysed()
	if carried, _, err := r.Carry(t.Context(), d); err != nil || carried.Scan == r.Scan() && carried.Marks != nil {
		t.Errorf("the marks are now this scan's (%v)", err)
	}
}

func TestASubjectOrAFlipAngleDoesNotMakeASignalCalibrated(t *testing.T) {
	for _, c := range []struct {
		names  []string
		scaled int
	}{
		{[]string{"AD_017_T1", "t1_FA15", "sub-MD01_T2w", "RD12 FLAIR"}, 4},
		{[]string{"AD_017_FA", "FA_in_T1", "sub-AD01_space-T1w_MD", "T2"}, 1},
	} {
		p := firstPatient().times(1, 1, 1, 1)
		for n, name := range c.names {
			p.fields[n].Name = name
		}
		if scale := p.analysed().Scale(); scale == nil || len(scale.Fields) != c.scaled {
			t.Errorf("%q have the scale %+v", c.names, scale)
		}
	}
}

func TestPaintedVoxelsAreRefusedOnceTheirSeriesHasBeenAlignedToAnother(t *testing.T) {
	p := firstPatient()
	first, second := p.fields[0], p.fields[1]
	// The head moved by two voxels between the series, which have one grid.
	second.Data = append(make([]float32, 2), second.Data[:len(second.Data)-2]...)
	inOrder := func(align string, fields ...volume.Field) *analysis.Result {
		return must(analysis.Run(t.Context(), analysis.Input{Fields: fields}, analysis.Options{Fields: []string{"T1", "T1ce"}, Radius: 1, Align: align}, nil))
	}
	aligned := inOrder(analysis.AlignRigid, first, second)
	d, _, err := aligned.Import(t.Context(), nil, segmentsOf(p.truth, "tumour"))
	if err != nil || !slices.Equal(classify(t, aligned, d).Labels, p.truth.Labels) {
		t.Fatalf("with the same first series it has other voxels (%v)", err)
	}
	if _, err := inOrder(analysis.AlignRigid, second, first).Classify(t.Context(), d); !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), "another series came first") {
		t.Errorf("with the other series first: %v", err)
	}

	swapped := inOrder(analysis.AlignRigid, second, first)
	adopted, _, err := swapped.Adopt(t.Context(), aligned.Scaled(&analysis.Document{Fields: d.Fields, Features: []analysis.Feature{{Name: "new"}}}))
	if err != nil {
		t.Fatal(err)
	}
	adopted.Scan, adopted.Features[0].Cleanup = swapped.Scan(), &analysis.Cleanup{Edits: []analysis.Stroke{axial(0, 0, 2, 0, 0, 10, 0)}}
	if _, err := swapped.Classify(t.Context(), adopted); err != nil {
		t.Errorf("an edit of a preset that was made in the other order: %v", err)
	}
}

func TestPaintedVoxelsAreRefusedOnceAMapHasComeBeforeTheirSeries(t *testing.T) {
	p := firstPatient()
	t1, adc := p.fields[0], p.fields[1]
	// The map has other voxels, and the head has moved.
	a := adc.Grid.Affine
	adc = adc.Resample(volume.Grid{Size: adc.Grid.Size, Affine: volume.NewAffine(a.Column(0).Scale(1.1), a.Column(1), a.Column(2), a.Column(3))})
	adc.Name, adc.Data = "ADC", append(make([]float32, 2), adc.Data[:len(adc.Data)-2]...)
	inOrder := func(fields ...volume.Field) *analysis.Result {
		options := analysis.Options{Fields: []string{"T1", "ADC"}, Radius: 1, Align: analysis.AlignRigid}
		return must(analysis.Run(t.Context(), analysis.Input{Fields: fields}, options, nil))
	}
	paintedOn := func(r *analysis.Result) *analysis.Document {
		d, _, err := r.Import(t.Context(), nil, segmentsOf(p.truth.Resample(r.Grid), "tumour"))
		return must(d, err)
	}
	mapFirst := inOrder(adc, t1)
	if _, err := mapFirst.Classify(t.Context(), paintedOn(mapFirst)); err != nil {
		t.Errorf("with the map first both times: %v", err)
	}
	if _, err := mapFirst.Classify(t.Context(), paintedOn(inOrder(t1, adc))); !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), "another series came first") {
		t.Errorf("with the T1 first at the painting: %v", err)
	}
}
