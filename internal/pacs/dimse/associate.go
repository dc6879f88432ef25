package dimse

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// Item types of the association PDUs, PS3.8 section 9.3.2 and PS3.7 section D.3.3.
const (
	itemApplicationContext    = 0x10
	itemProposedContext       = 0x20
	itemAnsweredContext       = 0x21
	itemAbstractSyntax        = 0x30
	itemTransferSyntax        = 0x40
	itemUserInformation       = 0x50
	itemMaximumLength         = 0x51
	itemImplementationClass   = 0x52
	itemRoleSelection         = 0x54
	itemImplementationVersion = 0x55
)

// Results of a presentation context, PS3.8 table 9-18.
const (
	contextAccepted           = 0
	abstractSyntaxUnsupported = 3
	transferSyntaxUnsupported = 4
)

const (
	applicationContext = "1.2.840.10008.3.1.1.1"

	titleSize     = 16
	fixedPartSize = 68 // version, titles and reserved bytes, before the items
	maxContexts   = 128
	maxUIDLength  = 64
)

// association is the body of an A-ASSOCIATE-RQ or -AC, which share their layout.
type association struct {
	version            uint16
	called, calling    string // as on the wire, since the answer must repeat them
	applicationContext string
	contexts           []presentationContext
	maxLength          uint32 // of the P-DATA-TF that the author receives; 0 for any
	// reversed has the classes for which the requestor asks to be, or may be, the SCP (PS3.7 section D.3.3.4).
	reversed []string
}

type presentationContext struct {
	id, result       byte
	abstractSyntax   string   // in a request only
	transferSyntaxes []string // one in an answer
}

// trim removes padding. The standard pads titles with spaces and UIDs in items
// not at all, but devices use spaces and NULs for both.
func trim(text string) string { return strings.Trim(text, " \x00") }

// CheckTitle returns an error unless the text is an AE title (PS3.5 table 6.2-1).
func CheckTitle(title string) error {
	illegal := func(r rune) bool { return r < ' ' || r > '~' || r == '\\' }
	if trim(title) == "" || len(title) > titleSize || strings.ContainsFunc(title, illegal) {
		return fmt.Errorf("%q is not an AE title: use 1 to 16 ASCII characters without a backslash", title)
	}
	return nil
}

func parseAssociation(body []byte) (*association, error) {
	if len(body) < fixedPartSize {
		return nil, breach(invalidParameter, "an association PDU of %d bytes", len(body))
	}
	a := &association{
		version: binary.BigEndian.Uint16(body),
		called:  string(body[4 : 4+titleSize]),
		calling: string(body[4+titleSize : 4+2*titleSize]),
	}
	return a, eachItem(body[fixedPartSize:], func(kind byte, value []byte) error {
		switch kind {
		case itemApplicationContext:
			a.applicationContext = trim(string(value))
		case itemProposedContext, itemAnsweredContext:
			return a.parseContext(value)
		case itemUserInformation:
			return eachItem(value, a.parseUserItem)
		}
		// Unknown items are skipped, PS3.8 section 9.3.1.
		return nil
	})
}

func (a *association) parseContext(item []byte) error {
	if len(item) < 4 {
		return breach(invalidParameter, "a presentation context of %d bytes", len(item))
	}
	context := presentationContext{id: item[0], result: item[2]}
	if len(a.contexts) == maxContexts {
		return breach(invalidParameter, "more than %d presentation contexts", maxContexts)
	}
	for _, earlier := range a.contexts {
		if earlier.id == context.id {
			return breach(invalidParameter, "two presentation contexts with ID %d", context.id)
		}
	}
	err := eachItem(item[4:], func(kind byte, value []byte) error {
		switch kind {
		case itemAbstractSyntax:
			context.abstractSyntax = trim(string(value))
		case itemTransferSyntax:
			context.transferSyntaxes = append(context.transferSyntaxes, trim(string(value)))
		}
		return nil
	})
	a.contexts = append(a.contexts, context)
	return err
}

// parseUserItem ignores asynchronous operations, extended
// negotiation and user identity: left unanswered, each means its default.
func (a *association) parseUserItem(kind byte, value []byte) error {
	// A role selection is a UID after its length, then a byte for the SCU role and one for the SCP role.
	if end := len(value) - 2; kind == itemRoleSelection && end >= 2 && value[end+1] == 1 {
		a.reversed = append(a.reversed, trim(string(value[2:end])))
	}
	if kind != itemMaximumLength {
		return nil
	}
	if len(value) != 4 {
		return breach(invalidParameter, "a maximum length of %d bytes", len(value))
	}
	a.maxLength = binary.BigEndian.Uint32(value)
	if a.maxLength != 0 && a.maxLength < pdvHeaderSize+2 {
		return breach(invalidParameter, "a maximum length of %d, which holds no data", a.maxLength)
	}
	return nil
}

func eachItem(items []byte, visit func(kind byte, value []byte) error) error {
	for len(items) > 0 {
		if len(items) < 4 {
			return breach(invalidParameter, "%d stray bytes after the last item", len(items))
		}
		end := 4 + int(binary.BigEndian.Uint16(items[2:]))
		if end > len(items) {
			return breach(invalidParameter, "item %02XH runs past its end", items[0])
		}
		if err := visit(items[0], items[4:end]); err != nil {
			return err
		}
		items = items[end:]
	}
	return nil
}

func appendItem[T string | []byte](dst []byte, kind byte, value T) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, kind, 0), uint16(len(value))), value...)
}

// encode returns the body of a PDU of the given type, request or accept.
func (a *association) encode(kind byte) []byte {
	body := make([]byte, fixedPartSize)
	binary.BigEndian.PutUint16(body, 1)
	padding := strings.Repeat(" ", titleSize)
	copy(body[4:4+titleSize], a.called+padding)
	copy(body[4+titleSize:4+2*titleSize], a.calling+padding)
	body = appendItem(body, itemApplicationContext, a.applicationContext)

	for _, context := range a.contexts {
		itemKind, item := byte(itemAnsweredContext), []byte{context.id, 0, context.result, 0}
		if kind == pduAssociateRequest {
			itemKind, item = itemProposedContext, appendItem(item, itemAbstractSyntax, context.abstractSyntax)
		}
		for _, syntax := range context.transferSyntaxes {
			item = appendItem(item, itemTransferSyntax, syntax)
		}
		body = appendItem(body, itemKind, item)
	}

	user := appendItem(nil, itemMaximumLength, binary.BigEndian.AppendUint32(nil, a.maxLength))
	user = appendItem(user, itemImplementationClass, dicom.ImplementationUID)
	for _, class := range a.reversed {
		role := append(binary.BigEndian.AppendUint16(nil, uint16(len(class))), class...)
		user = appendItem(user, itemRoleSelection, append(role, 0, 1))
	}
	user = appendItem(user, itemImplementationVersion, dicom.ImplementationVersion)
	return appendItem(body, itemUserInformation, user)
}
