// Package dicomtest writes volumes as the DICOM that scanners of each make would, for tests.
package dicomtest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// Defaults of a [Series]. Series that keep them make up one study.
const (
	PatientName         = "Phantom^Test"
	PatientID           = "PHANTOM-1"
	StudyUID            = "2.25.1001"
	FrameOfReferenceUID = "2.25.1002"
)

// Series is one series to write. It needs Diffusion or Field, on a grid with perpendicular axes.
type Series struct {
	Diffusion *volume.Diffusion
	Field     *volume.Field
	// Form is Classic unless set.
	Form Form
	// PhaseAlongRows sets InPlanePhaseEncodingDirection to ROW, on which the gradients of GE and Canon depend.
	PhaseAlongRows bool

	PatientName, PatientID, StudyUID, FrameOfReferenceUID string
	// Number is 1 unless set. Description is the field's name, or "DTI".
	Number      int
	Description string
}

// Instances returns the series' data sets, a volume after a volume. Their UIDs
// follow from StudyUID and Number, so a second call gives the same instances.
// Values are stored in 16 bits: exactly if they are whole numbers from 0 to 32767.
func (s Series) Instances(t testing.TB) []*dicom.Dataset {
	t.Helper()
	s.StudyUID, s.Number = cmp.Or(s.StudyUID, StudyUID), cmp.Or(s.Number, 1)
	w := &writer{Series: s}
	if s.Field != nil {
		w.Description = cmp.Or(s.Description, s.Field.Name)
		w.grid, w.volumes = s.Field.Grid, [][]float32{s.Field.Data}
	} else {
		w.Description, w.grid = cmp.Or(s.Description, "DTI"), s.Diffusion.Grid
		for n := range s.Diffusion.Gradients {
			w.volumes = append(w.volumes, make([]float32, w.grid.Len()))
			if err := s.Diffusion.Read(n, 0, w.volumes[n]); err != nil {
				t.Fatal(err)
			}
		}
	}
	w.scaling = scalingFor(slices.Concat(w.volumes...))
	instances := forms[cmp.Or(s.Form, Classic)](w)
	for n, d := range instances {
		d.Set(dicom.SOPInstanceUID, fmt.Sprintf("%s.%d", w.seriesUID(), n+1)).Set(dicom.InstanceNumber, n+1)
	}
	return instances
}

// Write writes the series' instances into dir, and returns their paths.
func (s Series) Write(t testing.TB, dir string) []string {
	t.Helper()
	return Write(t, dir, s.Instances(t))
}

// Write writes data sets as Part 10 files into dir, which it makes, and returns their paths.
func Write(t testing.TB, dir string, instances []*dicom.Dataset) []string {
	t.Helper()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	var paths []string
	for n, d := range instances {
		number, _ := d.Int(dicom.SeriesNumber)
		paths = append(paths, filepath.Join(dir, fmt.Sprintf("%03d-%05d.dcm", number, n+1)))
		if err := os.WriteFile(paths[n], d.Part10(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

// Report returns a structured report of the default study: an object without pixels.
func Report() *dicom.Dataset {
	const basicTextSR = "1.2.840.10008.5.1.4.1.1.88.11"
	w := writer{Series: Series{StudyUID: StudyUID, Number: 99, Description: "Report"}}
	return w.identity(basicTextSR, "").Set(dicom.Modality, "SR").Set(dicom.SOPInstanceUID, w.seriesUID()+".1")
}
