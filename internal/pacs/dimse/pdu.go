package dimse

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// PDU types, PS3.8 section 9.3.1.
const (
	pduAssociateRequest = 1
	pduAssociateAccept  = 2
	pduAssociateReject  = 3
	pduData             = 4
	pduReleaseRequest   = 5
	pduReleaseResponse  = 6
	pduAbort            = 7
)

const (
	pduHeaderSize = 6
	pdvHeaderSize = 6

	// maxPDU is the longest PDU that is read, and the length announced to peers.
	maxPDU = 1 << 20
)

// Bits of a fragment's message control header, PS3.8 section E.2.
const (
	fragmentCommand = 1
	fragmentLast    = 2
)

// Sources and reasons of an A-ABORT, PS3.8 table 9-26.
const (
	abortByUser     = 0
	abortByProvider = 2

	unrecognizedPDU     = 1
	unexpectedPDU       = 2
	unexpectedParameter = 5
	invalidParameter    = 6
)

var (
	errAborted  = errors.New("the peer aborted the association")
	errReleased = errors.New("the peer released the association")
)

// protocolError is a breach of PS3.8 or PS3.7 by the peer. It is answered with an A-ABORT.
type protocolError struct {
	reason byte
	text   string
}

func (e *protocolError) Error() string { return "not valid DICOM: " + e.text }

func breach(reason byte, format string, args ...any) error {
	return &protocolError{reason, fmt.Sprintf(format, args...)}
}

// rejection is the result, source and reason of an A-ASSOCIATE-RJ, PS3.8 table 9-21.
type rejection [3]byte

var (
	rejectNoContext          = rejection{1, 1, 1}
	rejectApplicationContext = rejection{1, 1, 2}
	rejectCallingTitle       = rejection{1, 1, 3}
	rejectCalledTitle        = rejection{1, 1, 7}
	rejectProtocolVersion    = rejection{1, 2, 2}
	rejectCongestion         = rejection{2, 3, 1}
	rejectLocalLimit         = rejection{2, 3, 2}
)

func (r rejection) transient() bool { return r[0] == 2 }

func (r rejection) Error() string {
	for known, text := range rejectionTexts {
		if known[1] == r[1] && known[2] == r[2] {
			return text
		}
	}
	return "no reason was given"
}

var rejectionTexts = map[rejection]string{
	rejectApplicationContext: "the application context is not supported",
	rejectCallingTitle:       "the calling AE title is not recognised",
	rejectCalledTitle:        "the called AE title is not recognised",
	rejectProtocolVersion:    "the protocol version is not supported",
	rejectCongestion:         "the receiver is busy",
	rejectLocalLimit:         "the limit of associations is reached",
}

func appendPDUHeader(dst []byte, kind byte, length int) []byte {
	return binary.BigEndian.AppendUint32(append(dst, kind, 0), uint32(length))
}
