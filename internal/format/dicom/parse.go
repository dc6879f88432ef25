package dicom

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
)

const (
	// maxDepth bounds the nesting of sequences. Structured reports, the deepest real objects, reach about 12.
	maxDepth = 32
	// maxElements bounds the elements, items and fragments of one file. An
	// enhanced file has up to 200 a frame, so this allows 20,000 frames.
	maxElements = 1 << 22
	// maxHeaderBytes bounds what a header may hold in memory.
	maxHeaderBytes = 256 << 20
	// maxHeaderValue is the largest value that a header keeps. Larger ones are
	// protocols, documents or raw data, unless their type is unknown: then they may be sequences.
	maxHeaderValue   = 64 << 10
	maxHeaderUnknown = 4 << 20
	// windowSize covers most headers in one or two reads.
	windowSize = 8 << 10
)

// ErrTruncated is the cause of an [Error] where the data ends too soon.
var ErrTruncated = errors.New("the file is truncated")

// Error is a fault at one place of a data set.
type Error struct {
	// Tag is the element being read, or the last one read.
	Tag Tag
	// Offset counts from the start of the file; in a deflated one, from the start of the inflated data.
	Offset int64
	Cause  error
}

func (e *Error) Error() string { return fmt.Sprintf("%v, in %v at byte %d", e.Cause, e.Tag, e.Offset) }

func (e *Error) Unwrap() error { return e.Cause }

// encoding is how a transfer syntax lays out elements.
type encoding struct{ explicit, bigEndian bool }

var (
	implicitLittle = encoding{}
	explicitLittle = encoding{explicit: true}
	explicitBig    = encoding{explicit: true, bigEndian: true}
)

func (e encoding) order() binary.ByteOrder {
	if e.bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// span is a run of bytes in a file.
type span struct{ offset, length int64 }

// parser reads elements through a window on the file. Values point into the
// window, so a window is never reused, and data in memory is never copied.
type parser struct {
	source     io.ReaderAt
	size, at   int64
	window     []byte
	windowAt   int64
	headerOnly bool
	// last, unless zero, is the last tag of interest.
	last Tag

	tag      Tag
	tagAt    int64
	elements int
	held     int64
	pixels   *pixelData
}

func newMemoryParser(data []byte) *parser { return &parser{size: int64(len(data)), window: data} }

func (p *parser) fail(cause error) error { return &Error{Tag: p.tag, Offset: p.tagAt, Cause: cause} }

// peek returns the next n bytes, and reads at least ahead if it must read.
func (p *parser) peek(n, ahead int64) ([]byte, error) {
	if n > p.size-p.at {
		return nil, p.fail(ErrTruncated)
	}
	if p.at < p.windowAt || p.at+n > p.windowAt+int64(len(p.window)) {
		size := min(max(n, ahead), p.size-p.at)
		if p.held += size; p.held > maxHeaderBytes {
			return nil, p.fail(fmt.Errorf("the header is larger than the limit of %d MiB", maxHeaderBytes>>20))
		}
		p.window, p.windowAt = make([]byte, size), p.at
		if err := readAt(p.source, p.window, p.at); err != nil {
			p.window = nil
			return nil, p.fail(err)
		}
	}
	start := p.at - p.windowAt
	return p.window[start : start+n : start+n], nil
}

func (p *parser) take(n int64) ([]byte, error) {
	b, err := p.peek(n, windowSize)
	p.at += int64(len(b))
	return b, err
}

func (p *parser) skip(n int64) (span, error) {
	if n > p.size-p.at {
		return span{}, p.fail(ErrTruncated)
	}
	p.at += n
	return span{p.at - n, n}, nil
}

func readAt(source io.ReaderAt, dst []byte, offset int64) error {
	n, err := source.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return ErrTruncated
	}
	return err
}

// head reads the tag, VR and length of an element, item or delimiter (PS3.5 7.1).
func (p *parser) head(enc encoding) (tag Tag, vr VR, length uint32, err error) {
	p.tagAt = p.at
	if p.elements++; p.elements > maxElements {
		return 0, "", 0, p.fail(fmt.Errorf("there are more elements than the limit of %d", maxElements))
	}
	b, err := p.take(8)
	if err != nil {
		return 0, "", 0, err
	}
	order := enc.order()
	tag = Tag(order.Uint16(b))<<16 | Tag(order.Uint16(b[2:]))
	if tag.Group() == itemStart.Group() {
		return tag, "", order.Uint32(b[4:]), nil
	}
	p.tag = tag
	if !enc.explicit {
		return tag, "UN", order.Uint32(b[4:]), nil
	}
	if vr = parseVR(b[4:]); vr == "" {
		return 0, "", 0, p.fail(fmt.Errorf("the bytes % X are no value representation", b[4:6]))
	}
	if !vr.hasLongLength() {
		return tag, vr, uint32(order.Uint16(b[6:])), nil
	}
	if b, err = p.take(4); err != nil {
		return 0, "", 0, err
	}
	return tag, vr, order.Uint32(b), nil
}

// dataset reads elements into d up to the offset end or an item delimiter. On an error d keeps what came before.
func (p *parser) dataset(d *Dataset, end int64, enc encoding, depth int) error {
	list := elementLists.Get().(*[]Element)
	defer d.adopt(list)
	for p.at < end {
		tag, vr, length, err := p.head(enc)
		switch {
		case err != nil:
			return err
		case tag == itemEnd && depth > 0:
			return nil
		case vr == "":
			return p.fail(fmt.Errorf("the delimiter %v stands outside its sequence", tag))
		case depth == 0 && p.last != 0 && tag > p.last:
			return nil
		case depth == 0 && (tag == PixelData || tag == FloatPixelData || tag == DoubleFloatPixelData):
			// What follows the pixels is padding, signatures or a transfer's debris.
			return p.pixelData(list, tag, vr, length, enc)
		}
		e, err := p.element(d, Element{Tag: tag, VR: vr}, length, enc, depth)
		if err != nil {
			return err
		}
		*list = append(*list, e)
	}
	if p.at > end {
		return p.fail(errors.New("the element runs past the end of its item"))
	}
	return nil
}

// elementLists spares each data set the garbage of a growing list.
var elementLists = sync.Pool{New: func() any { return new([]Element) }}

// adopt gives d a copy of the elements, and returns their list to the pool.
func (d *Dataset) adopt(list *[]Element) {
	d.elements = slices.Clone(*list)
	clear(*list)
	*list = (*list)[:0]
	elementLists.Put(list)
	for n := 1; n < len(d.elements); n++ {
		// Some anonymisers append the elements that they change.
		if d.elements[n].Tag < d.elements[n-1].Tag {
			slices.SortStableFunc(d.elements, func(a, b Element) int { return cmp.Compare(a.Tag, b.Tag) })
			return
		}
	}
}

// element reads the value of e, whose head has been read.
func (p *parser) element(parent *Dataset, e Element, length uint32, enc encoding, depth int) (_ Element, err error) {
	if e.VR == "UN" {
		// An unknown value is implicit VR little endian in every syntax (PS3.5 6.2.2).
		e.VR, enc = impliedVR(e.Tag), implicitLittle
	}
	switch {
	case length == undefinedLength && e.Tag == PixelData:
		_, err = p.fragments() // an icon
	case length == undefinedLength || e.VR == "SQ":
		e.VR = "SQ"
		e.Items, err = p.items(parent, length, enc, depth+1)
	case p.headerOnly && length > maxHeaderValue && (e.VR != "UN" || length > maxHeaderUnknown):
		_, err = p.skip(int64(length))
	default:
		e.Value, err = p.take(int64(length))
		if enc.bigEndian && e.VR.width() > 0 {
			e.Value = slices.Clone(e.Value)
			swapBytes(e.Value, e.VR.width())
		}
	}
	return e, err
}

// items reads the value of a sequence (PS3.5 7.5).
func (p *parser) items(parent *Dataset, length uint32, enc encoding, depth int) ([]*Dataset, error) {
	if depth > maxDepth {
		return nil, p.fail(fmt.Errorf("sequences are nested deeper than the limit of %d", maxDepth))
	}
	end, err := p.end(length)
	if err != nil {
		return nil, err
	}
	var items []*Dataset
	for length == undefinedLength || p.at < end {
		tag, _, itemLength, err := p.head(enc)
		switch {
		case err != nil:
			return nil, err
		case tag == sequenceEnd:
			return items, nil
		case tag != itemStart:
			return nil, p.fail(errors.New("a sequence holds something other than an item"))
		}
		itemEnd, err := p.end(itemLength)
		if err != nil {
			return nil, err
		}
		item := &Dataset{parent: parent}
		if err := p.dataset(item, itemEnd, enc, depth); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	if p.at > end {
		return nil, p.fail(errors.New("an item runs past the end of its sequence"))
	}
	return items, nil
}

// end returns where a value that starts here must have ended.
func (p *parser) end(length uint32) (int64, error) {
	if length == undefinedLength {
		return p.size, nil
	}
	if int64(length) > p.size-p.at {
		return 0, p.fail(ErrTruncated)
	}
	return p.at + int64(length), nil
}

// pixelData notes where the pixels lie, and keeps uncompressed ones unless only the header is wanted.
func (p *parser) pixelData(list *[]Element, tag Tag, vr VR, length uint32, enc encoding) (err error) {
	if vr == "UN" || vr == "SQ" {
		vr, enc = impliedVR(tag), implicitLittle
	}
	data := &pixelData{float: tag != PixelData, encapsulated: length == undefinedLength}
	if enc.bigEndian {
		data.swapWidth = vr.width()
	}
	switch {
	case data.encapsulated:
		data.fragments, err = p.fragments()
	case p.headerOnly:
		data.native, err = p.skip(int64(length))
	default:
		data.native = span{p.at, int64(length)}
		var e Element
		e, err = p.element(nil, Element{Tag: tag, VR: vr}, length, enc, 0)
		*list = append(*list, e)
	}
	if err == nil {
		p.pixels = data
	}
	return err
}

// fragments finds the items of encapsulated pixel data. The first is the table of frame offsets (PS3.5 A.4).
func (p *parser) fragments() ([]span, error) {
	var spans []span
	for {
		// Reading no further than the head leaves the compressed data on the disk.
		p.tagAt = p.at
		if _, err := p.peek(8, 0); err != nil {
			return nil, err
		}
		tag, _, length, err := p.head(implicitLittle)
		switch {
		case err != nil:
			return nil, err
		case tag == sequenceEnd:
			return spans, nil
		case tag != itemStart:
			return nil, p.fail(errors.New("compressed pixel data holds something other than a fragment"))
		}
		fragment, err := p.skip(int64(length))
		if err != nil {
			return nil, err
		}
		spans = append(spans, fragment)
	}
}

// swapBytes reverses each number of the given width in place.
func swapBytes(data []byte, width int) {
	for ; width > 1 && len(data) >= width; data = data[width:] {
		slices.Reverse(data[:width])
	}
}
