package ingest

import "github.com/cipd-project/cipd/internal/format/dicom"

// The private attributes that tests change, stated apart from the rules that read them.
var (
	siemensCSA        = privateTag("SIEMENS CSA HEADER", 0x00291010, "OB")
	siemensTiles      = privateTag("SIEMENS MR HEADER", 0x0019100A, "US")
	siemensB          = privateTag("SIEMENS MR HEADER", 0x0019100C, "IS")
	siemensDirection  = privateTag("SIEMENS MR HEADER", 0x0019100E, "FD")
	siemensBMatrix    = privateTag("SIEMENS MR HEADER", 0x00191027, "FD")
	philipsSlices     = privateTag("Philips Imaging DD 001", 0x20011018, "SL")
	philipsScaleSlope = privateTag("Philips MR Imaging DD 001", 0x2005100E, "FL")
	geB               = privateTag("GEMS_PARM_01", 0x00431039, "IS")
	geDirection       = [3]dicom.Private{
		privateTag("GEMS_ACQU_01", 0x001910BB, "DS"), privateTag("GEMS_ACQU_01", 0x001910BC, "DS"), privateTag("GEMS_ACQU_01", 0x001910BD, "DS"),
	}
)

func privateTag(creator string, usual uint32, vr dicom.VR) dicom.Private {
	return dicom.Private{Group: uint16(usual >> 16), Creator: creator, Usual: uint16(usual), VR: vr}
}
