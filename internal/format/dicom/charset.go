package dicom

import (
	"bytes"
	"strings"
	"unicode/utf8"

	textencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
)

const escape = 0x1B

// upperSets are the character sets for bytes above 127 (G1), with their ISO-IR
// numbers and the escape sequences that select them (PS3.3 C.12.1.1.2).
var upperSets = []struct {
	number, escape string
	encoding       textencoding.Encoding
}{
	{"100", "-A", charmap.Windows1252}, // Latin-1, with what Windows adds to it
	{"101", "-B", charmap.ISO8859_2},
	{"109", "-C", charmap.ISO8859_3},
	{"110", "-D", charmap.ISO8859_4},
	{"144", "-L", charmap.ISO8859_5},
	{"127", "-G", charmap.ISO8859_6},
	{"126", "-F", charmap.ISO8859_7},
	{"138", "-H", charmap.ISO8859_8},
	{"148", "-M", charmap.ISO8859_9},
	{"203", "-b", charmap.ISO8859_15},
	{"166", "-T", charmap.Windows874},
	{"13", ")I", japanese.ShiftJIS}, // half-width katakana
	{"149", "$)C", korean.EUCKR},
	{"58", "$)A", simplifiedchinese.GBK},
}

// lowerSet is the character set for bytes below 128 (G0).
type lowerSet int

const (
	ascii lowerSet = iota
	jisX0208
	jisX0212
)

var lowerSets = map[string]lowerSet{"(B": ascii, "(J": ascii, "$B": jisX0208, "$@": jisX0208, "$(D": jisX0212}

func isPlainASCII(raw []byte) bool {
	for _, b := range raw {
		if b >= utf8.RuneSelf || b == escape {
			return false
		}
	}
	return true
}

// decodeText converts a value to UTF-8, given the terms of SpecificCharacterSet.
func decodeText(raw []byte, terms []string) string {
	var upper textencoding.Encoding
	for _, term := range terms {
		// The number alone decides: "ISO_IR 100" is also met as "ISO IR 100" and "ISO_IR100".
		term = strings.ToUpper(trim(term))
		number := strings.TrimLeft(term[strings.LastIndex(term, "R")+1:], " _-")
		switch {
		case number == "192":
			return strings.ToValidUTF8(string(raw), "\uFFFD")
		case strings.HasPrefix(term, "GB"):
			return convert(simplifiedchinese.GB18030, raw)
		}
		for _, set := range upperSets {
			if upper == nil && set.number == number {
				upper = set.encoding
			}
		}
	}
	// UTF-8 often arrives unlabelled or labelled Latin-1, and real Latin-1 is almost never valid UTF-8.
	if (upper == nil || upper == charmap.Windows1252) && utf8.Valid(raw) && !bytes.ContainsRune(raw, escape) {
		return string(raw)
	}
	return decodeISO2022(raw, upper)
}

// CharacterSet is a value of SpecificCharacterSet, and the way to write text in it.
type CharacterSet struct {
	Terms    string
	encoding textencoding.Encoding
}

// Encode converts text that the set can hold.
func (c CharacterSet) Encode(text string) []byte {
	raw, _ := c.encoding.NewEncoder().Bytes([]byte(text))
	return raw
}

// LegacySets returns the character sets other than UTF-8 in which an archive may keep a text: the
// first that holds it in single bytes, or else those for Japanese and Chinese that hold it.
func LegacySets(text string) (sets []CharacterSet) {
	holds := func(e textencoding.Encoding) bool {
		_, err := e.NewEncoder().String(text)
		return err == nil
	}
	for _, set := range upperSets {
		if _, singleByte := set.encoding.(*charmap.Charmap); singleByte && holds(set.encoding) {
			// What Windows adds to Latin-1 belongs to other sets of the standard.
			if set.encoding != charmap.Windows1252 || holds(charmap.ISO8859_1) {
				return []CharacterSet{{"ISO_IR " + set.number, set.encoding}}
			}
		}
	}
	if holds(japanese.ISO2022JP) {
		sets = append(sets, CharacterSet{`\ISO 2022 IR 87`, japanese.ISO2022JP})
	}
	if holds(simplifiedchinese.GBK) {
		sets = append(sets, CharacterSet{"GB18030", simplifiedchinese.GB18030})
	}
	return sets
}

// decodeISO2022 follows the escape sequences of PS3.5 6.1.2.5. initial may be nil.
func decodeISO2022(raw []byte, initial textencoding.Encoding) string {
	var text strings.Builder
	lower, upper := ascii, initial
	if upper == nil {
		upper = charmap.Windows1252
	}
	for len(raw) > 0 {
		n := 1
		switch b := raw[0]; {
		case b == escape:
			// Intermediate bytes, then one final byte.
			n = min(1+runLength(raw[1:], 0x20, 0x2F)+1, len(raw))
			if set, ok := lowerSets[string(raw[1:n])]; ok {
				lower = set
			}
			for _, set := range upperSets {
				if set.escape == string(raw[1:n]) {
					upper = set.encoding
				}
			}
		case b >= utf8.RuneSelf:
			n = runLength(raw, 0x80, 0xFF)
			text.WriteString(convert(upper, raw[:n]))
		case lower != ascii && b > ' ' && b < 0x7F:
			n = runLength(raw, '!', '~')
			text.WriteString(convert(japanese.EUCJP, toEUC(raw[:n], lower)))
		default:
			text.WriteByte(b)
			// Each value, line and part of a name starts in the first character set.
			if initial != nil && strings.IndexByte("\\^=\r\n\t\f", b) >= 0 {
				upper = initial
			}
		}
		raw = raw[n:]
	}
	return text.String()
}

// runLength counts the leading bytes that lie between low and high.
func runLength(raw []byte, low, high byte) int {
	n := 0
	for n < len(raw) && raw[n] >= low && raw[n] <= high {
		n++
	}
	return n
}

// toEUC rewrites two-byte JIS characters as EUC-JP, which has the same codes with the top bits set.
func toEUC(jis []byte, set lowerSet) []byte {
	var euc []byte
	for ; len(jis) >= 2; jis = jis[2:] {
		if set == jisX0212 {
			euc = append(euc, 0x8F)
		}
		euc = append(euc, jis[0]|0x80, jis[1]|0x80)
	}
	return euc
}

func convert(from textencoding.Encoding, raw []byte) string {
	// These decoders replace what they cannot read, and never fail.
	text, _ := from.NewDecoder().Bytes(raw)
	return string(text)
}
