package export

import (
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

func TestDerivedSeriesShowsARampOfAnyRangeAsARamp(t *testing.T) {
	const side = 32
	for name, c := range map[string]struct {
		low, high, first float64
		description      string
	}{
		"signal":      {0, 900, 0, "V"},
		"anisotropy":  {0, 1, 0, "V x 1e3"},
		"diffusivity": {0, 0.003, 0, "V x 1e6"},
		"z-scores":    {-3, 3, math.NaN(), "V x 1e3"},
		"huge":        {0, 3e30, math.Inf(1), "V x 1e-27"},
		"far from 0":  {20000, 20002, 20000, ") x 1e3"},
		"hot voxel":   {0, 1, 1e12, "V x 1e3"},
		"filler":      {0, 900, -math.MaxFloat32, "V"},
	} {
		grid := volume.Grid{Size: [3]int{side, side, 1}, Affine: volume.Affine{{-1}, {0, -1}, {0, 0, 1}}}
		field := volume.Field{Name: "V", Grid: grid, Data: make([]float32, grid.Len())}
		for n := range field.Data {
			field.Data[n] = float32(c.low + (c.high-c.low)*float64(n)/float64(grid.Len()))
		}
		field.Data[0] = float32(c.first)
		images, _ := derive(scanned(), field, "a")
		picture, err := exec.CommandContext(t.Context(), testenv.Tool(t, "dcm2pnm"), "--use-window", "1", "--write-raw-pnm", saved(t, images[0])).Output()
		if err != nil {
			t.Fatal(name, err)
		}
		for n, grey := range picture[len(picture)-grid.Len():] {
			if want := 255 * float64(n) / float64(grid.Len()); n > 0 && math.Abs(float64(grey)-want) > 4 {
				t.Errorf("%s: pixel %d is %d, want %.0f", name, n, grey, want)
				break
			}
		}
		if image, _ := dicom.Parse(images[0].Data); !strings.HasSuffix(image.String(dicom.SeriesDescription), c.description) {
			t.Errorf("%s: the series is called %q", name, image.String(dicom.SeriesDescription))
		}
	}
}
