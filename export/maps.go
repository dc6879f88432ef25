package export

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/volume"
)

// quantity is what a map measures, with its codes from PS3.16 CID 7263 and CID 7181.
type quantity struct {
	name, code, meaning string
	// A stored 1 is step of the unit, which readout names. Scanners scale their maps alike.
	step          float64
	unit, readout string
}

var quantities = []quantity{
	{"FA", "110808", "Fractional Anisotropy", 1e-3, "1", "x 1000"},
	{"MD", "113202", "Mean Diffusivity", 1e-6, "mm2/s", "in 10^-6 mm2/s"},
	{"ADC", "113041", "Apparent Diffusion Coefficient", 1e-6, "mm2/s", "in 10^-6 mm2/s"},
}

// MapSeries returns a field named FA, or one named MD or ADC in mm²/s, as one MR image a slice. The stored values are
// thousandths of FA and millionths of mm²/s, so they read rightly in a viewer that ignores the rescale. NaN and negative values
// become 0. The warnings must name no patient. The options' Anatomy is not used.
func MapSeries(ctx context.Context, field volume.Field, options DICOMOptions, warnings []string) ([]Instance, error) {
	place := slices.IndexFunc(quantities, func(q quantity) bool { return q.name == field.Name })
	if place < 0 {
		return nil, fmt.Errorf("the field %q is no map for a PACS; those are FA, MD and ADC", field.Name)
	}
	field, err := upright(field)
	if err != nil {
		return nil, err
	}
	q := quantities[place]
	white := q.white(field.Data)
	return stack{
		sopClass: dicom.MRImageStorage, grid: field.Grid, numberOffset: mapSeriesOffset + 1000*place,
		description: q.name + " " + q.readout, kind: "DIFFUSION MAP", comments: warningComments(warnings),
		draw: func(k int) []byte { return q.pixels(plane(field.Data, field.Grid, k)) },
		fill: func(image *dicom.Dataset, pixels []byte) {
			setMRImage(image, field.Grid)
			image.Set(dicom.PixelData, pixels).
				Set(dicom.RescaleIntercept, 0).Set(dicom.RescaleSlope, 1).Set(dicom.RescaleType, q.rescaleType()).
				Set(dicom.WindowCenter, white/2).Set(dicom.WindowWidth, white).
				Set(dicom.RealWorldValueMappingSequence, q.mapping())
		},
	}.instances(ctx, options)
}

// upright checks a field, and gives it the voxel order of [uprightGrid].
func upright(field volume.Field) (volume.Field, error) {
	if err := field.Grid.Validate(); err != nil {
		return field, err
	}
	if len(field.Data) != field.Grid.Len() {
		return field, fmt.Errorf("the field %q has %d values for %d voxels", field.Name, len(field.Data), field.Grid.Len())
	}
	grid, err := uprightGrid(field.Grid)
	if err != nil {
		return field, err
	}
	return field.Resample(grid), nil
}

func (q quantity) hasUnit() bool { return q.unit != "1" }

// white is the stored value at the top of the window. For a diffusivity it is about 3000 in a living brain, and less in a fixed one.
func (q quantity) white(values []float32) float64 {
	if !q.hasUnit() {
		return 1 / q.step
	}
	return max(100, 100*math.Round(3.5*sample.Quantile(values, 0.5)/q.step/100))
}

func (q quantity) pixels(values []float32) []byte {
	pixels, scale := make([]byte, 0, 2*len(values)), greyScale{step: q.step}
	for _, value := range values {
		pixels = binary.LittleEndian.AppendUint16(pixels, scale.level(value))
	}
	return pixels
}

// rescaleType is what some viewers print after a measured value.
func (q quantity) rescaleType() string {
	if q.hasUnit() {
		return "10^-6 mm2/s"
	}
	return "10^-3"
}

// mapping is an item of the Real World Value Mapping Sequence, PS3.3 C.7.6.16.2.11.
func (q quantity) mapping() *dicom.Dataset {
	unit := code("UCUM", q.unit, q.unit)
	if !q.hasUnit() {
		unit.Set(dicom.CodeMeaning, "no units")
	}
	return dicom.New().
		Set(dicom.LUTLabel, q.name).Set(dicom.LUTExplanation, q.meaning).
		Set(dicom.RealWorldValueFirstValueMapped, 0).Set(dicom.RealWorldValueLastValueMapped, math.MaxUint16).
		Set(dicom.RealWorldValueIntercept, 0).Set(dicom.RealWorldValueSlope, q.step).
		Set(dicom.MeasurementUnitsCodeSequence, unit).
		Set(dicom.QuantityDefinitionSequence, dicom.New().
			Set(dicom.ValueType, "CODE").
			Set(dicom.ConceptNameCodeSequence, code("SCT", "246205007", "Quantity")).
			Set(dicom.ConceptCodeSequence, code("DCM", q.code, q.meaning)))
}
