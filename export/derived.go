package export

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/volume"
)

// New series are numbered after the scanner's, so that viewers list them last.
const (
	derivedSeriesOffset = 5000
	segSeriesOffset     = 6000
)

// uprightGrid reorders the voxels within each slice as radiologists view them,
// because viewers show an image's rows as they are stored.
func uprightGrid(grid volume.Grid) (volume.Grid, error) {
	i, j, k, origin := grid.Affine.Column(0), grid.Affine.Column(1), grid.Affine.Column(2), grid.Affine.Column(3)
	normal := i.Cross(j).Unit()
	if math.Abs(i.Unit().Dot(j.Unit())) > 1e-3 || normal.Cross(k.Unit()).Norm() > 2e-3 {
		return grid, errors.New("the voxel axes are not perpendicular, which viewers refuse in a DICOM SEG; export NIfTI, or resample the scan")
	}
	if max(grid.Size[0], grid.Size[1]) > math.MaxUint16 {
		return grid, errors.New("the slices are too wide for DICOM; export NRRD instead")
	}
	left, posterior, inferior := volume.Vec3{-1, 0, 0}, volume.Vec3{0, -1, 0}, volume.Vec3{0, 0, -1}
	across, down := left, posterior
	switch x, y, z := math.Abs(normal[0]), math.Abs(normal[1]), math.Abs(normal[2]); {
	case x > y && x > z:
		across, down = posterior, inferior
	case y > z:
		down = inferior
	}
	size := grid.Size
	if math.Abs(j.Unit().Dot(across)) > math.Abs(i.Unit().Dot(across)) {
		i, j, size[0], size[1] = j, i, size[1], size[0]
	}
	if i.Dot(across) < 0 {
		i, origin = i.Scale(-1), origin.Add(i.Scale(float64(size[0]-1)))
	}
	if j.Dot(down) < 0 {
		j, origin = j.Scale(-1), origin.Add(j.Scale(float64(size[1]-1)))
	}
	return volume.Grid{Size: size, Affine: volume.NewAffine(i, j, k, origin)}, nil
}

// derive writes a field as one MR image a slice, and returns the source that they make.
// Their UIDs follow from their content, so sending twice leaves one series in the archive.
func derive(source volume.Source, field volume.Field, scan string) ([]Instance, volume.Source) {
	grid := field.Grid
	// The scan alone does not tell the content: the order of its volumes decides whose grid this is.
	source.SeriesUID = stableUID("series", scan, source, field.Name, grid, sha256.Sum256(memview.Bytes(field.Data)), version.String())
	row, column := grid.Affine.Column(0).Unit().FlipLPS(), grid.Affine.Column(1).Unit().FlipLPS()
	spacing, scale := grid.Spacing(), newGreyScale(field.Data)
	var instances []Instance
	for k := range grid.Size[2] {
		slice := volume.SourceSlice{
			SOPClassUID: dicom.MRImageStorage, SOPInstanceUID: stableUID(source.SeriesUID, k),
			Position:    grid.Position(0, 0, k).FlipLPS(),
			Orientation: [6]float64(append(row[:], column[:]...)),
			Spacing:     [2]float64{spacing[1], spacing[0]},
		}
		image := newObject(source, slice.SOPClassUID, slice.SOPInstanceUID, source.SeriesUID).
			Set(dicom.Modality, "MR").
			Set(dicom.ImageType, "DERIVED", "SECONDARY", "OTHER").
			Set(dicom.SeriesNumber, derivedSeriesOffset+source.SeriesNumber%1000).
			Set(dicom.SeriesDescription, longString("cipd (research) "+field.Name)).
			Set(dicom.DerivationDescription, researchOnly).
			Set(dicom.InstanceNumber, k+1).
			Set(dicom.PatientPosition, source.PatientPosition).
			Set(dicom.ScanningSequence, "RM").
			Set(dicom.SequenceVariant, "NONE").
			Set(dicom.ImagePositionPatient, slice.Position[:]).
			Set(dicom.ImageOrientationPatient, slice.Orientation[:]).
			Set(dicom.PixelSpacing, slice.Spacing[:]).
			Set(dicom.SliceThickness, spacing[2]).
			Set(dicom.SpacingBetweenSlices, spacing[2])
		// The MR Image module wants these present, even where nothing is known.
		for _, tag := range []dicom.Tag{
			dicom.Laterality, dicom.ScanOptions, dicom.MRAcquisitionType, dicom.RepetitionTime, dicom.EchoTime, dicom.EchoTrainLength,
		} {
			image.Set(tag)
		}
		setFrameSize(image, grid, 16)
		scale.setPixels(image, field.Data[grid.Index(0, 0, k):grid.Index(0, 0, k+1)])
		source.Slices, instances = append(source.Slices, slice), append(instances, encode(image))
	}
	return instances, source
}

func setFrameSize(image *dicom.Dataset, grid volume.Grid, bits int) {
	image.Set(dicom.Columns, grid.Size[0]).Set(dicom.Rows, grid.Size[1]).
		Set(dicom.BitsAllocated, bits).Set(dicom.BitsStored, bits).Set(dicom.HighBit, bits-1)
}

// greyScale spreads a field over 16 bits.
type greyScale struct{ low, step, white float64 }

func newGreyScale(data []float32) greyScale {
	low, high := math.Inf(1), math.Inf(-1)
	for _, value := range data {
		if v := float64(value); !math.IsNaN(v) && !math.IsInf(v, 0) {
			low, high = min(low, v), max(high, v)
		}
	}
	if !(high > low) {
		return greyScale{step: 1, white: 1}
	}
	scale := greyScale{low: low, step: (high - low) / math.MaxUint16}
	histogram := make([]int, math.MaxUint16+1)
	for _, value := range data {
		histogram[scale.level(value)]++
	}
	// The window leaves out the brightest 0.5% of the voxels that are not black.
	level := math.MaxUint16
	for spare := (len(data)-histogram[0])/200 - histogram[level]; spare > 0; spare -= histogram[level] {
		level--
	}
	scale.white = float64(level) * scale.step
	return scale
}

func (g greyScale) level(value float32) uint16 {
	if level := (float64(value) - g.low) / g.step; level > 0 {
		return uint16(min(math.Round(level), math.MaxUint16))
	}
	return 0
}

func (g greyScale) setPixels(image *dicom.Dataset, data []float32) {
	pixels := make([]byte, 0, 2*len(data))
	for _, value := range data {
		pixels = binary.LittleEndian.AppendUint16(pixels, g.level(value))
	}
	image.Set(dicom.PixelData, pixels).
		Set(dicom.RescaleIntercept, g.low).Set(dicom.RescaleSlope, g.step).Set(dicom.RescaleType, "US").
		Set(dicom.WindowCenter, g.low+g.white/2).Set(dicom.WindowWidth, max(g.white, 1))
}
