package export

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/own"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/volume"
)

const researchOnly = "For research, not for diagnosis"

// Instance is one DICOM object.
type Instance struct {
	SOPClassUID, SOPInstanceUID string
	// Data is a Part 10 file in explicit VR little endian.
	Data []byte
}

// DICOMOptions say what a DICOM segmentation belongs to.
type DICOMOptions struct {
	// Source is the series that gave the mask its grid, or nil if the scan was not DICOM.
	Source *volume.Source
	// Anatomy, on the mask's grid, becomes a derived series where no source image matches a slice,
	// or where viewers would misread a SEG of those images' size. Without it, see [Segmentation.DICOMCaveats].
	Anatomy volume.Field
	// Scan identifies the scan. Exports with the same one and the same Anatomy share their
	// derived series. Without a Source, it also gives their made-up patient and study.
	Scan string
	// Frame tells apart the made-up frames of reference of series that lay differently in one scan.
	Frame string
	// Repeatable lets the SEG's UIDs follow from its content, as those of the images do. Otherwise they are new each time.
	Repeatable bool
}

// DICOM returns the derived image series, if one is needed, and last the DICOM SEG.
// Its frames have the rows, columns and positions of the images that they refer to.
// The SEG is the Segmentation object of DICOM PS3.3 A.51.
func (s Segmentation) DICOM(options DICOMOptions) ([]Instance, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	if len(s.Segments) == 0 {
		return nil, errors.New("a DICOM SEG needs at least one feature; add one and brush it")
	}
	source, err := options.source()
	if err != nil {
		return nil, err
	}
	var instances []Instance
	if caveats := s.DICOMCaveats(options); caveats != nil {
		source, s.Warnings = withOwnImages(source, *options.Source), append(caveats, s.Warnings...)
	} else if source.Slices == nil || !fillsWords(s.Mask.Grid) {
		source.Slices = nil
		if !options.Anatomy.Grid.Same(s.Mask.Grid) {
			return nil, errors.New("the anatomy for the derived series lies on another grid than the mask")
		}
		upright, err := uprightGrid(s.Mask.Grid)
		if err != nil {
			return nil, err
		}
		upright = padded(upright)
		s.Mask = s.Mask.Resample(upright)
		instances, source = derive(source, options.Anatomy.Resample(upright), options.Scan)
	}
	if err := checkLiesOn(s.Mask.Grid, source.Slices); err != nil {
		return nil, err
	}
	return append(instances, encode(s.withWarnings(s.seg(source, options.Repeatable)))), nil
}

// checkLiesOn makes sure that the corner pixels of each image are the mask's corner voxels of that slice.
func checkLiesOn(grid volume.Grid, images []volume.SourceSlice) error {
	if len(images) != grid.Size[2] {
		return fmt.Errorf("the mask has %d slices and its source %d images", grid.Size[2], len(images))
	}
	toIndex := grid.Affine.Inverse()
	for k, image := range images {
		row, column := volume.Vec3(image.Orientation[:3]), volume.Vec3(image.Orientation[3:])
		for _, pixel := range [][2]float64{{0, 0}, {float64(grid.Size[0]), 0}, {0, float64(grid.Size[1])}} {
			at := volume.Vec3(image.Position).Add(row.Scale(pixel[0] * image.Spacing[1])).Add(column.Scale(pixel[1] * image.Spacing[0]))
			if !(toIndex.Apply(at.FlipLPS()).Sub(volume.Vec3{pixel[0], pixel[1], float64(k)}).Norm() < 0.25) {
				return fmt.Errorf("slice %d of the mask does not lie on its source image; export NIfTI instead", k+1)
			}
		}
	}
	return nil
}

// newObject starts an object in the source's study: patient, study, frame of reference and equipment.
func newObject(source volume.Source, sopClass, sopInstance, series string) *dicom.Dataset {
	object := dicom.New().
		Set(dicom.SpecificCharacterSet, dicom.UTF8).
		Set(dicom.SOPClassUID, sopClass).
		Set(dicom.SOPInstanceUID, sopInstance).
		Set(dicom.SeriesInstanceUID, series).
		Set(dicom.PatientName, source.PatientName).
		Set(dicom.PatientID, source.PatientID).
		Set(dicom.PatientBirthDate, source.PatientBirthDate).
		Set(dicom.PatientSex, source.PatientSex).
		Set(dicom.StudyInstanceUID, source.StudyUID).
		Set(dicom.StudyID, source.StudyID).
		Set(dicom.StudyDate, source.StudyDate).
		Set(dicom.StudyTime, source.StudyTime).
		Set(dicom.StudyDescription, source.StudyDescription).
		Set(dicom.AccessionNumber, source.AccessionNumber).
		Set(dicom.ReferringPhysicianName, source.ReferringPhysicianName).
		Set(dicom.FrameOfReferenceUID, source.FrameOfReferenceUID).
		Set(dicom.PositionReferenceIndicator).
		Set(dicom.Manufacturer, own.Name).
		Set(dicom.ManufacturerModelName, own.Name).
		Set(dicom.DeviceSerialNumber, "0").
		Set(dicom.SoftwareVersions, longString(version.String())).
		Set(dicom.SamplesPerPixel, 1).
		Set(dicom.PhotometricInterpretation, "MONOCHROME2").
		Set(dicom.PixelRepresentation, 0).
		Set(dicom.LossyImageCompression, "00")
	if source.IssuerOfPatientID != "" {
		object.Set(dicom.IssuerOfPatientID, source.IssuerOfPatientID)
	}
	if source.Lossy {
		object.Set(dicom.LossyImageCompression, "01")
	}
	return object
}

func encode(object *dicom.Dataset) Instance {
	return Instance{object.String(dicom.SOPClassUID), object.String(dicom.SOPInstanceUID), object.Part10()}
}

// contentUID names a series or an instance by all that it is made from, and marks it as cipd's own.
func contentUID(parts ...any) string {
	return own.UID(sha256.Sum256(fmt.Appendf(nil, "%#v %s", parts, version.String())))
}

func digest(values []float32) [32]byte { return sha256.Sum256(memview.Bytes(values)) }

// stableUID is the same UID for the same parts: a name-based UUID under the root 2.25 (PS3.5 B.2).
func stableUID(parts ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v", parts))
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80
	return "2.25." + new(big.Int).SetBytes(sum[:16]).String()
}
