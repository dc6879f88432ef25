package dicom

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Element is one attribute. The zero Element stands for an absent one.
type Element struct {
	Tag Tag
	VR  VR
	// Value is little-endian, and nil for a sequence.
	Value []byte
	Items []*Dataset
}

// Dataset is a list of elements in the order of their tags. The zero value is empty and ready to use.
type Dataset struct {
	elements []Element
	// parent is the enclosing data set of a parsed item, whose character set it inherits.
	parent *Dataset
}

// Elements returns the elements in order. The caller must not change them.
func (d *Dataset) Elements() []Element {
	if d == nil {
		return nil
	}
	return d.elements
}

func (d *Dataset) find(tag Tag) (int, bool) {
	return slices.BinarySearchFunc(d.Elements(), tag, func(e Element, t Tag) int { return cmp.Compare(e.Tag, t) })
}

// Get returns an element, or the zero Element.
func (d *Dataset) Get(tag Tag) Element {
	if i, ok := d.find(tag); ok {
		return d.elements[i]
	}
	return Element{}
}

// Has reports whether the element is there, even if empty.
func (d *Dataset) Has(tag Tag) bool {
	_, ok := d.find(tag)
	return ok
}

// String returns the text of an element as UTF-8 without padding. Several values stay joined by backslashes.
func (d *Dataset) String(tag Tag) string {
	raw := d.Get(tag).Value
	if isPlainASCII(raw) {
		return trim(string(raw))
	}
	return trim(decodeText(raw, d.characterSet()))
}

// Strings returns the values of a text element.
func (d *Dataset) Strings(tag Tag) []string {
	text := d.String(tag)
	if text == "" {
		return nil
	}
	if d.Get(tag).VR.isProse() {
		return []string{text}
	}
	values := strings.Split(text, `\`)
	for i, value := range values {
		values[i] = trim(value)
	}
	return values
}

// Floats returns the numbers of an element, as [Element.Floats] does.
func (d *Dataset) Floats(tag Tag) []float64 { return d.Get(tag).Floats() }

// Float returns the first number of an element, and whether there is one.
func (d *Dataset) Float(tag Tag) (float64, bool) { return d.Get(tag).Float() }

// Int returns the first number of an element as an integer, and whether there is one.
func (d *Dataset) Int(tag Tag) (int, bool) { return d.Get(tag).Int() }

// Bytes returns the raw value of an element.
func (d *Dataset) Bytes(tag Tag) []byte { return d.Get(tag).Value }

// Items returns the items of a sequence.
func (d *Dataset) Items(tag Tag) []*Dataset { return d.Get(tag).Items }

// Item returns the first item of a sequence, or nil.
func (d *Dataset) Item(tag Tag) *Dataset { return d.Get(tag).Item() }

func (d *Dataset) characterSet() []string {
	for ; d != nil; d = d.parent {
		if terms := d.Bytes(SpecificCharacterSet); len(terms) > 0 {
			return strings.Split(string(terms), `\`)
		}
	}
	return nil
}

// Item returns the first item of a sequence, or nil.
func (e Element) Item() *Dataset {
	if len(e.Items) == 0 {
		return nil
	}
	return e.Items[0]
}

// Code returns the value of an element that is ASCII by its VR, without padding.
func (e Element) Code() string { return trim(string(e.Value)) }

// Floats returns the numbers of a binary or text element. It returns nil
// unless all are finite numbers, so that a caller never gets part of a vector.
func (e Element) Floats() []float64 {
	var numbers []float64
	if width := e.VR.width(); width > 0 {
		for raw := e.Value; len(raw) >= width; raw = raw[width:] {
			numbers = append(numbers, binaryNumber(e.VR, raw))
		}
	} else {
		for text := range strings.SplitSeq(strings.TrimRight(string(e.Value), "\\ \x00"), `\`) {
			// Some converters write decimals in their machine's locale.
			number, err := strconv.ParseFloat(strings.Replace(trim(text), ",", ".", 1), 64)
			if err != nil {
				return nil
			}
			numbers = append(numbers, number)
		}
	}
	if slices.ContainsFunc(numbers, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return nil
	}
	return numbers
}

// Float returns the first number, and whether there is one.
func (e Element) Float() (float64, bool) {
	if len(e.Value) == 0 {
		return 0, false
	}
	if numbers := e.Floats(); len(numbers) > 0 {
		return numbers[0], true
	}
	return 0, false
}

// Int returns the first number as an integer, and whether there is one.
func (e Element) Int() (int, bool) {
	number, ok := e.Float()
	if !ok || math.Abs(number) > math.MaxUint32 {
		return 0, false
	}
	return int(number), true
}

func binaryNumber(vr VR, raw []byte) float64 {
	le := binary.LittleEndian
	switch vr {
	case "SS":
		return float64(int16(le.Uint16(raw)))
	case "SL":
		return float64(int32(le.Uint32(raw)))
	case "SV":
		return float64(int64(le.Uint64(raw)))
	case "UL", "OL":
		return float64(le.Uint32(raw))
	case "UV", "OV":
		return float64(le.Uint64(raw))
	case "FL", "OF":
		return float64(math.Float32frombits(le.Uint32(raw)))
	case "FD", "OD":
		return math.Float64frombits(le.Uint64(raw))
	}
	return float64(le.Uint16(raw))
}

func trim(text string) string { return strings.Trim(text, " \x00") }
