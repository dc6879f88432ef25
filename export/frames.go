package export

import (
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// fillsWords reports whether a frame of one bit a pixel fills whole 16-bit words. Any size is legal,
// but OHIF and dcmqi misread the others. A FRACTIONAL SEG is no way out, since dcmqi merges its segments.
func fillsWords(grid volume.Grid) bool { return grid.Size[0]*grid.Size[1]%16 == 0 }

// These make frames fill words, and rows fill bytes, without which Orthanc serves no single frame.
const columnsMultiple, rowsMultiple = 8, 2

// padded adds columns at the right and rows at the bottom, which moves no voxel.
func padded(grid volume.Grid) volume.Grid {
	for axis, multiple := range []int{columnsMultiple, rowsMultiple} {
		grid.Size[axis] = (grid.Size[axis] + multiple - 1) / multiple * multiple
	}
	return grid
}

// pack writes all frames as one run of bits, lowest first (PS3.5 8.1.1).
func (s Segmentation) pack(frames []frame) []byte {
	pixels := len(s.slice(0))
	bits := make([]byte, (len(frames)*pixels+15)/16*2)
	for n, f := range frames {
		for i, label := range s.slice(f.slice) {
			if at := n*pixels + i; label == f.label {
				bits[at/8] |= 1 << (at % 8)
			}
		}
	}
	return bits
}

func setFrameSize(image *dicom.Dataset, grid volume.Grid, bits int) {
	image.Set(dicom.Columns, grid.Size[0]).Set(dicom.Rows, grid.Size[1]).
		Set(dicom.BitsAllocated, bits).Set(dicom.BitsStored, bits).Set(dicom.HighBit, bits-1)
}
