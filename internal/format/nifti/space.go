package nifti

import "github.com/cipd-project/cipd/volume"

// The NIFTI_XFORM codes of nifti1.h.
const (
	scannerCoordinates = 1
	alignedCoordinates = 2
	lastKnownCode      = 5
)

// space returns the codes that are true of the transform that place chose. Exports write that one as both
// sform and qform, so a qform that lies elsewhere does not pass on its code.
func (h *header2) space(grid volume.Grid) volume.Space {
	sform, qform := knownCode(h.SformCode), knownCode(h.QformCode)
	switch {
	case sform == 0:
		sform = qform
	case qform == 0 || apart(grid, h.qform()):
		qform = sform
	}
	return volume.Space{Sform: sform, Qform: qform}
}

// knownCode replaces a code that nifti1.h lacks, since readers would take it for no orientation at all.
func knownCode(code int32) int16 {
	if code > lastKnownCode {
		return alignedCoordinates
	}
	return int16(max(code, 0))
}
