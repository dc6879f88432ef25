package dicom

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
)

// UTF8 is the value of SpecificCharacterSet for a data set built with text beyond ASCII.
const UTF8 = "ISO_IR 192"

// New returns an empty data set.
func New() *Dataset { return &Dataset{} }

// Set adds or replaces an element and returns d. Each value is a string, int,
// uint16, float64, Tag, []byte or *Dataset, or a slice of strings, ints,
// float64s or data sets. No value makes an empty element. Text is kept as UTF-8.
//
// It panics if the tag is not in the dictionary or a value does not suit its VR.
func (d *Dataset) Set(tag Tag, values ...any) *Dataset {
	known, ok := dictionary[tag]
	if !ok {
		panic(fmt.Sprintf("dicom: %v is not in the dictionary", tag))
	}
	return d.SetVR(tag, known.vr, values...)
}

// SetVR is Set with a stated VR.
func (d *Dataset) SetVR(tag Tag, vr VR, values ...any) *Dataset {
	b := elementBuilder{Element: Element{Tag: tag, VR: vr}}
	addAll(&b, values)
	if i, ok := d.find(tag); ok {
		d.elements[i] = b.Element
	} else {
		d.elements = slices.Insert(d.elements, i, b.Element)
	}
	return d
}

// Delete removes elements and returns d.
func (d *Dataset) Delete(tags ...Tag) *Dataset {
	d.elements = slices.DeleteFunc(d.elements, func(e Element) bool { return slices.Contains(tags, e.Tag) })
	return d
}

// Clone returns a copy whose own elements can be set and deleted. Values and items are shared.
func (d *Dataset) Clone() *Dataset {
	return &Dataset{elements: slices.Clone(d.elements), parent: d.parent}
}

type elementBuilder struct {
	Element
	texts int
}

func addAll[T any](b *elementBuilder, values []T) {
	for _, value := range values {
		b.add(value)
	}
}

func (b *elementBuilder) add(value any) {
	switch v := value.(type) {
	case string:
		b.require(b.VR.width() == 0 && b.VR != "SQ", v)
		if b.texts++; b.texts > 1 {
			b.Value = append(b.Value, '\\')
		}
		b.Value = append(b.Value, v...)
	case int:
		b.addNumber(float64(v))
	case uint16:
		b.addNumber(float64(v))
	case float64:
		b.addNumber(v)
	case Tag:
		b.require(b.VR == "AT", v)
		addAll(b, []uint16{v.Group(), uint16(v)})
	case []byte:
		b.Value = append(b.Value, v...)
	case *Dataset:
		b.require(b.VR == "SQ", v)
		b.Items = append(b.Items, v)
	case []string:
		addAll(b, v)
	case []int:
		addAll(b, v)
	case []float64:
		addAll(b, v)
	case []*Dataset:
		addAll(b, v)
	default:
		b.require(false, v)
	}
}

func (b *elementBuilder) addNumber(x float64) {
	le := binary.LittleEndian
	switch b.VR {
	case "DS":
		b.add(decimalString(x))
	case "IS":
		b.add(strconv.FormatInt(int64(x), 10))
	case "US", "SS", "AT":
		b.Value = le.AppendUint16(b.Value, uint16(int64(x)))
	case "UL", "SL":
		b.Value = le.AppendUint32(b.Value, uint32(int64(x)))
	case "FL":
		b.Value = le.AppendUint32(b.Value, math.Float32bits(float32(x)))
	case "FD":
		b.Value = le.AppendUint64(b.Value, math.Float64bits(x))
	default:
		b.require(false, x)
	}
}

func (b *elementBuilder) require(suits bool, value any) {
	if !suits {
		panic(fmt.Sprintf("dicom: a %T does not suit %v, whose VR is %s", value, b.Tag, b.VR))
	}
}

// decimalString keeps as many digits as fit the 16 characters of a DS.
func decimalString(x float64) string {
	if x == 0 {
		return "0"
	}
	for digits := 15; ; digits-- {
		if text := strconv.FormatFloat(x, 'g', digits, 64); len(text) <= 16 {
			return text
		}
	}
}

// NewUID returns a new UID made from a random UUID (PS3.5 B.2).
func NewUID() string {
	var uuid [16]byte
	_, _ = rand.Read(uuid[:]) // documented never to fail
	uuid[6] = uuid[6]&0x0F | 0x40
	uuid[8] = uuid[8]&0x3F | 0x80
	return "2.25." + new(big.Int).SetBytes(uuid[:]).String()
}
