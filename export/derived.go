package export

import (
	"errors"
	"math"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// New series are numbered after the scanner's, so that viewers list them last.
const (
	derivedSeriesOffset = 5000
	segSeriesOffset     = 6000
	colourSeriesOffset  = 7000
	// The maps follow in steps of 1000.
	mapSeriesOffset = 8000
)

// uprightGrid reorders the voxels within each slice as radiologists view them,
// because viewers show an image's rows as they are stored.
func uprightGrid(grid volume.Grid) (volume.Grid, error) {
	i, j, k, origin := grid.Affine.Column(0), grid.Affine.Column(1), grid.Affine.Column(2), grid.Affine.Column(3)
	normal := i.Cross(j).Unit()
	if math.Abs(i.Unit().Dot(j.Unit())) > 1e-3 || normal.Cross(k.Unit()).Norm() > 2e-3 {
		return grid, errors.New("the voxel axes are not perpendicular, which viewers refuse in DICOM; export NIfTI, or resample the scan")
	}
	if max(grid.Size[0], grid.Size[1]) > math.MaxUint16-columnsMultiple {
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
	grid, scale := field.Grid, newGreyScale(field.Data)
	// The scan alone does not tell the content: the order of its volumes decides whose grid this is.
	source.SeriesUID = contentUID("series", scan, source, field.Name, grid, digest(field.Data))
	var instances []Instance
	for k := range grid.Size[2] {
		slice := sliceOf(grid, k, dicom.MRImageStorage, source.SeriesUID)
		image := newImage(source, slice, grid).
			Set(dicom.SeriesNumber, derivedSeriesOffset+source.SeriesNumber%1000).
			Set(dicom.SeriesDescription, scale.describe(field.Name)).
			Set(dicom.InstanceNumber, k+1)
		setMRImage(image, grid)
		scale.setPixels(image, plane(field.Data, grid, k))
		source.Slices, instances = append(source.Slices, slice), append(instances, encode(image))
	}
	return instances, source
}

// plane returns slice k of values that lie on a grid.
func plane[T any](values []T, grid volume.Grid, k int) []T {
	return values[grid.Index(0, 0, k):grid.Index(0, 0, k+1)]
}

// sliceOf describes the image of a series that holds slice k of a grid.
func sliceOf(grid volume.Grid, k int, sopClass, series string) volume.SourceSlice {
	row, column, spacing := grid.Affine.Column(0).Unit().FlipLPS(), grid.Affine.Column(1).Unit().FlipLPS(), grid.Spacing()
	return volume.SourceSlice{
		SOPClassUID: sopClass, SOPInstanceUID: contentUID(series, k),
		Position:    grid.Position(0, 0, k).FlipLPS(),
		Orientation: [6]float64(append(row[:], column[:]...)),
		Spacing:     [2]float64{spacing[1], spacing[0]},
	}
}

// newImage starts a derived image of the source's series, with its Image Plane module (PS3.3 C.7.6.2).
func newImage(source volume.Source, slice volume.SourceSlice, grid volume.Grid) *dicom.Dataset {
	return newObject(source, slice.SOPClassUID, slice.SOPInstanceUID, source.SeriesUID).
		Set(dicom.Modality, "MR").
		Set(dicom.ImageType, "DERIVED", "SECONDARY", "OTHER").
		Set(dicom.DerivationDescription, researchOnly).
		Set(dicom.PatientPosition, source.PatientPosition).
		Set(dicom.Laterality).
		Set(dicom.ImagePositionPatient, slice.Position[:]).
		Set(dicom.ImageOrientationPatient, slice.Orientation[:]).
		Set(dicom.PixelSpacing, slice.Spacing[:]).
		Set(dicom.SliceThickness, grid.Spacing()[2]).
		Set(dicom.SpacingBetweenSlices, grid.Spacing()[2])
}

// setMRImage adds the MR Image module (PS3.3 C.8.3.1), which wants some attributes present even where nothing is known.
func setMRImage(image *dicom.Dataset, grid volume.Grid) {
	image.Set(dicom.ScanningSequence, "RM").Set(dicom.SequenceVariant, "NONE")
	for _, tag := range []dicom.Tag{dicom.ScanOptions, dicom.MRAcquisitionType, dicom.RepetitionTime, dicom.EchoTime, dicom.EchoTrainLength} {
		image.Set(tag)
	}
	setFrameSize(image, grid, 16)
}
