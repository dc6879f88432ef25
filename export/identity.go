package export

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

// Identity returns the patient, study and frame of reference that a DICOM export names.
func (o DICOMOptions) Identity() (volume.Source, error) { return o.source() }

// source returns the identity that exports carry, with valid values only. It makes up what the scan lacks,
// so that an archive never files two scans as one patient. Slices is nil where no viewer could find those images.
func (o DICOMOptions) source() (volume.Source, error) {
	if o.Scan == "" {
		return volume.Source{}, errors.New("a DICOM export needs the scan's identifier")
	}
	if o.Source == nil {
		id := fmt.Sprintf("CIPD-%.6X", sha256.Sum256([]byte(o.Scan)))
		return volume.Source{
			PatientName: "Unnamed^" + id, PatientID: id, StudyDescription: "cipd: volumes without DICOM identity",
			StudyUID: stableUID("study", o.Scan), FrameOfReferenceUID: stableUID("frame", o.Scan+o.Frame),
		}, nil
	}
	s := withValidText(*o.Source)
	if !isUID(s.StudyUID) {
		s.StudyUID, s.Slices = stableUID("study", o.Scan), nil
	}
	if frame := s.FrameOfReferenceUID; frame != "" && (!isUID(frame) || frame == s.StudyUID) {
		s.FrameOfReferenceUID, s.Slices = "", nil
	}
	s.FrameOfReferenceUID = cmp.Or(s.FrameOfReferenceUID, stableUID("frame", o.Scan+o.Frame))
	unnamed := func(image volume.SourceSlice) bool { return !isUID(image.SOPClassUID) || !isUID(image.SOPInstanceUID) }
	if !isUID(s.SeriesUID) || slices.ContainsFunc(s.Slices, unnamed) {
		s.Slices = nil
	}
	return s, nil
}

var (
	sexes     = map[string]string{"M": "M", "F": "F", "O": "O", "MALE": "M", "FEMALE": "F", "OTHER": "O"}
	positions = regexp.MustCompile(`^[HFLRAP]F(P|S|DR|DL)$`)
)

// withValidText fits each copied attribute to its VR, which anonymisers often disregard. A valid value is kept as it is.
func withValidText(s volume.Source) volume.Source {
	s.PatientName, s.ReferringPhysicianName = personName(s.PatientName), personName(s.ReferringPhysicianName)
	s.PatientID, s.IssuerOfPatientID = identifier(s.PatientID), identifier(s.IssuerOfPatientID)
	s.PatientBirthDate, s.StudyDate, s.StudyTime = date(s.PatientBirthDate), date(s.StudyDate), timeOfDay(s.StudyTime)
	s.PatientSex = sexes[strings.ToUpper(s.PatientSex)]
	s.PatientPosition = positions.FindString(strings.ToUpper(s.PatientPosition))
	s.StudyID, s.AccessionNumber = shortString(s.StudyID), shortString(s.AccessionNumber)
	s.StudyDescription = longString(s.StudyDescription)
	return s
}
