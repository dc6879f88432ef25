package ingest_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

func newFolder() string {
	folder, err := os.MkdirTemp("", "cipd-example")
	if err != nil {
		log.Fatal(err)
	}
	return folder
}

func write(path string, data []byte) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		log.Fatal(err)
	}
}

// folderWithVolumes returns a new folder with an NRRD file of 4×4×4 voxels for each name.
func folderWithVolumes(names ...string) string {
	file := []byte("NRRD0004\ntype: uint8\ndimension: 3\nsizes: 4 4 4\nencoding: raw\n" +
		"space: RAS\nspace directions: (2,0,0) (0,2,0) (0,0,2)\nspace origin: (0,0,0)\n\n")
	for value := range byte(64) {
		file = append(file, value)
	}
	folder := newFolder()
	for _, name := range names {
		write(filepath.Join(folder, name+".nrrd"), file)
	}
	return folder
}

// dicomSlice returns the file of slice k of an axial series with slices 2 mm apart.
func dicomSlice(k int) []byte {
	return dicom.New().
		Set(dicom.SOPClassUID, dicom.MRImageStorage).Set(dicom.SOPInstanceUID, fmt.Sprint("2.25.2.", k)).Set(dicom.SeriesInstanceUID, "2.25.1").
		Set(dicom.ImagePositionPatient, 0, 0, 2*k).Set(dicom.ImageOrientationPatient, 1, 0, 0, 0, 1, 0).Set(dicom.PixelSpacing, 1, 1).
		Set(dicom.Rows, 4).Set(dicom.Columns, 4).Set(dicom.BitsAllocated, 16).Set(dicom.PhotometricInterpretation, "MONOCHROME2").
		SetVR(dicom.PixelData, "OW", make([]byte, 2*4*4)).Part10()
}
