package review

import (
	"bytes"
	"fmt"
	"image/color"
	"image/jpeg"
	"regexp"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/volume"
)

var red = []export.Segment{{Name: "<lesion>", Color: color.RGBA{255, 0, 0, 255}}}

func withVolume(name string, millilitres float64) Subject {
	return Subject{Name: name, Picture: &Picture{Field: "<field>"}, Statistics: export.Table{
		Header: []string{"label", "feature", "voxels", "volume_mL", "<FA>_mean", "<FA>_median"},
		Rows:   [][]string{{"1", "lesion", "1", fmt.Sprint(millilitres), "0.5", "0.5"}},
	}}
}

func pageOf(t *testing.T, subjects []Subject) string {
	t.Helper()
	report := New(red)
	for _, subject := range subjects {
		report.Add(subject)
	}
	var page strings.Builder
	if err := report.Write(&page, func(n int) (Subject, error) { return subjects[n], nil }); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestDoubtfulSubjectsComeFirstAndTextStaysText(t *testing.T) {
	const hostile = `<script>alert("x")</script>`
	flagged := withVolume("flagged", 50)
	flagged.Flags, flagged.Warnings = []analysis.Flag{{Kind: analysis.FlagScale, Message: hostile}}, []string{hostile, "the field a is read from " + hostile, "and " + hostile}
	page := pageOf(t, []Subject{
		withVolume("usual", 50), withVolume("smaller", 40), flagged, withVolume("huge", 1200), withVolume(hostile, 51), withVolume("empty", 0), withVolume("larger", 55),
		{Name: "broken", Error: hostile}, {Name: "waiting" + hostile, Pending: true},
	})
	var order []string
	for _, found := range regexp.MustCompile(`<h3><bdi>(\w+)`).FindAllStringSubmatch(page, -1) {
		order = append(order, found[1])
	}
	if got := strings.Join(order[:4], " "); got != "empty huge flagged smaller" {
		t.Errorf("the order is %s", order)
	}
	for _, want := range []string{"<b>7</b> done", "<b>1</b> flagged", "<b>2</b> outlying", "<b>1</b> failed", "<b>1</b> pending", "For research", "volume 1200 mL, against the cohort&#39;s 50 mL", "Flag: scale"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if found := regexp.MustCompile(`<(script|lesion|field|FA)|https?:|ZgotmplZ|NaN`).FindString(page); found != "" {
		t.Errorf("the page has %s", found)
	}
}

func TestAHugeCohortShowsItsMostUnusualAndSaysSo(t *testing.T) {
	var subjects []Subject
	for n := range mostShown + 50 {
		subjects = append(subjects, withVolume(fmt.Sprint("s", n), 40+float64(n%20)))
	}
	page := pageOf(t, append(subjects, withVolume("last", 900)))
	if cards, slices := strings.Count(page, "<article"), strings.Count(page, "<img"); cards != mostShown || slices != mostShown+2*mostInFull {
		t.Errorf("%d subjects and %d slices", cards, slices)
	}
	_, first, _ := strings.Cut(page, "<article")
	if !strings.Contains(first[:100], "<bdi>last") || !strings.Contains(page, "Only the first 10000 of the 10051") || strings.Count(page, " open>") != 1 {
		t.Errorf("the page starts with %.100s", first)
	}
}

func TestSlicesHangAsRadiologistsExpectHoweverTheVoxelsAreStored(t *testing.T) {
	for _, affine := range []volume.Affine{{{1, 0, 0, -10}, {0, 1, 0, -10}, {0, 0, 1, -10}}, {{0, 0, -1, 10}, {-1, 0, 0, 10}, {0, 1, 0, -10}}} {
		grid := volume.Grid{Size: [3]int{21, 21, 21}, Affine: affine}
		field, mask := volume.Field{Name: "a", Grid: grid, Data: make([]float32, grid.Len())}, volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}
		for n := range field.Data {
			// The lesion is on the patient's left, in front and at the top.
			if field.Data[n] = float32(100 + n%7); grid.Position(grid.Coords(n)).Sub(volume.Vec3{-5, 5, 5}).Norm() < 3 {
				mask.Labels[n] = 1
			}
		}
		result, err := analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{field}}, analysis.Options{Background: "none"}, nil)
		if err != nil {
			t.Fatal(err)
		}
		picture, err := Draw(result, export.Segmentation{Mask: mask, Segments: red})
		if err != nil {
			t.Fatal(err)
		}
		for view, want := range [3][2]int{{3, 1}, {3, 1}, {1, 1}} {
			slice, err := jpeg.Decode(bytes.NewReader(picture.Slices[view]))
			if err != nil {
				t.Fatal(err)
			}
			for _, quarter := range [][2]int{{1, 1}, {1, 3}, {3, 1}, {3, 3}} {
				r, g, _, _ := slice.At(quarter[0]*pictureSide/4, quarter[1]*pictureSide/4).RGBA()
				if isRed := r > g+5000; isRed != (quarter == want) {
					t.Errorf("with %v, view %d is red at %v: %t", affine, view, quarter, isRed)
				}
			}
		}
	}
}

func TestAScannersGainMakesNoOutlierButAnotherTissueDoes(t *testing.T) {
	var subjects []Subject
	for n, scan := range []struct{ gain, lesion float64 }{{1, 130}, {1.1, 131}, {0.9, 129}, {1, 132}, {40, 130}, {1, 80}} {
		subject := withVolume(fmt.Sprint("s", n), 50)
		subject.Statistics.Rows[0][5] = fmt.Sprint(scan.gain * scan.lesion)
		subject.Tissue = []analysis.FieldScale{{Name: "<FA>", Centre: 100 * scan.gain, Spread: 10 * scan.gain}}
		subjects = append(subjects, subject)
	}
	if page := pageOf(t, subjects); !strings.Contains(page, "<b>1</b> outlying") || !strings.Contains(page, "median -2.0 SD, against the cohort&#39;s &#43;3.0 SD") {
		t.Error(regexp.MustCompile(`.*utl(ier|ying).*`).FindAllString(page, -1))
	}
}
