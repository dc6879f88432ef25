package analysis_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"image/color"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// storedDocument is a document of version 1 that uses every key but scan. It must never be edited.
func storedDocument() []byte { return must(os.ReadFile("testdata/brushes-v1.json")) }

// storedPainting is a document of version 2, painted on paintedScan. It must never be edited.
func storedPainting() []byte { return must(os.ReadFile("testdata/brushes-v2.json")) }

func paintedScan() *analysis.Result {
	return blocks(block(4, 13, 4, 9, 3, 5).or(block(30, 37, 4, 9, 3, 5)).or(block(60, 67, 4, 9, 3, 5)))
}

func parseWhole(t *testing.T, raw []byte) *analysis.Document {
	t.Helper()
	d := must(analysis.ParseDocument(raw))
	var stored, written any
	if err := errors.Join(json.Unmarshal(raw, &stored), json.Unmarshal(must(json.Marshal(d)), &written)); err != nil || !reflect.DeepEqual(stored, written) {
		t.Errorf("it is written back as %v (%v)", written, err)
	}
	return d
}

func TestAStoredPaintingKeepsItsVoxels(t *testing.T) {
	r, d := paintedScan(), parseWhole(t, storedPainting())
	mask := classify(t, r, d)
	erased, notThis, inBackground := block(4, 7, 6, 6, 4, 4), block(12, 12, 4, 4, 3, 3), block(79, 79, 3, 3, 3, 3)
	wantShape(t, "painted", mask, 1, block(4, 13, 4, 9, 3, 5).less(erased).less(notThis).or(inBackground))
	wantShape(t, "locked", mask, 2, block(30, 37, 4, 9, 3, 5))
	wantShape(t, "loaded up to i = 63, and its brush widened", mask, 3, block(60, 64, 4, 9, 3, 5))
	scores := must(r.Agreement(t.Context(), d)).Features
	if *scores[0].Dice != 2*86.0/(176+90) || *scores[1].Dice != 1 {
		t.Errorf("Dice against the reference is %g and %g", *scores[0].Dice, *scores[1].Dice)
	}
	preset := must(json.Marshal(d.Preset()))
	for _, key := range []string{"voxels", "grid", "scan", "marks", "edits", "unsure", "reference", "against"} {
		if bytes.Contains(preset, []byte(`"`+key+`"`)) {
			t.Errorf("the preset has %q", key)
		}
	}
}

func TestAStoredDocumentKeepsItsMeaning(t *testing.T) {
	d := parseWhole(t, storedDocument())
	// The counts are those of the first release. A few voxels may go with the processor's rounding.
	s := must(sphere().Classify(t.Context(), d))
	for n, want := range []int{22501, 385} {
		if off := s.Counts[n] - want; max(off, -off) > 2+want/500 {
			t.Errorf("feature %d has %d voxels, and had %d", n+1, s.Counts[n], want)
		}
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "retired") {
		t.Errorf("warnings: %q", s.Warnings)
	}
	if d.Color(0) != (color.RGBA{0x6c, 0xb8, 0xff, 0xff}) || d.Color(1) == d.Color(0) || d.Opacity(0) != 0 || d.Opacity(1) != 0.8 {
		t.Error("a feature has the wrong look")
	}
}

func TestADocumentReadsTheSameFromAnyEditor(t *testing.T) {
	want := must(analysis.ParseDocument(storedDocument()))
	typed := strings.NewReplacer("\n", "\r\n", `"flat1"`, `" Flat1"`, `"minIsland"`, `"MINISLAND"`, "#6cb8ff", "#6CB8FF").Replace(string(storedDocument()))
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		got := must(analysis.ParseDocument(must(e.NewEncoder().Bytes([]byte(typed)))))
		if !bytes.Equal(must(json.Marshal(got)), must(json.Marshal(want))) {
			t.Errorf("%s: %+v", name, got)
		}
		// A code page cannot be told from another.
		if warnings := must(sphere().Classify(t.Context(), got)).Warnings; strings.Contains(warnings[0], "save it as UTF-8") != (e == charmap.Windows1252) {
			t.Errorf("%s: warnings %q", name, warnings)
		}
	}
}

func TestABrokenDocumentNamesItsFault(t *testing.T) {
	for _, c := range []struct{ old, broken, want string }{
		{`"group": 0, "range"`, `"gruop": 0, "range"`, `line 29, features[1].brushes[0]: unknown key "gruop"`},
		{`"radius": 3`, `"radious": 3`, `analysis: unknown key "radious"`},
		{`"radius": 3`, `"radius": 30`, "analysis: radius is 30"},
		{`"version": 1`, `"version": 3, "layers": []`, "use a newer cipd"},
		{`"version": 1,`, ``, `"version" is missing`},
		{`["A", "B", "C"]`, `["A", "B"]`, `features[0].brushes[0]: "subspace" is 1`},
		{`["A", "B", "C"]`, `["A", "B", "A"]`, "fields[2]"},
		{`"Extremes"`, `" "`, `features[1]: it needs a "name"`},
		{`"#6cb8ff"`, `"url(x)"`, "features[0].color"},
		{`0.25`, `25`, "features[0].opacity"},
		{`"on": "flat1"`, `"on": "flat"`, `"on" is "flat"`},
		{`"on": "values"`, `"on": "flat1"`, `a flat1 brush takes no "fields"`},
		{`"field": "C", `, ``, `a range brush needs "field"`},
		{`[1100, 2000]`, `[2000, 1100]`, "lower end first"},
		{`[1100, 2000]`, `[1100,5, 2000]`, "range: expected 2 values and found 3"},
		{`[1000, 1000], `, ``, "has 2 vertices"},
		{`[1000, 1000]`, `[1e300, 1000]`, "must lie within"},
		{`"open": 1`, `"open": 100`, "features[0].cleanup.open"},
		{`"min": [0,`, `"min": [50,`, "cleanup.region"},
		{`"axis": 2, "closed"`, `"axis": 3, "closed"`, `cleanup.edits[1]: "axis" is 3`},
		{`"axis": 2, "closed"`, `"closed"`, `"axis" is missing`},
		{`, "label": 1`, ``, `marks[0]: "label"`},
		{`"features": [`, `"features": [` + strings.Repeat(`{"name": "f"},`, 253), "255 features and the limit is 254"},
		{`{"on": "range"`, strings.Repeat(`{"on": "range", "field": "A", "range": [0, 1]},`, 512) + `{"on": "range"`, "516 brushes and the limit is 512"},
		{`[1000, 1000], `, strings.Repeat(`[1, 1], `, 10_000), "needs 3 to 10000"},
		{`"marks": [`, `"marks": [` + strings.Repeat(`{"points": [], "axis": 0},`, 10_000), "strokes and the limit"},
		{`"marks": [`, strings.Repeat(" ", analysis.MaxDocumentBytes) + `"marks": [`, "larger than the limit"},
	} {
		_, err := analysis.ParseDocument(bytes.Replace(storedDocument(), []byte(c.old), []byte(c.broken), 1))
		if !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60s: got %v, want %q", c.broken, err, c.want)
		}
	}
}

func TestADocumentIsNeverSilentlyAppliedToSomethingElse(t *testing.T) {
	for want, change := range map[string]func(*analysis.Document){
		"drawn on the axes B, A, C, and this analysis has A, B, C": func(d *analysis.Document) { d.Fields = []string{"B", "A", "C"} },
		`there is no field "D"; this analysis has A, B, C`:         func(d *analysis.Document) { d.Features[1].Brushes[0].Field = "D" },
		"placed on another scan":                                   func(d *analysis.Document) { d.Scan = "0123" },
		`needs "range"`:                                            func(d *analysis.Document) { d.Features[1].Brushes[0].Range = nil },
	} {
		d := must(analysis.ParseDocument(storedDocument()))
		change(d)
		if _, err := sphere().Classify(t.Context(), d); !errors.Is(err, analysis.ErrDocument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	d := must(analysis.ParseDocument(storedDocument()))
	d.Scan, d.Analysis.Radius, d.Fields = "0123", 5, []string{"a", "b", "c"}
	preset := d.Preset()
	if c := preset.Features[0].Cleanup; c.Region != nil || c.Seeds != nil || c.Edits != nil || preset.Marks != nil || c.Close != 2 || d.Features[0].Cleanup.Region == nil {
		t.Errorf("the preset has %+v", c)
	}
	warnings := must(sphere().Classify(t.Context(), preset)).Warnings
	if !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "drawn with radius 5 and this analysis has 3") }) {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestWithFieldsKeepsTheVoxelsOrRetiresTheBrush(t *testing.T) {
	for _, c := range []struct {
		brush   analysis.Brush
		order   string
		retired bool
	}{
		{flat(1, 0, 1.3, 1.58, -0.2, 0.3), "CAB", false},
		{flat(1, 0, 1.3, 1.58, -0.2, 0.3), "CBA", false},
		{flat(1, 1, 0.55, 1.7, 0.1, 0.6), "ACB", false},
		{flat(1, 0, 1.3, 1.58, -0.2, 0.3), "ACB", true},
		{flat(1, 0, 1.3, 1.58, -0.2, 0.3), "AB", true},
		{flat(2, 0, 1, 2, 0, 1), "CBA", true},
		{valueRange("C", 1000, 2000), "CB", false},
		{valueRange("C", 1000, 2000), "AB", true},
	} {
		d, fields := document(analysis.Feature{Brushes: []analysis.Brush{c.brush}}), strings.Split(c.order, "")
		before, moved := classify(t, sphere(), d), d.WithFields(fields)
		after := classify(t, must(sphere().Refit(t.Context(), analysis.Options{Fields: fields})), moved)
		if retired := moved.Features[0].Brushes[0].Retired != ""; retired != c.retired || retired && slices.Contains(after.Labels, 1) || !retired && !(dice(before, after, 1) > 0.999) {
			t.Errorf("%s on %s: retired is %t, Dice %.4f", c.brush.On, c.order, retired, dice(before, after, 1))
		}
		if back := classify(t, sphere(), moved.WithFields(d.Fields)); !(dice(before, back, 1) > 0.999) {
			t.Errorf("%s does not come back from %s", c.brush.On, c.order)
		}
	}
}

func FuzzDocument(f *testing.F) {
	f.Add(storedDocument())
	f.Add([]byte(`{"version":1,"fields":["A","B","C"],"features":[{"name":"f","brushes":[{"on":"values","fields":["A","A"],"polygon":[[0,0],[1e30,1e-30],[0,1e30]]}]}]}`))
	f.Add(storedPainting())
	f.Add(bytes.Replace(storedPainting(), []byte("[0, 0, 2, 11]"), []byte("[0, 0, 3, 9]"), 1))
	r := paintedScan()
	f.Fuzz(func(t *testing.T, raw []byte) {
		check := func(_ any, err error) {
			if err != nil && !errors.Is(err, analysis.ErrDocument) {
				t.Error(err)
			}
		}
		d, err := analysis.ParseDocument(raw)
		if check(d, err); err != nil {
			return
		}
		analysis.Paint(r.Grid, d.Marks)
		d = d.WithFields([]string{"A", "B", "C"})
		check(r.Classify(t.Context(), d))
		if d.Version == analysis.PaintedVersion {
			check(r.Classify(t.Context(), d.Preset()))
			check(r.Agreement(t.Context(), d))
			check(r.Suggest(t.Context(), volume.Mask{}, analysis.SuggestOptions{Base: d}))
		}
	})
}
