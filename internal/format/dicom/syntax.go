package dicom

import (
	"cmp"
	"fmt"

	"github.com/cipd-project/cipd/internal/format/codec"
	"github.com/cipd-project/cipd/internal/format/codec/jpeg2000"
	"github.com/cipd-project/cipd/internal/format/codec/jpegbaseline"
	"github.com/cipd-project/cipd/internal/format/codec/jpeglossless"
	"github.com/cipd-project/cipd/internal/format/codec/jpegls"
	"github.com/cipd-project/cipd/internal/format/codec/rle"
)

// Transfer syntaxes (PS3.6 annex A).
const (
	ImplicitVRLittleEndian         = "1.2.840.10008.1.2"
	ExplicitVRLittleEndian         = "1.2.840.10008.1.2.1"
	DeflatedExplicitVRLittleEndian = "1.2.840.10008.1.2.1.99"
	ExplicitVRBigEndian            = "1.2.840.10008.1.2.2"
	JPEGBaseline                   = "1.2.840.10008.1.2.4.50"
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
	CTImageStorage         = "1.2.840.10008.5.1.4.1.1.2"
	MRImageStorage         = "1.2.840.10008.5.1.4.1.1.4"
	EnhancedMRImageStorage = "1.2.840.10008.5.1.4.1.1.4.1"
	SecondaryCapture       = "1.2.840.10008.5.1.4.1.1.7"
	SegmentationStorage    = "1.2.840.10008.5.1.4.1.1.66.4"
)

type syntax struct {
	uid, name string
	// decode is nil where pixels are not compressed.
	decode func(codec.Frame, []byte) error
	// available is nil where no library of the system is needed.
	available func() error
	// lossy is set where the syntax itself lets pixels change. A JPEG 2000 stream that was cut short to save space does not show it.
	lossy bool
}

// syntaxes is in order of preference. Implicit VR hides the type of private
// attributes, so only those that may lose pixels come after it.
var syntaxes = []syntax{
	{uid: ExplicitVRLittleEndian, name: "Explicit VR Little Endian"},
	{uid: JPEGLosslessSV1, name: "JPEG Lossless SV1", decode: jpeglossless.Decode},
	{uid: JPEGLossless, name: "JPEG Lossless", decode: jpeglossless.Decode},
	{uid: RLELossless, name: "RLE Lossless", decode: rle.Decode},
	{uid: JPEGLSLossless, name: "JPEG-LS Lossless", decode: jpegls.Decode, available: jpegls.Available},
	{uid: JPEG2000Lossless, name: "JPEG 2000 Lossless", decode: jpeg2000.Decode, available: jpeg2000.Available},
	{uid: DeflatedExplicitVRLittleEndian, name: "Deflated Explicit VR Little Endian"},
	{uid: ExplicitVRBigEndian, name: "Explicit VR Big Endian"},
	{uid: ImplicitVRLittleEndian, name: "Implicit VR Little Endian"},
	{uid: JPEG2000, name: "JPEG 2000", decode: jpeg2000.Decode, available: jpeg2000.Available, lossy: true},
	{uid: JPEGLSNearLossless, name: "JPEG-LS Near-Lossless", decode: jpegls.Decode, available: jpegls.Available, lossy: true},
	{uid: JPEGBaseline, name: "JPEG Baseline", decode: jpegbaseline.Decode, lossy: true},
}

// findSyntax returns a syntax without a name for a UID that is not listed.
func findSyntax(uid string) syntax {
	for _, s := range syntaxes {
		if s.uid == uid {
			return s
		}
	}
	return syntax{uid: uid}
}

// check returns why pixels in this syntax cannot be decoded on this machine, or nil.
func (s syntax) check() error {
	if s.name == "" {
		return fmt.Errorf("its pixels are in the transfer syntax %.64q, which cipd cannot decode; export the series uncompressed or with lossless compression", s.uid)
	}
	if s.available != nil {
		if err := s.available(); err != nil {
			return fmt.Errorf("its pixels are in %s, and %w", s.name, err)
		}
	}
	return nil
}

// TransferSyntaxes returns the syntaxes whose pixels can be decoded on this machine, the best first.
func TransferSyntaxes() []string {
	var uids []string
	for _, s := range syntaxes {
		if s.check() == nil {
			uids = append(uids, s.uid)
		}
	}
	return uids
}

// SyntaxName returns a transfer syntax's name for messages, or its UID where cipd knows none.
func SyntaxName(uid string) string { return cmp.Or(findSyntax(uid).name, uid) }
