package dicom

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/flate"
)

// maxInflated bounds a deflated data set, which is held in memory while it is read.
const maxInflated = 512 << 20

// SniffSize is how many bytes [Sniff] needs.
const SniffSize = preambleSize + len(magic)

// ErrNotDICOM is returned for data that starts like no DICOM file.
var ErrNotDICOM = errors.New("this is not a DICOM file")

// File is a parsed DICOM object.
type File struct {
	*Dataset
	// Meta is from the file meta information. A bare data set has only the transfer syntax, as detected.
	Meta Meta
	// DatasetOffset is where the encoded data set starts, after the meta information.
	DatasetOffset int64

	pixels *pixelData
}

// Sniff reports whether head, the start of a file, looks like DICOM. Old
// archives leave out the preamble, or the meta information too.
func Sniff(head []byte) bool {
	if HasPreamble(head) {
		return true
	}
	if len(head) < 8 {
		return false
	}
	enc := detectEncoding(head)
	order := enc.order()
	group, element := order.Uint16(head), order.Uint16(head[2:])
	shortValue := enc.explicit || order.Uint32(head[4:]) <= 256
	return (group == 2 || group == 8) && element <= uint16(SOPInstanceUID) && shortValue
}

// HasPreamble reports whether head starts a Part 10 file, which leaves no doubt that it is DICOM.
func HasPreamble(head []byte) bool {
	return len(head) >= SniffSize && string(head[preambleSize:SniffSize]) == magic
}

// detectEncoding judges by the first eight bytes of a data set, whose group number is small.
func detectEncoding(first []byte) encoding {
	explicit := parseVR(first[4:]) != ""
	return encoding{explicit: explicit, bigEndian: explicit && first[0] == 0 && first[1] != 0}
}

// Parse reads a whole file from memory. Values point into data. Uncompressed
// pixels are the element PixelData; compressed ones are reached through [File.Pixels].
//
// With an [Error], the file is not nil and holds the elements before the fault.
func Parse(data []byte) (*File, error) { return parseFile(newMemoryParser(data)) }

// ReadHeader reads the file at path, except for its pixels and other bulk
// data. It does check that they are all there. Errors are as for [Parse].
func ReadHeader(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return ParseHeader(file, info.Size())
}

// ParseHeader is [ReadHeader] on an open file of the given size.
func ParseHeader(source io.ReaderAt, size int64) (*File, error) {
	return parseFile(&parser{source: source, size: size, headerOnly: true})
}

// ParseHeaderTo is [ParseHeader], but stops after the tag last and checks nothing beyond it.
func ParseHeaderTo(source io.ReaderAt, size int64, last Tag) (*File, error) {
	return parseFile(&parser{source: source, size: size, headerOnly: true, last: last})
}

// ParseDataset reads a bare data set, such as a DIMSE command set, in a known transfer syntax.
func ParseDataset(data []byte, syntax string) (*Dataset, error) {
	file := &File{Dataset: New(), Meta: Meta{TransferSyntaxUID: syntax}}
	return file.Dataset, file.parseDataset(newMemoryParser(data))
}

func parseFile(p *parser) (*File, error) {
	head, err := p.peek(min(p.size, int64(SniffSize)), windowSize)
	if err != nil {
		return nil, err
	}
	if !Sniff(head) {
		return nil, ErrNotDICOM
	}
	if HasPreamble(head) {
		p.at = int64(SniffSize)
	}
	file := &File{Dataset: New()}
	if err = file.parseMeta(p); err == nil {
		file.DatasetOffset = p.at
		err = file.parseDataset(p)
	}
	// Any binary file can start like a bare data set by chance.
	if !HasPreamble(head) && file.Meta.SOPClassUID == "" && !file.Has(SOPClassUID) && !file.Has(SeriesInstanceUID) {
		return nil, ErrNotDICOM
	}
	return file, err
}

// parseMeta reads group 2. Its stated length is too often wrong to rely on.
func (f *File) parseMeta(p *parser) error {
	group := New()
	for {
		p.tagAt = p.at
		next, err := p.peek(8, windowSize)
		if err != nil {
			return err
		}
		if binary.LittleEndian.Uint16(next) != 2 {
			break
		}
		enc := detectEncoding(next)
		tag, vr, length, err := p.head(enc)
		if err != nil {
			return err
		}
		e, err := p.element(nil, Element{Tag: tag, VR: vr}, length, enc, 0)
		if err != nil {
			return err
		}
		if _, known := dictionary[tag]; known {
			group.SetVR(tag, e.VR, e.Value)
		}
	}
	f.Meta = Meta{
		SOPClassUID:       group.String(MediaStorageSOPClassUID),
		SOPInstanceUID:    group.String(MediaStorageSOPInstanceUID),
		TransferSyntaxUID: group.String(TransferSyntaxUID),
		SourceAETitle:     group.String(SourceApplicationEntityTitle),
	}
	return nil
}

func (f *File) parseDataset(p *parser) error {
	var deflated *span
	if f.Meta.TransferSyntaxUID == DeflatedExplicitVRLittleEndian {
		deflated = &span{p.at, p.size - p.at}
		source := p.source
		if source == nil {
			source = bytes.NewReader(p.window)
		}
		data, err := inflate(source, *deflated)
		if err != nil {
			return p.fail(err)
		}
		p = &parser{size: int64(len(data)), window: data, headerOnly: p.headerOnly, last: p.last}
	}
	first, err := p.peek(8, windowSize)
	if err != nil {
		return err
	}
	// The data decides, since gateways have been seen to relabel a syntax without converting.
	enc := detectEncoding(first)
	if f.Meta.TransferSyntaxUID == "" {
		f.Meta.TransferSyntaxUID = enc.syntax()
	}
	err = p.dataset(f.Dataset, p.size, enc, 0)
	if f.pixels = p.pixels; f.pixels != nil {
		f.pixels.deflated = deflated
	}
	return err
}

func (e encoding) syntax() string {
	switch e {
	case explicitBig:
		return ExplicitVRBigEndian
	case explicitLittle:
		return ExplicitVRLittleEndian
	}
	return ImplicitVRLittleEndian
}

// inflate measures the stream before it allocates, so that a refusal costs no memory.
func inflate(source io.ReaderAt, stream span) ([]byte, error) {
	open := func() io.Reader { return flate.NewReader(io.NewSectionReader(source, stream.offset, stream.length)) }
	size, err := io.Copy(io.Discard, io.LimitReader(open(), maxInflated+1))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, ErrTruncated
	case err != nil:
		return nil, fmt.Errorf("the deflated data is damaged: %w", err)
	case size > maxInflated:
		return nil, fmt.Errorf("the deflated data is larger than the limit of %d MiB", maxInflated>>20)
	}
	data := make([]byte, size)
	_, err = io.ReadFull(open(), data)
	return data, err
}
