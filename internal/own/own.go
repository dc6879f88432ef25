// Package own marks the DICOM objects that cipd makes, and knows them when a PACS sends them back.
//
// A PACS, a router or an anonymiser may coerce or drop any attribute, so there are several marks, and one is enough.
package own

import (
	"math/big"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

const (
	// Name is the Manufacturer and the Manufacturer's Model Name.
	Name = "cipd"
	// Label begins the Series Description, and is the Protocol Name and part of the Derivation Description of a colour series or map.
	Label = "cipd (research)"
	// ImageType is a value of that attribute after the third, which PS3.3 C.7.6.1.1.2 leaves to the implementation.
	ImageType = "CIPD"
	// UIDPrefix begins each [UID], as it does the Implementation Class UID. The script in examples/orthanc repeats it.
	UIDPrefix = "2.25.161862302742"
)

// Is reports whether cipd made an object. It reads nothing past the Series Instance UID.
func Is(d *dicom.Dataset) bool {
	anyOf := func(marked func(string) bool, tags ...dicom.Tag) bool {
		return slices.ContainsFunc(tags, func(tag dicom.Tag) bool { return slices.ContainsFunc(d.Strings(tag), marked) })
	}
	return anyOf(isName, dicom.Manufacturer, dicom.ManufacturerModelName, dicom.ImageType) ||
		anyOf(isUID, dicom.SOPInstanceUID, dicom.SeriesInstanceUID) || anyOf(hasLabel, dicom.DerivationDescription) ||
		IsNamed(d.Strings(dicom.ImageType), d.String(dicom.SeriesDescription), d.String(dicom.ProtocolName))
}

// IsNamed reports whether the names of a series are those that cipd gives. Staff type such names at the scanner too,
// so they do not count for an image that says it is ORIGINAL or PRIMARY, as none of cipd's does. And a protocol must
// have no other words, since some scanners give its name to their own maps.
func IsNamed(imageType []string, description, protocol string) bool {
	acquired := slices.ContainsFunc(imageType, func(value string) bool { return equal(value, "ORIGINAL") || equal(value, "PRIMARY") })
	return !acquired && (hasLabel(description) || equal(protocol, Label))
}

func equal(text, mark string) bool { return strings.EqualFold(strings.TrimSpace(text), mark) }

func isName(text string) bool { return equal(text, Name) }

func hasLabel(text string) bool { return strings.Contains(strings.ToLower(text), Label) }

func isUID(uid string) bool {
	return len(uid) == len(dicom.ImplementationUID) && strings.HasPrefix(uid, UIDPrefix)
}

// UID makes a UID of a hash: a UUID of version 8 under the root 2.25 (PS3.5 B.2), with 82 bits of the hash.
// Its first five bytes are fixed, at a value that gives every such UUID the digits of [UIDPrefix].
func UID(sum [32]byte) string {
	copy(sum[:], "\x79\xc5\x8b\xaa\x99")
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80
	return "2.25." + new(big.Int).SetBytes(sum[:16]).String()
}
