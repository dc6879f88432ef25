package export

import (
	"crypto/sha256"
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
			Set(dicom.SeriesDescription, scale.describe(field.Name)).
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
