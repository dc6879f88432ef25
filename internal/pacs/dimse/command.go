package dimse

import (
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Command fields, PS3.7 table E.1-1.
const (
	storeRequest  = 0x0001
	getRequest    = 0x0010
	findRequest   = 0x0020
	moveRequest   = 0x0021
	echoRequest   = 0x0030
	cancelRequest = 0x0FFF
	responseBit   = 0x8000
)

// noDataSet is the Command Data Set Type of a message without one. Any other value means that one follows.
const noDataSet = 0x0101

// command is a command set. It is in implicit VR little endian, whatever the
// context's transfer syntax (PS3.7 section 6.3.1).
type command struct {
	field       uint16
	id          uint16 // of the request, in a response too
	classUID    string
	instanceUID string
	hasDataSet  bool
	status      pacs.Status
	comment     string

	destination string        // of a C-MOVE
	counts      subOperations // in a response to a C-MOVE or C-GET
	// originator and originatorID name the C-MOVE that a C-STORE serves. They are optional.
	originator   string
	originatorID uint16
}

// subOperations counts the instances of a C-MOVE or C-GET. What a response leaves out is 0.
type subOperations struct{ remaining, completed, failed, warned int }

func (s subOperations) total() int { return s.remaining + s.completed + s.failed + s.warned }

func parseCommand(encoded []byte) (command, error) {
	set, err := dicom.ParseDataset(encoded, dicom.ImplicitVRLittleEndian)
	if err != nil {
		return command{}, breach(invalidParameter, "a command that cannot be read")
	}
	required := func(tag dicom.Tag) uint16 {
		value, ok := set.Int(tag)
		if !ok {
			err = breach(invalidParameter, "a command without %v", tag)
		}
		return uint16(value)
	}
	optional := func(tag dicom.Tag) int {
		value, _ := set.Int(tag)
		return int(uint16(value))
	}
	c := command{
		field:       required(dicom.CommandField),
		hasDataSet:  required(dicom.CommandDataSetType) != noDataSet,
		classUID:    set.String(dicom.AffectedSOPClassUID),
		instanceUID: set.String(dicom.AffectedSOPInstanceUID),
		comment:     longString(set.String(dicom.ErrorComment)),
		counts: subOperations{
			optional(dicom.NumberOfRemainingSuboperations), optional(dicom.NumberOfCompletedSuboperations),
			optional(dicom.NumberOfFailedSuboperations), optional(dicom.NumberOfWarningSuboperations),
		},
		originator:   set.String(dicom.MoveOriginatorApplicationEntityTitle),
		originatorID: uint16(optional(dicom.MoveOriginatorMessageID)),
	}
	if c.field&responseBit != 0 {
		c.id, c.status = required(dicom.MessageIDBeingRespondedTo), pacs.Status(required(dicom.Status))
	} else if c.field != cancelRequest {
		c.id = required(dicom.MessageID)
	}
	return c, err
}

// response returns the answer to a request: success, unless there is a refusal.
func (c command) response(refusal *pacs.StatusError) command {
	c.field |= responseBit
	c.status, c.comment = pacs.Success, ""
	if refusal != nil {
		c.status, c.comment = refusal.Status, refusal.Comment
	}
	// The UIDs are optional here, and a peer may choke on its own broken one.
	for _, uid := range []*string{&c.classUID, &c.instanceUID} {
		if !isUID(*uid) {
			*uid = ""
		}
	}
	return c
}

func (c command) encode() []byte {
	set := dicom.New().Set(dicom.CommandGroupLength).Set(dicom.CommandField, c.field).Set(dicom.CommandDataSetType, noDataSet)
	if c.hasDataSet {
		set.Set(dicom.CommandDataSetType, 1)
	}
	switch {
	case c.field&responseBit != 0:
		set.Set(dicom.MessageIDBeingRespondedTo, c.id).Set(dicom.Status, uint16(c.status))
	case c.field == cancelRequest:
		set.Set(dicom.MessageIDBeingRespondedTo, c.id)
	case c.field == echoRequest:
		set.Set(dicom.MessageID, c.id)
	default:
		set.Set(dicom.MessageID, c.id).Set(dicom.Priority, 0) // medium
	}
	optional := func(tag dicom.Tag, text string) {
		if text != "" {
			set.Set(tag, text)
		}
	}
	optional(dicom.AffectedSOPClassUID, c.classUID)
	optional(dicom.AffectedSOPInstanceUID, c.instanceUID)
	optional(dicom.MoveDestination, c.destination)
	optional(dicom.ErrorComment, longString(c.comment))
	encoded, _ := set.Encode(dicom.ImplicitVRLittleEndian) // only another syntax can fail
	return encoded
}

// longString makes text a value of VR LO in the default character set.
func longString(text string) string {
	return clip(strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '\\' {
			return '?'
		}
		return r
	}, text), 64)
}
