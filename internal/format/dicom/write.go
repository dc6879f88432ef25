package dicom

import (
	"encoding/binary"
	"fmt"
	"math"
)

// How cipd names itself in files and associations.
const (
	ImplementationUID     = "2.25.161862302742158217305412936720498351467"
	ImplementationVersion = "CIPD"
)

// Part 10 files start with a preamble that readers skip, then the magic word.
const (
	preambleSize = 128
	magic        = "DICM"
)

// Meta is what the start of a Part 10 file says about its data set.
type Meta struct {
	SOPClassUID, SOPInstanceUID, TransferSyntaxUID string
	// SourceAETitle is optional.
	SourceAETitle string
}

// Header returns the preamble and file meta information. An encoded data set after it makes a Part 10 file.
func (m Meta) Header() []byte {
	group := New().
		Set(FileMetaInformationGroupLength).
		Set(FileMetaInformationVersion, []byte{0, 1}).
		Set(MediaStorageSOPClassUID, m.SOPClassUID).
		Set(MediaStorageSOPInstanceUID, m.SOPInstanceUID).
		Set(TransferSyntaxUID, m.TransferSyntaxUID).
		Set(ImplementationClassUID, ImplementationUID).
		Set(ImplementationVersionName, ImplementationVersion)
	if m.SourceAETitle != "" {
		group.Set(SourceApplicationEntityTitle, m.SourceAETitle)
	}
	return group.appendTo(append(make([]byte, preambleSize, 512), magic...), true)
}

// Part10 returns the data set as a file in explicit VR little endian.
func (d *Dataset) Part10() []byte {
	meta := Meta{SOPClassUID: d.String(SOPClassUID), SOPInstanceUID: d.String(SOPInstanceUID), TransferSyntaxUID: ExplicitVRLittleEndian}
	return d.appendTo(meta.Header(), true)
}

// Encode returns the bare data set in explicit or implicit VR little endian.
// A group length that is present, such as CommandGroupLength, gets its true value.
func (d *Dataset) Encode(syntax string) ([]byte, error) {
	if syntax != ExplicitVRLittleEndian && syntax != ImplicitVRLittleEndian {
		return nil, fmt.Errorf("cipd cannot write the transfer syntax %s", SyntaxName(syntax))
	}
	return d.appendTo(nil, syntax == ExplicitVRLittleEndian), nil
}

func (d *Dataset) appendTo(out []byte, explicit bool) []byte {
	var group uint16
	groupStart := 0
	for _, e := range d.Elements() {
		if uint16(e.Tag) == 0 {
			out = Element{Tag: e.Tag, VR: "UL", Value: make([]byte, 4)}.appendTo(out, explicit)
			group, groupStart = e.Tag.Group(), len(out)
			continue
		}
		out = e.appendTo(out, explicit)
		if groupStart > 0 && e.Tag.Group() == group {
			patchLength(out, groupStart)
		}
	}
	return out
}

func (e Element) appendTo(out []byte, explicit bool) []byte {
	le, vr, length := binary.LittleEndian, e.VR, len(e.Value)+len(e.Value)%2
	if !vr.hasLongLength() && length > math.MaxUint16 {
		vr = "UN" // PS3.5 6.2.2
	}
	out = appendTag(out, e.Tag)
	switch {
	case !explicit:
		out = le.AppendUint32(out, uint32(length))
	case vr.hasLongLength():
		out = le.AppendUint32(append(out, vr[0], vr[1], 0, 0), uint32(length))
	default:
		out = le.AppendUint16(append(out, vr...), uint16(length))
	}
	start := len(out)
	for _, item := range e.Items {
		out = le.AppendUint32(appendTag(out, itemStart), 0)
		itemAt := len(out)
		out = item.appendTo(out, explicit)
		patchLength(out, itemAt)
		patchLength(out, start)
	}
	out = append(out, e.Value...)
	if length > len(e.Value) {
		out = append(out, e.VR.padding())
	}
	return out
}

func appendTag(out []byte, tag Tag) []byte {
	return binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(out, tag.Group()), uint16(tag))
}

// patchLength writes the size of out[start:] into the four bytes before it.
func patchLength(out []byte, start int) {
	binary.LittleEndian.PutUint32(out[start-4:], uint32(len(out)-start))
}
