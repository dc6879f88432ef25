// Package nrrd reads NRRD, attached or detached and raw or gzipped, and writes label volumes.
//
// The format is defined at https://teem.sourceforge.net/nrrd/format.html.
package nrrd

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/volume"
)

// sniffSize covers the magic and a byte-order mark in any encoding.
const sniffSize = 32

// Sniff reports whether a file that starts with head is NRRD.
func Sniff(head []byte) bool {
	return bytes.HasPrefix(textenc.Decode(head[:min(len(head), sniffSize)]), []byte("NRRD00"))
}

var namesDataFile = regexp.MustCompile(`(?im)^[ \t]*data ?file[ \t]*:[^=]`)

// header is the text of a file: "field: value" lines, and free "key:=value" lines.
type header struct {
	// fields are named in lower case without spaces, as the format allows either spelling.
	fields map[string]string
	keys   map[string]string
	// length is where attached data starts, or 0 if no blank line ends the header.
	length int
}

func parseHeader(text []byte) (*header, error) {
	if !Sniff(text) {
		return nil, errors.New("this is no NRRD file, or its start is damaged; export the image again")
	}
	h := &header{fields: map[string]string{}, keys: map[string]string{}}
	// A detached header is all text, so it may be as any editor saves it, and no blank line ends it.
	decoded := textenc.Decode(text)
	detached := !bytes.Contains(decoded, []byte{0}) && namesDataFile.Match(decoded)
	if detached {
		text = decoded
	}
	offset := 0
	for raw := range bytes.Lines(text) {
		offset += len(raw)
		line := strings.TrimSpace(string(raw))
		name, value, _ := strings.Cut(line, ":")
		switch {
		case line == "" && detached:
		case line == "":
			h.length = offset
			return h, nil
		case line[0] == '#':
		case strings.HasPrefix(value, "="):
			h.keys[strings.TrimSpace(name)] = strings.TrimSpace(value[1:])
		default:
			h.fields[strings.ToLower(strings.ReplaceAll(name, " ", ""))] = strings.TrimSpace(value)
		}
	}
	return h, nil
}

func (h *header) word(field string) string { return strings.ToLower(h.fields[field]) }

// count returns a field that is one whole number, or 0 if it is absent.
func (h *header) count(field string) (int64, error) {
	if h.fields[field] == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(h.fields[field], 10, 64)
	if err != nil {
		return 0, damaged(field, h.fields[field])
	}
	return n, nil
}

// vectors reads "(x,y,z) none (x,y,z)". A none is nil.
func (h *header) vectors(field string) ([]*volume.Vec3, error) {
	var list []*volume.Vec3
	for rest := h.word(field); rest != ""; rest = strings.TrimSpace(rest) {
		var found bool
		if rest, found = strings.CutPrefix(rest, "none"); found {
			list = append(list, nil)
			continue
		}
		var inside string
		inside, rest, _ = strings.Cut(rest, ")")
		v, ok := parseVector(strings.ReplaceAll(strings.TrimPrefix(inside, "("), ",", " "))
		if !ok {
			return nil, damaged(field, h.fields[field])
		}
		list = append(list, &v)
	}
	return list, nil
}

func parseVector(text string) (v volume.Vec3, ok bool) {
	words := strings.Fields(text)
	if len(words) != len(v) {
		return v, false
	}
	for i, word := range words {
		var err error
		if v[i], err = strconv.ParseFloat(word, 64); err != nil {
			return v, false
		}
	}
	return v, true
}

func damaged(field, value string) error {
	return fmt.Errorf("the NRRD field %q is missing or cannot be read (%.60q); export the image again", field, value)
}
