package api

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
)

func TestThePlotIsDrawnThroughALens(t *testing.T) {
	r, path := openWorkbench(t)
	lens := bodyOf[analysis.Lens](r.call(200, "GET"+path+"/lens/flat1_0", ""))
	text, _ := json.Marshal(lens)
	picture := fmt.Sprintf(`{"planes": [{"name": "flat1_0", "from": %g}], "lens": %s, "x": [0, 1], "y": [0, 1], "width": 60, "height": 40}`, lens.X[0], text)
	if levels := packetOf(r.call(200, "POST"+path+"/densities", picture)).arrays; len(levels) != 60*40 || slices.Max(levels) != 255 {
		t.Errorf("%d pixels, up to %d", len(levels), slices.Max(levels))
	}
	hidden := strings.Replace(fluidBrushes, `"name"`, `"hidden": true, "name"`, 1)
	for document, want := range map[string]uint8{fluidBrushes: 1, hidden: 0} {
		drawn := packetOf(r.call(200, "POST"+path+"/feature-densities", `{"picture": `+picture+`, "document": `+document+`}`)).arrays
		if got := slices.Max(drawn[:60*40]); got != want {
			t.Errorf("the highest label is %d, want %d", got, want)
		}
	}

	counts, fluid := packetOf(r.call(200, "POST"+path+"/histograms", fluidBrushes)).arrays, uint32(0)
	for bin := range slices.Chunk(counts[4*3*analysis.HistogramBins:][:4*analysis.HistogramBins], 4) {
		fluid += binary.LittleEndian.Uint32(bin)
	}
	if fluid != fluidWidth*10*4 {
		t.Errorf("the histogram of fluid has %d voxels", fluid)
	}

	r.call(404, "GET"+path+"/lens/flat2_1", "")
	r.call(404, "POST"+path+"/densities", strings.Replace(picture, "flat1_0", "flat1_7", 1))
	r.call(422, "POST"+path+"/densities", strings.Replace(picture, `"width": 60`, `"width": 60000`, 1))
	r.call(422, "POST"+path+"/feature-densities", `{"picture": `+picture+`, "document": {}}`)
}
