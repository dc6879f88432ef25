package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/ingest/internal/manufacturer"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/role"
)

// instance is what is kept of one DICOM file's header.
type instance struct {
	file
	info fs.FileInfo

	classUID, uid string
	// series has the attributes of the patient, the study and the series.
	series      Source
	description string
	imageType   dicomimage.ImageType
	rules       manufacturer.Rules
	private     manufacturer.Description
	acquired    role.Acquisition
	// began is the series' date and time, or zero.
	began time.Time
	// announcedVolumes is the number of volumes by the scanner's word, or 0.
	announcedVolumes int
	// multiFrame says that references to this instance need a frame number.
	multiFrame bool

	pixels *dicom.Pixels
	images []image
	// fault is why an image cannot be read. notVolume is why a sound object has no place in a volume.
	fault, notVolume error
}

// image is one slice of one volume, and where its pixels are.
type image struct {
	dicomimage.Image
	instance *instance
	// frame counts from 0.
	frame int
}

// readInstance returns nil for a DICOMDIR. It fails only if not even the series can be told.
func readInstance(f file, source *os.File) (*instance, error) {
	info, err := source.Stat()
	if err != nil {
		return nil, cannotRead(f.name, err)
	}
	header, err := dicom.ParseHeader(source, info.Size())
	switch {
	case header != nil && header.Meta.SOPClassUID == dicom.MediaStorageDirectory:
		return nil, nil
	case errors.Is(err, dicom.ErrNotDICOM):
		return nil, err
	case err != nil:
		err = fmt.Errorf("%s: %w; copy or send it again", f.name, err)
		if header == nil || header.String(dicom.SeriesInstanceUID) == "" {
			return nil, err
		}
	}
	in := describe(header)
	in.file, in.info, in.fault = f, info, err
	if err == nil {
		if err := in.readImages(header); err != nil {
			in.fault = fmt.Errorf("%s: %w", f.name, err)
		} else if in.pixels != nil {
			in.pixels.Inspect(source)
		}
	}
	return in, nil
}

func describe(d *dicom.File) *instance {
	number, _ := d.Int(dicom.SeriesNumber)
	modality := d.String(dicom.Modality)
	in := &instance{
		classUID:    cmp.Or(d.String(dicom.SOPClassUID), d.Meta.SOPClassUID),
		uid:         cmp.Or(d.String(dicom.SOPInstanceUID), d.Meta.SOPInstanceUID),
		description: cmp.Or(d.String(dicom.SeriesDescription), d.String(dicom.ProtocolName), fmt.Sprintf("%s%d", cmp.Or(modality, "series"), number)),
		imageType:   d.Strings(dicom.ImageType),
		rules:       manufacturer.Find(d.Dataset),
		series: Source{
			PatientName:            d.String(dicom.PatientName),
			PatientID:              d.String(dicom.PatientID),
			IssuerOfPatientID:      d.String(dicom.IssuerOfPatientID),
			PatientBirthDate:       d.String(dicom.PatientBirthDate),
			PatientSex:             d.String(dicom.PatientSex),
			PatientPosition:        d.String(dicom.PatientPosition),
			StudyUID:               d.String(dicom.StudyInstanceUID),
			StudyID:                d.String(dicom.StudyID),
			StudyDate:              d.String(dicom.StudyDate),
			StudyTime:              d.String(dicom.StudyTime),
			StudyDescription:       d.String(dicom.StudyDescription),
			AccessionNumber:        d.String(dicom.AccessionNumber),
			ReferringPhysicianName: d.String(dicom.ReferringPhysicianName),
			SeriesUID:              d.String(dicom.SeriesInstanceUID),
			SeriesNumber:           number,
			Modality:               modality,
			BodyPartExamined:       d.String(dicom.BodyPartExamined),
			FrameOfReferenceUID:    d.String(dicom.FrameOfReferenceUID),
		},
	}
	in.announcedVolumes, _ = d.Int(dicom.NumberOfTemporalPositions)
	in.acquired, in.began = role.FromDICOM(d.Dataset), parseMoment(cmp.Or(d.String(dicom.SeriesDate), in.series.StudyDate), d.String(dicom.SeriesTime))
	in.private = in.rules.Describe(d.Dataset)
	return in
}

var errOwn = errors.New("it is one of cipd's own results, which are never analysed")

// readImages finds the slices of the instance: one for each frame, or for each tile of a mosaic.
func (in *instance) readImages(d *dicom.File) error {
	var err error
	if in.acquired.Own && !in.isSEG() {
		in.notVolume = errOwn
		return nil
	}
	in.pixels, err = d.Pixels()
	switch scan := in.isScan(); {
	case errors.Is(err, dicom.ErrNoPixels) && scan:
		return errors.New("the file is truncated: it ends before its pixel data; copy or send it again")
	case errors.Is(err, dicom.ErrNotGrey), err != nil && !scan:
		in.notVolume = err
		return nil
	case err != nil:
		return err
	case in.isSEG():
		in.notVolume = errors.New("it is a segmentation")
		return nil
	}
	perFrame := d.Items(dicom.PerFrameFunctionalGroupsSequence)
	in.multiFrame = perFrame != nil || in.pixels.Frames > 1
	if in.multiFrame && len(perFrame) != in.pixels.Frames {
		return in.lacksGeometry(fmt.Errorf("%v describes %d of its %d frames", dicom.PerFrameFunctionalGroupsSequence, len(perFrame), in.pixels.Frames))
	}
	for n := range in.pixels.Frames {
		f := dicomimage.Frame{Dataset: d.Dataset, ImageType: in.imageType, Shared: d.Item(dicom.SharedFunctionalGroupsSequence)}
		if in.multiFrame {
			f.Own = perFrame[n]
		}
		whole, err := dicomimage.Read(f, in.pixels.Columns, in.pixels.Rows)
		if err != nil {
			return in.lacksGeometry(err)
		}
		tiles, err := in.rules.Images(f, whole)
		if err != nil {
			return err
		}
		if len(tiles) == 1 && !tiles[0].Placed {
			return in.lacksGeometry(fmt.Errorf("it has no %v", dicom.ImagePositionPatient))
		}
		if len(tiles)*in.pixels.Frames > maxSlices {
			return fmt.Errorf("its %d frames of %d tiles are more than the limit of %d slices; export it again", in.pixels.Frames, len(tiles), maxSlices)
		}
		if n == 0 {
			in.images = make([]image, 0, len(tiles)+in.pixels.Frames-1)
		}
		for _, tile := range tiles {
			in.images = append(in.images, image{Image: tile, instance: in, frame: n})
		}
	}
	return nil
}

// isScan reports whether the instance is of a class that must have pixels and geometry.
func (in *instance) isScan() bool {
	return slices.Contains([]string{dicom.MRImageStorage, dicom.EnhancedMRImageStorage, dicom.CTImageStorage}, in.classUID)
}

// lacksGeometry is a fault in an acquired image. In a screenshot or a plot it is normal.
func (in *instance) lacksGeometry(cause error) error {
	in.images = nil
	if in.isScan() && in.imageType.Has("ORIGINAL") {
		return fmt.Errorf("%w; export it again with its geometry", cause)
	}
	in.notVolume = cause
	return nil
}

// patientOf is who a series belongs to, as far as its attributes tell.
func patientOf(s *Source) [3]string {
	// A PACS may drop empty parts of a name, or change its case.
	return [3]string{s.PatientID, strings.ToUpper(strings.TrimRight(s.PatientName, "^= ")), s.PatientBirthDate}
}

// samePatient allows a name to differ within one study, where it can only be a correction.
// Between studies it may not, since anonymisers give many people one ID.
func samePatient(a, b *Source) bool {
	return patientOf(a) == patientOf(b) || a.PatientID != "" && a.PatientID == b.PatientID && a.StudyUID == b.StudyUID
}
