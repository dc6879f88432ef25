package pacs

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// peekSize is how far into an instance its identifiers are looked for.
const peekSize = 1 << 20

// Instance is a Part 10 file on its way in. Its identifiers are empty where its start does not give them.
type Instance struct {
	dicom.Meta
	StudyUID, SeriesUID string

	// File gives io.EOF only if the instance is whole.
	File io.Reader
}

// Peeker reads the identifiers of one file after another, without using the files up.
type Peeker struct{ buffer *bufio.Reader }

// Peek returns an instance that can be read until the next call. Its error is that of file.
func (p *Peeker) Peek(file io.Reader) (Instance, error) {
	if p.buffer == nil {
		p.buffer = bufio.NewReaderSize(nil, peekSize)
	}
	p.buffer.Reset(file)
	head, err := p.buffer.Peek(peekSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return Instance{}, err
	}
	instance := Instance{File: p.buffer}
	// Whoever stores the file judges it. What could be read before a fault is enough here.
	if header, _ := dicom.ParseHeaderTo(bytes.NewReader(head), int64(len(head)), dicom.SeriesInstanceUID); header != nil {
		instance.Meta = header.Meta
		instance.StudyUID, instance.SeriesUID = header.String(dicom.StudyInstanceUID), header.String(dicom.SeriesInstanceUID)
	}
	return instance, nil
}
