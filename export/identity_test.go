package export

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// scanned is a series of valid images that the axial mask lies on.
func scanned() volume.Source {
	_, anatomy := axialInWords()
	_, source := derive(volume.Source{
		PatientName: "Yamada^Tarou=山田^太郎", PatientID: "P 1", IssuerOfPatientID: "Ward", PatientBirthDate: "19700228",
		PatientSex: "M", PatientPosition: "HFS", StudyUID: "2.25.1", StudyID: "7", StudyDate: "20240229", StudyTime: "0930",
		StudyDescription: "Schädel", AccessionNumber: "A123456789012345", ReferringPhysicianName: "Roe^R", FrameOfReferenceUID: "2.25.2",
	}, anatomy, "a")
	return source
}

func saved(t *testing.T, instance Instance) string {
	path := filepath.Join(t.TempDir(), "instance.dcm")
	if err := os.WriteFile(path, instance.Data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// exportValid returns the SEG of the axial mask, and whether a derived series came with it.
func exportValid(t *testing.T, source volume.Source) (seg *dicom.File, derived bool) {
	t.Helper()
	s, anatomy := axialInWords()
	instances, err := s.DICOM(DICOMOptions{Source: &source, Anatomy: anatomy, Scan: "a"})
	if err != nil {
		t.Fatal(err)
	}
	for _, instance := range instances[max(len(instances)-2, 0):] {
		verdict, _ := exec.CommandContext(t.Context(), testenv.Tool(t, "dciodvfy"), saved(t, instance)).CombinedOutput()
		if len(verdict) == 0 || bytes.Contains(verdict, []byte("Error")) {
			t.Errorf("dciodvfy says:\n%s", verdict)
		}
	}
	seg, _ = dicom.Parse(instances[len(instances)-1].Data)
	return seg, len(instances) > 1
}

func TestValidIdentityIsKept(t *testing.T) {
	source := scanned()
	if got, err := (DICOMOptions{Source: &source, Scan: "a"}).source(); err != nil || !reflect.DeepEqual(got, source) {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, derived := exportValid(t, source); derived {
		t.Error("the SEG does not refer to the scanner's images")
	}
}

func TestImagesOfASizeThatViewersMisreadAreReplacedInTheirPlace(t *testing.T) {
	s, anatomy := axial()
	identity := scanned()
	identity.Slices = nil
	_, source := derive(identity, anatomy, "a")
	instances, err := s.DICOM(DICOMOptions{Source: &source, Anatomy: anatomy, Scan: "a"})
	if err != nil || len(instances) != len(source.Slices)+1 {
		t.Fatalf("got %d instances, want a derived series and the SEG: %v", len(instances), err)
	}
	for _, instance := range instances {
		object, _ := dicom.Parse(instance.Data)
		if object.String(dicom.StudyInstanceUID) != source.StudyUID || object.String(dicom.FrameOfReferenceUID) != source.FrameOfReferenceUID {
			t.Error("an instance has left the scan's study or frame of reference")
		}
		if bytes.Contains(instance.Data, []byte(source.SeriesUID)) {
			t.Error("an instance refers to the images of 23×38")
		}
	}
}

func TestNoPlaceholderMakesAnExportInvalid(t *testing.T) {
	for _, junk := range []string{
		"***", "ANONYMIZED", "00000000", "99999999", "20230230", "1.02.3", "0.0.0", "1.2.3", "2.999.1", `a\b`, "a\nb\x00\x1b", "\xff\xfe",
		"a^b^c^d^e^f=g=h=i", strings.Repeat("9", 70), strings.Repeat("é", 70), "",
	} {
		t.Run(junk, func(t *testing.T) {
			source := scanned()
			for _, field := range reflect.ValueOf(&source).Elem().Fields() {
				if field.Kind() == reflect.String {
					field.SetString(junk)
				}
			}
			exportValid(t, source)
		})
	}
}

func TestImagesWithInvalidUIDsAreReplacedWithinTheirStudy(t *testing.T) {
	for _, spoil := range []func(*volume.Source){
		func(s *volume.Source) { s.SeriesUID = "anon" },
		func(s *volume.Source) { s.FrameOfReferenceUID = "***" },
		func(s *volume.Source) { s.Slices[3].SOPInstanceUID = "1.2.03" },
		func(s *volume.Source) { s.Slices[0].SOPClassUID = "" },
	} {
		source := scanned()
		spoil(&source)
		if seg, derived := exportValid(t, source); !derived || seg.String(dicom.StudyInstanceUID) != source.StudyUID {
			t.Errorf("derived: %v, in the study %s", derived, seg.String(dicom.StudyInstanceUID))
		}
	}
}

func TestOtherSpellingsKeepTheirMeaning(t *testing.T) {
	got := withValidText(volume.Source{PatientBirthDate: "1970.02.28", StudyDate: "2024-02-29", StudyTime: "09:30:15.5", PatientSex: "female", PatientPosition: "hfs"})
	want := volume.Source{PatientBirthDate: "19700228", StudyDate: "20240229", StudyTime: "093015.5", PatientSex: "F", PatientPosition: "HFS"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestOverlongIDsStayApart(t *testing.T) {
	if stem := strings.Repeat("7", 64); identifier(stem+"1") == identifier(stem+"2") || identifier(stem) != stem {
		t.Errorf("got %s, %s and %s", identifier(stem), identifier(stem+"1"), identifier(stem+"2"))
	}
}

func TestWithoutAnatomyTheSEGStaysOnUnsuitableImagesAndSaysSo(t *testing.T) {
	odd, anatomy := axial()
	even, _ := axialInWords()
	misread, invalid := scanned(), scanned()
	misread.Slices = nil
	_, misread = derive(misread, anatomy, "a")
	invalid.StudyUID = "9999.01"
	for caveat, c := range map[string]struct {
		s      Segmentation
		source volume.Source
	}{"may scramble": {odd, misread}, "invalid UIDs": {even, invalid}} {
		instances, err := c.s.DICOM(DICOMOptions{Source: &c.source, Scan: "a"})
		if err != nil || len(instances) != 1 {
			t.Fatalf("%s: got %d instances: %v", caveat, len(instances), err)
		}
		seg, _ := dicom.Parse(instances[0].Data)
		if !strings.Contains(seg.String(dicom.ImageComments), caveat) || seg.String(dicom.StudyInstanceUID) != c.source.StudyUID ||
			seg.Item(dicom.ReferencedSeriesSequence).String(dicom.SeriesInstanceUID) != c.source.SeriesUID {
			t.Errorf("%s: the SEG has left its images, or says only %q", caveat, seg.String(dicom.ImageComments))
		}
	}
}
