package api

import (
	"bytes"
	"image"
	"image/png"
	"testing"

	"github.com/cipd-project/cipd/render"
)

const allInRed = `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
	{"name": "all", "color": "#ff0000", "brushes": [{"on": "range", "field": "FA", "range": [0, 1]}]}]}`

// tint returns by how much red exceeds blue in the middle of a PNG.
func tint(t *testing.T, answer apiAnswer) (int, image.Point) {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(answer.body))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	red, _, blue, _ := picture.At(size.X/2, size.Y/2).RGBA()
	return int(red>>8) - int(blue>>8), size
}

func TestPictures(t *testing.T) {
	r := newRig(t, Config{})
	r.upload(201, dwiFiles("dwi", tinyDTI(3))...)
	path := "/analyses/" + r.ready().ID

	if plain, _ := tint(t, r.call(200, "GET "+path+"/thumbnail", "")); plain > 50 {
		t.Errorf("without brushes the thumbnail has a tint of %d", plain)
	}
	r.call(204, "PUT "+path+"/brushes", allInRed, "If-Match", r.call(200, "GET "+path+"/brushes", "").header.Get("ETag"))
	if brushed, _ := tint(t, r.call(200, "GET "+path+"/thumbnail", "")); brushed < 60 {
		t.Errorf("with a red feature the thumbnail has a tint of %d", brushed)
	}

	r.call(422, "POST "+path+"/picture", `{"view": {"width": 99999}}`).says("width", "4096")
	r.call(404, "POST /analyses/none/picture", `{}`)
	if render.CheckOpenGL() != nil {
		r.call(501, "POST "+path+"/picture", `{}`).says("OpenGL")
		return
	}
	r.call(422, "POST "+path+"/picture", `{"document": {"version": 1, "colour": 1}}`).says("colour")
	request := `{"view": {"width": 120, "height": 90}, "document": ` + allInRed
	if got, size := tint(t, r.call(200, "POST "+path+"/picture", request+"}")); got < 100 || size != image.Pt(120, 90) {
		t.Errorf("the red feature has a tint of %d in a picture of %v", got, size)
	}
	if got, _ := tint(t, r.call(200, "POST "+path+"/picture", request+`, "compare": true}`)); got > -60 {
		t.Errorf("a range selects the same in both domains, which is blue, but the tint is %d", got)
	}
}
