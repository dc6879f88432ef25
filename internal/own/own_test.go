package own

import (
	"bytes"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

func TestEveryUIDHasThePrefix(t *testing.T) {
	for _, fill := range []byte{0, 0xff} {
		if uid := UID([32]byte(bytes.Repeat([]byte{fill}, 32))); !isUID(uid) {
			t.Errorf("%s does not begin with %s", uid, UIDPrefix)
		}
	}
}

func TestOthersSeriesAreNotTakenForOwn(t *testing.T) {
	for tag, value := range map[dicom.Tag]string{
		dicom.Manufacturer: "Cipd Imaging", dicom.SeriesDescription: "t1 CIPD protocol (research)", dicom.ProtocolName: "cipd",
		dicom.StudyDescription: Label, dicom.PatientID: "CIPD", dicom.DerivationDescription: "For research, not for diagnosis",
		dicom.SeriesInstanceUID: UIDPrefix + ".1", dicom.SOPInstanceUID: dicom.NewUID(),
	} {
		if Is(dicom.New().Set(tag, value)) {
			t.Errorf("%v of %q", tag, value)
		}
	}
}

func TestAScannersProtocolMayBeNamedAfterCipd(t *testing.T) {
	for _, c := range []struct {
		imageType             []string
		description, protocol string
		own                   bool
	}{
		{[]string{"ORIGINAL", "PRIMARY", "DIFFUSION"}, "CIPD (Research) DTI", Label, false},
		{[]string{"DERIVED", "PRIMARY", "DIFFUSION", "ADC"}, "cipd (research) DTI_ADC", Label, false},
		{[]string{"DERIVED", "SECONDARY", "PROCESSED"}, "ADC", "Brain CIPD (research)", false},
		{[]string{"DERIVED", "SECONDARY"}, "Copy of CIPD (RESEARCH) FA", "", true},
		{nil, "FA", Label, true},
	} {
		image := dicom.New().Set(dicom.ImageType, c.imageType).Set(dicom.SeriesDescription, c.description).Set(dicom.ProtocolName, c.protocol)
		if Is(image) != c.own {
			t.Errorf("%+v", c)
		}
	}
}
