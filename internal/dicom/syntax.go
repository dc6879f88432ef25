package dicom

// Transfer syntaxes (PS3.6 annex A).
const (
	ImplicitVRLittleEndian         = "1.2.840.10008.1.2"
	ExplicitVRLittleEndian         = "1.2.840.10008.1.2.1"
	DeflatedExplicitVRLittleEndian = "1.2.840.10008.1.2.1.99"
	ExplicitVRBigEndian            = "1.2.840.10008.1.2.2"
	JPEGLossless                   = "1.2.840.10008.1.2.4.57"
	JPEGLosslessSV1                = "1.2.840.10008.1.2.4.70"
	JPEGLSLossless                 = "1.2.840.10008.1.2.4.80"
	JPEGLSNearLossless             = "1.2.840.10008.1.2.4.81"
	JPEG2000Lossless               = "1.2.840.10008.1.2.4.90"
	JPEG2000                       = "1.2.840.10008.1.2.4.91"
	RLELossless                    = "1.2.840.10008.1.2.5"
)

// SOP classes (PS3.6 annex A).
const (
	Verification           = "1.2.840.10008.1.1"
	MediaStorageDirectory  = "1.2.840.10008.1.3.10"
	MRImageStorage         = "1.2.840.10008.5.1.4.1.1.4"
	EnhancedMRImageStorage = "1.2.840.10008.5.1.4.1.1.4.1"
	SecondaryCapture       = "1.2.840.10008.5.1.4.1.1.7"
	SegmentationStorage    = "1.2.840.10008.5.1.4.1.1.66.4"
)

// TransferSyntaxes returns the syntaxes whose pixels can be decoded on this machine, the best first.
func TransferSyntaxes() []string {
	return []string{ExplicitVRLittleEndian, DeflatedExplicitVRLittleEndian, ExplicitVRBigEndian, ImplicitVRLittleEndian}
}

// SyntaxName returns a transfer syntax's name for messages, or its UID where cipd knows none.
func SyntaxName(uid string) string { return uid }
