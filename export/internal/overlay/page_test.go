package overlay

import (
	"slices"
	"strings"
	"testing"
)

func TestWarningsAreWholeAndADoubtOfTheSidesComesFirst(t *testing.T) {
	const mosaic = "input 1: the mosaic has lost its CSA header, which gives the order of its slices; Siemens' usual order is assumed, so check that the image is not mirrored"
	other := strings.Repeat("a remark on the brushes ", 5) + "that ends here"
	p := pen{face: newFace(13)}
	lines := p.warningLines(append(slices.Repeat([]string{other}, 5), mosaic), 514)
	want := "Warning: " + mosaic + strings.Repeat(" Warning: "+other, 3) + " More warnings are in the image's comments (2)"
	if strings.Join(lines, " ") != want || slices.ContainsFunc(lines, func(line string) bool { return p.width(line) > 514 }) {
		t.Errorf("got %q", lines)
	}
}

func TestTheLegendLeavesRoomForTheSlice(t *testing.T) {
	atlas := Design{Legend: append([]Entry{{Name: "O\u0308dem"}, {Name: "unused", Unlisted: true}, {Name: "腫瘍"}}, make([]Entry, 200)...)}
	entries, notes := pen{face: newFace(13)}.listed(atlas.Legend)
	if entries[0].Name != "Ödem" || entries[1].Name != "Feature 3" || !slices.Equal(notes, []string{"More features are in the image's comments (186)"}) {
		t.Errorf("got %v and %q", entries, notes)
	}
	if page, slice := atlas.page(512, 512); page.Rect.Dy() > 3*slice.Dy()/2 {
		t.Errorf("the picture has %d rows", page.Rect.Dy())
	}
}
