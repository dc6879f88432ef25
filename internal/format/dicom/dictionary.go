package dicom

import "fmt"

// Tag is a group number in the high half and an element number in the low half.
type Tag uint32

// Group returns the tag's group number.
func (t Tag) Group() uint16 { return uint16(t >> 16) }

// String gives the numbers, and the keyword where it is known: "(0028,0010) Rows".
func (t Tag) String() string {
	numbers := fmt.Sprintf("(%04X,%04X)", t.Group(), uint16(t))
	if known, ok := dictionary[t]; ok {
		return numbers + " " + known.keyword
	}
	return numbers
}

// The tags that delimit sequences and fragments (PS3.5 7.5). They have no VR.
const (
	itemStart   Tag = 0xFFFEE000
	itemEnd     Tag = 0xFFFEE00D
	sequenceEnd Tag = 0xFFFEE0DD
)

const undefinedLength = 0xFFFFFFFF

type definition struct {
	vr      VR
	keyword string
}

// dictionary has only the tags that cipd uses. In implicit VR, any other is read as UN.
var dictionary = map[Tag]definition{}

// Define adds a public tag to the dictionary. Call it only to initialise a package-level variable.
func Define(group, element uint16, vr VR, keyword string) Tag {
	tag := Tag(group)<<16 | Tag(element)
	dictionary[tag] = definition{vr, keyword}
	return tag
}

// impliedVR returns the VR of an element that does not state one.
func impliedVR(tag Tag) VR {
	if known, ok := dictionary[tag]; ok {
		return known.vr
	}
	if element := uint16(tag); tag.Group()%2 == 1 && element >= firstBlock && element <= lastBlock {
		return "LO"
	}
	return "UN"
}

// VR is a value representation: two capital letters (PS3.5 6.2).
type VR string

// allVRs lets the parser name a VR without allocating.
var allVRs = func() (table [26][26]VR) {
	const names = "AEASATCSDADSDTFDFLISLOLTOBODOFOLOVOWPNSHSLSQSSSTSVTMUCUIULUNURUSUTUV"
	for i := 0; i < len(names); i += 2 {
		table[names[i]-'A'][names[i+1]-'A'] = VR(names[i : i+2])
	}
	return table
}()

// parseVR returns "" for two bytes that are no VR.
func parseVR(b []byte) VR {
	if b[0]-'A' >= 26 || b[1]-'A' >= 26 {
		return ""
	}
	return allVRs[b[0]-'A'][b[1]-'A']
}

// hasLongLength reports whether the explicit form has a 32-bit length (PS3.5 7.1.2).
func (vr VR) hasLongLength() bool {
	switch vr {
	case "OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV":
		return true
	}
	return false
}

// width returns the size of one binary number, or 0 for text, bytes and sequences.
func (vr VR) width() int {
	switch vr {
	case "US", "SS", "OW", "AT":
		return 2
	case "UL", "SL", "FL", "OF", "OL":
		return 4
	case "FD", "OD", "SV", "UV", "OV":
		return 8
	}
	return 0
}

// isProse reports whether the VR has one value, in which a backslash is an ordinary character.
func (vr VR) isProse() bool { return vr == "LT" || vr == "ST" || vr == "UT" || vr == "UR" }

// padding returns the byte that fills a value to an even length.
func (vr VR) padding() byte {
	if vr == "UI" || vr == "OB" || vr == "UN" {
		return 0
	}
	return ' '
}
