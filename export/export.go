// Package export writes a segmentation in the formats that viewers, archives
// and spreadsheets open. Every format places each voxel at the same point of
// the patient. Only DICOM carries the patient's identity without being asked.
package export

import (
	"fmt"
	"image/color"
	"io"
	"slices"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/volume"
)

// Segment describes one label.
type Segment struct {
	Name  string
	Color color.RGBA
}

// Segmentation is a mask with its legend: label n is Segments[n-1]. A segment may be empty.
type Segmentation struct {
	Mask     volume.Mask
	Segments []Segment
	// Space gives a NIfTI mask the sform and qform codes of its scan.
	Space volume.Space
	// Warnings go into a SEG, a .seg.nrrd and a .glb, and the beginning of the first into the header of a NIfTI or STL.
	// They must name no patient.
	Warnings []string
}

// WriteNIfTI writes the labels as NIfTI-1 on the mask's own grid, gzipped if compress is set.
func (s Segmentation) WriteNIfTI(w io.Writer, compress bool) error {
	if err := s.validate(); err != nil {
		return err
	}
	return nifti.Writer{Space: s.Space, Remark: s.warningsInBrief()}.WriteLabels(w, s.Mask, compress)
}

func (s Segmentation) validate() error {
	if err := s.Mask.Grid.Validate(); err != nil {
		return err
	}
	if len(s.Mask.Labels) != s.Mask.Grid.Len() {
		return fmt.Errorf("the mask has %d labels for %d voxels", len(s.Mask.Labels), s.Mask.Grid.Len())
	}
	if highest := int(slices.Max(s.Mask.Labels)); highest > len(s.Segments) {
		return fmt.Errorf("the mask has label %d but only %d segments", highest, len(s.Segments))
	}
	return nil
}

// voxels returns where each segment's voxels are stored, in ascending order.
func (s Segmentation) voxels() [][]int32 {
	voxels := make([][]int32, len(s.Segments))
	for index, label := range s.Mask.Labels {
		if label > 0 {
			voxels[label-1] = append(voxels[label-1], int32(index))
		}
	}
	return voxels
}
