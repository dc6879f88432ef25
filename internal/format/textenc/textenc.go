// Package textenc reads text files as editors save them.
package textenc

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns the text as UTF-8 with LF line ends and no byte-order mark.
// It reads UTF-8, UTF-16 and UTF-32. Anything else is taken as Windows-1252,
// Notepad's "ANSI", which is right for numbers and keys in any code page.
func Decode(raw []byte) []byte {
	text := raw
	if from := detect(raw); from != nil {
		// These decoders replace what they cannot read, and never fail.
		text, _ = from.NewDecoder().Bytes(raw)
	}
	text = bytes.TrimLeft(text, "\ufeff")
	// Ctrl-Z is DOS's end of file, which `copy` still appends.
	text = bytes.TrimRight(text, "\x1a")
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
}

// detect returns nil for UTF-8. Without a mark, the zero beside a first ASCII letter shows UTF-16.
func detect(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(raw):
		return nil
	}
	return charmap.Windows1252
}
