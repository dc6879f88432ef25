package export

import (
	"cmp"
	"fmt"

	"github.com/cipd-project/cipd/volume"
)

// DICOMCaveats says what is wrong with the SEG that [Segmentation.DICOM] makes. There are caveats only
// where the source's images suit no SEG, and the options have no Anatomy to take their place.
func (s Segmentation) DICOMCaveats(options DICOMOptions) (caveats []string) {
	own := options.Source
	if options.Anatomy.Data != nil || own == nil || own.Slices == nil || own.StudyUID == "" || own.SeriesUID == "" {
		return nil
	}
	const cure = "; for a viewer, export it with a derived series, as dicom.zip"
	if size := s.Mask.Grid.Size; !fillsWords(s.Mask.Grid) {
		caveats = append(caveats, fmt.Sprintf("OHIF and 3D Slicer may scramble a SEG of %d by %d pixels", size[0], size[1])+cure)
	}
	if valid, err := options.source(); err == nil && valid.Slices == nil {
		caveats = append(caveats, "the SEG repeats invalid UIDs of its source, which an archive may refuse"+cure)
	}
	return caveats
}

// withOwnImages gives a valid identity the UIDs by which its images are known, valid or not.
func withOwnImages(valid, own volume.Source) volume.Source {
	valid.StudyUID, valid.Slices = own.StudyUID, own.Slices
	valid.FrameOfReferenceUID = cmp.Or(own.FrameOfReferenceUID, valid.FrameOfReferenceUID)
	return valid
}

// segDescription is what a viewer lists the SEG as, which is the one text that its user is sure to see.
func segDescription(grid volume.Grid) string {
	if !fillsWords(grid) {
		return "cipd (research) MAY SHOW SCRAMBLED; export dicom.zip"
	}
	return "cipd (research) segmentation"
}
