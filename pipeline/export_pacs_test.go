package pipeline

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// besideASlab is an analysis of an ADC of four slices, and a T1 that covers the first two.
func besideASlab(t *testing.T, features string) *Segmented {
	t.Helper()
	grid := volume.Grid{Size: [3]int{8, 8, 4}, Affine: volume.NewAffine(volume.Vec3{2, 0, 0}, volume.Vec3{0, 2, 0}, volume.Vec3{0, 0, 2}, volume.Vec3{})}
	diffusivity, t1 := volume.Field{Name: "ADC", Unit: adc.Unit, Grid: grid}, volume.Field{Name: "T1", Grid: grid}
	for n := range grid.Len() {
		diffusivity.Data, t1.Data = append(diffusivity.Data, 8e-4+1e-6*float32(n%7)), append(t1.Data, float32(500+n%5))
	}
	result := must(analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{diffusivity, slab(t1, 0, 2)}}, analysis.Options{}, nil))
	document := must(analysis.ParseDocument([]byte(`{"version": 1, "fields": ["ADC", "T1"], "features": [` + features + `]}`)))
	return must((&Analysis{Result: result}).Segment(t.Context(), document))
}

func TestAMapDoesNotEndWhereAnotherSeriesDoes(t *testing.T) {
	for n, image := range must(besideASlab(t, "").ForPACS(t.Context(), PACSChoice{Series: []string{"adc"}}))[0].Instances {
		if value := binary.LittleEndian.Uint16(must(dicom.Parse(image.Data)).Bytes(dicom.PixelData)[2*36:]); value < 800 || value > 806 {
			t.Errorf("slice %d has an ADC of %d", n+1, value)
		}
	}
}

func TestTheLegendLeavesOutAnUnusedLabel(t *testing.T) {
	s := besideASlab(t, `{"name": "Empty"}, {"name": "Label 2 (unused)"}, {"name": "All", "brushes": [{"on": "range", "field": "T1", "range": [0, 1000]}]}`)
	image := must(dicom.Parse(must(s.ForPACS(t.Context(), PACSChoice{Series: []string{SeriesColour}}))[0].Instances[0].Data))
	if comments := image.String(dicom.ImageComments); !strings.HasSuffix(comments, "1. Empty: 0 mL\r\n3. All: 1.0 mL") {
		t.Errorf("got %q", comments)
	}
}
