package pacs

import "fmt"

// Status is the outcome of a request, PS3.7 annex C and PS3.4 table B.2-1.
// STOW-RS uses the same codes (PS3.18 section I.2).
type Status uint16

// The statuses that cipd sends.
const (
	Success               Status = 0x0000
	ProcessingFailure     Status = 0x0110
	InvalidInstance       Status = 0x0117
	ClassNotSupported     Status = 0x0122
	NotAuthorized         Status = 0x0124
	UnrecognizedOperation Status = 0x0211
	OutOfResources        Status = 0xA700
	DataSetMismatch       Status = 0xA900
	CannotUnderstand      Status = 0xC000
)

// Answers about an instance whose UID the peer knows. The last two are failure reasons of Azure's DICOM service.
const (
	DuplicateInstance Status = 0x0111
	AlreadyStored     Status = 45070
	BeingStored       Status = 45071
)

// Answers to a C-FIND, C-MOVE or C-GET, PS3.4 tables C.4-1 to C.4-3.
const (
	SubOperationsImpossible Status = 0xA702
	MoveDestinationUnknown  Status = 0xA801
	Cancelled               Status = 0xFE00
)

// Pending reports that more responses follow.
func (s Status) Pending() bool { return s == 0xFF00 || s == 0xFF01 }

// Held reports that the peer declined an instance because it has it. For what cipd sends that is as good as
// stored: an instance's UID follows from its content, or is new.
func (s Status) Held() bool { return s == DuplicateInstance || s == AlreadyStored }

// Stored reports success or a warning, after which the peer has the instance.
func (s Status) Stored() bool {
	return s == Success || s&0xF000 == 0xB000 || s == 0x0001 || s == 0x0107 || s == 0x0116
}

// Transient reports whether the same request may succeed later.
func (s Status) Transient() bool {
	return s&0xFF00 == OutOfResources || s == ProcessingFailure || s == 0x0213 || s == BeingStored
}

func (s Status) String() string {
	meaning := "failure"
	switch {
	case s == Success:
		meaning = "success"
	case s.Held():
		meaning = "already stored"
	case s == BeingStored:
		meaning = "being stored by another request"
	case s.Stored():
		meaning = "warning"
	case s&0xFF00 == OutOfResources:
		meaning = "out of resources"
	case s&0xFF00 == DataSetMismatch:
		meaning = "data set does not match SOP class"
	case s&0xF000 == CannotUnderstand:
		meaning = "cannot understand"
	case s == ClassNotSupported:
		meaning = "SOP class not supported"
	case s == NotAuthorized:
		meaning = "not authorised"
	case s == InvalidInstance:
		meaning = "invalid SOP instance"
	}
	return fmt.Sprintf("%04X (%s)", uint16(s), meaning)
}

// StatusError is the refusal of one instance. The association goes on after it.
type StatusError struct {
	Status  Status
	Comment string // for the sender's operator; 64 characters of it travel
}

func (e *StatusError) Error() string {
	if e.Comment == "" {
		return fmt.Sprintf("status %v", e.Status)
	}
	return fmt.Sprintf("status %v: %s", e.Status, e.Comment)
}
