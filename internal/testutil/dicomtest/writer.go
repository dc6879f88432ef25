package dicomtest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// writer has the parts that the forms put together. Its vectors are in LPS.
type writer struct {
	Series
	grid    volume.Grid
	volumes [][]float32
	scaling scaling
}

// scaling gives a value as slope·sample + intercept.
type scaling struct{ slope, intercept float64 }

func scalingFor(values []float32) scaling {
	low, high, whole := 0.0, 0.0, true
	for _, value := range values {
		if x := float64(value); !math.IsNaN(x) {
			low, high, whole = min(low, x), max(high, x), whole && x == math.Round(x)
		}
	}
	if whole && high-low <= math.MaxInt16 {
		return scaling{1, low}
	}
	return scaling{(high - low) / math.MaxInt16, low}
}

func (s scaling) set(d *dicom.Dataset) *dicom.Dataset {
	return d.Set(dicom.RescaleSlope, s.slope).Set(dicom.RescaleIntercept, s.intercept)
}

func (w *writer) seriesUID() string { return fmt.Sprintf("%s.%d", w.StudyUID, w.Number) }

func (w *writer) axis(n int) volume.Vec3 { return w.grid.Affine.Column(n).Unit().FlipLPS() }

func (w *writer) position(k int) []float64 { return numbers(w.grid.Position(0, 0, k).FlipLPS()) }

func numbers(v volume.Vec3) []float64 { return v[:] }

// gradient returns the b-value and direction of a volume, and false if the series is a field.
func (w *writer) gradient(n int) (b float64, direction volume.Vec3, ok bool) {
	if w.Diffusion == nil {
		return 0, volume.Vec3{}, false
	}
	g := w.Diffusion.Gradients[n]
	return g.B, g.Direction.FlipLPS(), true
}

// inImage returns a direction along the rows, the columns and their cross product.
func (w *writer) inImage(v volume.Vec3) volume.Vec3 {
	return volume.Vec3{v.Dot(w.axis(0)), v.Dot(w.axis(1)), v.Dot(w.axis(0).Cross(w.axis(1)))}
}

func (w *writer) identity(class, maker string) *dicom.Dataset {
	return dicom.New().
		Set(dicom.SpecificCharacterSet, dicom.UTF8).
		Set(dicom.SOPClassUID, class).
		Set(dicom.PatientName, cmp.Or(w.PatientName, PatientName)).
		Set(dicom.PatientID, cmp.Or(w.PatientID, PatientID)).
		Set(dicom.PatientBirthDate).Set(dicom.PatientSex).
		Set(dicom.StudyInstanceUID, w.StudyUID).
		Set(dicom.StudyID, "1").Set(dicom.StudyDate, "20200102").Set(dicom.StudyTime, "120000").
		Set(dicom.StudyDescription, "Synthetic study").
		Set(dicom.AccessionNumber).Set(dicom.ReferringPhysicianName).
		Set(dicom.SeriesInstanceUID, w.seriesUID()).
		Set(dicom.SeriesNumber, w.Number).
		Set(dicom.SeriesDescription, w.Description).
		Set(dicom.Manufacturer, maker)
}

// header returns what every image has. labels follow ORIGINAL\PRIMARY in its type.
func (w *writer) header(class, maker string, labels ...string) *dicom.Dataset {
	return w.identity(class, maker).
		Set(dicom.Modality, "MR").
		Set(dicom.ImageType, "ORIGINAL", "PRIMARY", labels).
		Set(dicom.PatientPosition, "HFS").
		Set(dicom.FrameOfReferenceUID, cmp.Or(w.FrameOfReferenceUID, FrameOfReferenceUID)).
		Set(dicom.SamplesPerPixel, 1).Set(dicom.PhotometricInterpretation, "MONOCHROME2").
		Set(dicom.Columns, w.grid.Size[0]).Set(dicom.Rows, w.grid.Size[1]).
		Set(dicom.BitsAllocated, 16).Set(dicom.BitsStored, 16).Set(dicom.HighBit, 15).Set(dicom.PixelRepresentation, 0)
}

func (w *writer) setOrientation(d *dicom.Dataset) *dicom.Dataset {
	return d.Set(dicom.ImageOrientationPatient, numbers(w.axis(0)), numbers(w.axis(1)))
}

func (w *writer) setMeasures(d *dicom.Dataset) *dicom.Dataset {
	spacing := w.grid.Spacing()
	return d.Set(dicom.PixelSpacing, spacing[1], spacing[0]).Set(dicom.SliceThickness, spacing[2]).Set(dicom.SpacingBetweenSlices, spacing[2])
}

// classic returns a single-frame image of volume n, without position and pixels.
func (w *writer) classic(n int, maker string, labels ...string) *dicom.Dataset {
	d := w.header(dicom.MRImageStorage, maker, labels...).
		Set(dicom.ScanningSequence, "EP").
		Set(dicom.EchoTime, 80).
		Set(dicom.AcquisitionNumber, n+1).
		Set(dicom.InPlanePhaseEncodingDirection, map[bool]string{false: "COL", true: "ROW"}[w.PhaseAlongRows])
	return w.scaling.set(w.setMeasures(w.setOrientation(d)))
}

// slices returns one file for each slice. weigh adds the gradient of a diffusion series.
func (w *writer) slices(maker string, weigh func(d *dicom.Dataset, b float64, direction volume.Vec3)) []*dicom.Dataset {
	var all []*dicom.Dataset
	for n := range w.volumes {
		for k := range w.grid.Size[2] {
			d := w.classic(n, maker, "M").Set(dicom.ImagePositionPatient, w.position(k)).Set(dicom.PixelData, w.samples(n, k, w.scaling))
			if b, direction, ok := w.gradient(n); ok {
				weigh(d, b, direction)
			}
			all = append(all, d)
		}
	}
	return all
}

func (w *writer) samples(n, k int, s scaling) []byte {
	count := w.grid.Size[0] * w.grid.Size[1]
	out := make([]byte, 2*count)
	for i, value := range w.volumes[n][k*count:][:count] {
		if x := float64(value); !math.IsNaN(x) {
			binary.LittleEndian.PutUint16(out[2*i:], uint16(math.Round((x-s.intercept)/s.slope)))
		}
	}
	return out
}

// setSheet gives d the slices of volume n as the tiles of a mosaic.
func (w *writer) setSheet(d *dicom.Dataset, n, tileColumns, tileRows int) *dicom.Dataset {
	rowBytes, rows := 2*w.grid.Size[0], w.grid.Size[1]
	sheet := make([]byte, rowBytes*rows*tileColumns*tileRows)
	for k := range w.grid.Size[2] {
		y := k / tileColumns * rows
		for row := range slices.Chunk(w.samples(n, k, w.scaling), rowBytes) {
			copy(sheet[(y*tileColumns+k%tileColumns)*rowBytes:], row)
			y++
		}
	}
	return d.Set(dicom.Columns, tileColumns*w.grid.Size[0]).Set(dicom.Rows, tileRows*rows).Set(dicom.PixelData, sheet)
}

// enhanced returns a multi-frame image, without its frames.
func (w *writer) enhanced(maker string) *dicom.Dataset {
	label := map[bool]string{true: "DIFFUSION", false: "M"}[w.Diffusion != nil]
	shared := dicom.New().
		Set(dicom.PlaneOrientationSequence, w.setOrientation(dicom.New())).
		Set(dicom.PixelMeasuresSequence, w.setMeasures(dicom.New()))
	return w.header(dicom.EnhancedMRImageStorage, maker, label, "NONE").Set(dicom.SharedFunctionalGroupsSequence, shared)
}

// addFrame appends slice k of volume n to a multi-frame image, and returns its functional groups.
func (w *writer) addFrame(d *dicom.Dataset, n, k int, s scaling) *dicom.Dataset {
	groups := dicom.New().
		Set(dicom.FrameContentSequence, dicom.New().Set(dicom.InStackPositionNumber, k+1).Set(dicom.TemporalPositionIndex, n+1)).
		Set(dicom.PlanePositionSequence, dicom.New().Set(dicom.ImagePositionPatient, w.position(k))).
		Set(dicom.PixelValueTransformationSequence, s.set(dicom.New()))
	if b, direction, ok := w.gradient(n); ok {
		diffusion := dicom.New().Set(dicom.DiffusionBValue, b).Set(dicom.DiffusionDirectionality, directionality(b, direction))
		if direction != (volume.Vec3{}) {
			diffusion.Set(dicom.DiffusionGradientDirectionSequence, dicom.New().Set(dicom.DiffusionGradientOrientation, direction[:]))
		}
		groups.Set(dicom.MRDiffusionSequence, diffusion)
	}
	frames := d.Items(dicom.PerFrameFunctionalGroupsSequence)
	d.Set(dicom.PerFrameFunctionalGroupsSequence, frames, groups).
		Set(dicom.NumberOfFrames, len(frames)+1).
		Set(dicom.PixelData, d.Bytes(dicom.PixelData), w.samples(n, k, s))
	return groups
}

func directionality(b float64, direction volume.Vec3) string {
	switch {
	case direction != volume.Vec3{}:
		return "DIRECTIONAL"
	case b > 0:
		return "ISOTROPIC"
	}
	return "NONE"
}
