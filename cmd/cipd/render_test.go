package main

import (
	"image/png"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/render"
	"github.com/cipd-project/cipd/volume"
)

func TestRender(t *testing.T) {
	t.Chdir(t.TempDir())
	// The first index runs to the patient's left, where the field is brighter.
	grid := volume.Grid{Size: [3]int{20, 20, 20}, Affine: volume.NewAffine(volume.Vec3{-2, 0, 0}, volume.Vec3{0, 2, 0}, volume.Vec3{0, 0, 2}, volume.Vec3{})}
	field := volume.Field{Grid: grid, Data: make([]float32, grid.Len())}
	for n := range field.Data {
		field.Data[n] = float32(100 + n%20 + n%3)
	}
	putField(t, "ramp.nii.gz", field)
	put(t, "left.json", `{"version": 1, "fields": ["ramp", "ramp_gradient"], "features": [
		{"name": "left", "color": "#ff0000", "brushes": [{"on": "range", "field": "ramp", "range": [112, 200]}]}]}`)

	wantText(t, invoke(t, 1, "render ramp.nii.gz --out a.jpg"), "a.jpg", ".png")
	wantText(t, invoke(t, 1, "render ramp.nii.gz --out a.png --view behind"), "behind", "posterior")
	wantText(t, invoke(t, 1, "render ramp.nii.gz --out a.png --zoom 100"), "zoom", "16")
	if render.CheckOpenGL() != nil {
		wantText(t, invoke(t, 1, "render ramp.nii.gz --out a.png"), "OpenGL")
		return
	}
	for view, redAt := range map[string]int{"anterior": 140, "posterior": 60} {
		invoke(t, 0, "render ramp.nii.gz --background none --brushes left.json --out a.png --width 200 --height 200 --view "+view)
		picture, err := png.Decode(strings.NewReader(content(t, "a.png")))
		if err != nil {
			t.Fatal(err)
		}
		for _, x := range []int{60, 140} {
			if red, green, _, _ := picture.At(x, 100).RGBA(); (red > 2*green) != (x == redAt) {
				t.Errorf("%s view: column %d has red %d and green %d", view, x, red>>8, green>>8)
			}
		}
	}
}
