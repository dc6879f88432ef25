// Package jpeglossless decodes lossless JPEG with Huffman coding: process 14 of ITU-T T.81, annex H.
package jpeglossless

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/internal/format/codec"
)

// Markers (table B.1).
const (
	sof0 = 0xC0
	sof3 = 0xC3
	dht  = 0xC4
	sofF = 0xCF
	rst0 = 0xD0
	soi  = 0xD8
	sos  = 0xDA
	dri  = 0xDD
)

var errShort = errors.New("the JPEG data ends before the image is full")

type decoder struct {
	frame     codec.Frame
	precision int
	tables    [4]*huffman
	// restartInterval counts samples; 0 is none.
	restartInterval int
}

// Decode fills frame from src.
func Decode(frame codec.Frame, src []byte) error {
	if len(src) < 2 || src[0] != 0xFF || src[1] != soi {
		return errors.New("the data does not start as JPEG does")
	}
	d := decoder{frame: frame}
	for src = src[2:]; ; {
		marker, body, rest, err := nextSegment(src)
		if err != nil {
			return err
		}
		switch {
		case marker == sos:
			return d.parseSOS(body, rest)
		case marker == sof3:
			err = d.parseSOF(body)
		case marker == dht:
			err = d.parseDHT(body)
		case marker == dri && len(body) == 2:
			d.restartInterval = int(binary.BigEndian.Uint16(body))
		case marker >= sof0 && marker <= sofF:
			err = fmt.Errorf("the JPEG data uses the process SOF%d, not the lossless one that its transfer syntax names", marker-sof0)
		}
		if err != nil {
			return err
		}
		src = rest
	}
}

// nextSegment splits off a marker segment, which fill bytes may precede (B.1.1.2).
func nextSegment(src []byte) (marker byte, body, rest []byte, err error) {
	for len(src) >= 2 && (src[0] != 0xFF || src[1] == 0xFF) {
		src = src[1:]
	}
	if len(src) < 4 {
		return 0, nil, nil, errShort
	}
	end := 2 + int(binary.BigEndian.Uint16(src[2:]))
	if end < 4 || end > len(src) {
		return 0, nil, nil, errShort
	}
	return src[1], src[4:end], src[end:], nil
}

// parseSOF reads the frame header (B.2.2).
func (d *decoder) parseSOF(body []byte) error {
	if len(body) < 6 || body[0] < 2 || body[0] > 16 {
		return errors.New("the JPEG frame header is damaged")
	}
	d.precision = int(body[0])
	height, width := int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:]))
	// Some encoders code 8-bit images at a higher precision; the values still fit.
	return d.frame.Check(width, height, int(body[5]), min(d.precision, 8*d.frame.SampleSize()))
}

// parseDHT reads Huffman tables (B.2.4.2).
func (d *decoder) parseDHT(body []byte) error {
	for len(body) > 0 {
		table, size, ok := newHuffman(body[1:])
		if !ok {
			return errors.New("a JPEG Huffman table is damaged")
		}
		// A table of the AC class has no use in this process.
		if id := int(body[0]); id < len(d.tables) {
			d.tables[id] = table
		}
		body = body[1+size:]
	}
	return nil
}

// parseSOS reads the scan header (B.2.3), then the samples.
func (d *decoder) parseSOS(body, data []byte) error {
	if d.precision == 0 || len(body) != 6 || body[0] != 1 {
		return errors.New("the JPEG scan header is damaged or comes before the frame header")
	}
	id, predictor, pointTransform := int(body[2]>>4), int(body[3]), int(body[5]&0x0F)
	switch {
	case id >= len(d.tables) || d.tables[id] == nil:
		return errors.New("the JPEG scan names a Huffman table that is not there")
	case predictor < 1 || predictor > 7 || pointTransform >= d.precision:
		return fmt.Errorf("the JPEG scan has predictor %d and point transform %d, which do not exist", predictor, pointTransform)
	case d.restartInterval%d.frame.Width != 0:
		return errors.New("the JPEG restart interval is no whole number of rows")
	}
	return d.decodeRows(&bitReader{data: data}, d.tables[id], predictor, pointTransform)
}

// decodeRows undoes the prediction of H.1.2.1. Sums wrap at 16 bits, as the standard says.
func (d *decoder) decodeRows(bits *bitReader, table *huffman, predictor, pointTransform int) error {
	width := d.frame.Width
	row, above, shifted := make([]uint16, width), make([]uint16, width), make([]uint16, width)
	intervalRows := d.frame.Height
	if d.restartInterval > 0 {
		intervalRows = d.restartInterval / width
	}
	for y := range d.frame.Height {
		first, rowPredictor := above[0], predictor
		if y%intervalRows == 0 {
			if y > 0 && !bits.restart(byte(rst0+(y/intervalRows-1)%8)) {
				return fmt.Errorf("the JPEG restart marker before row %d is missing", y+1)
			}
			first, rowPredictor = 1<<(d.precision-pointTransform-1), 1
		}
		if err := bits.differences(table, row); err != nil {
			return err
		}
		row[0] += first
		for x := 1; x < width; x++ {
			row[x] += uint16(predict(rowPredictor, int(row[x-1]), int(above[x]), int(above[x-1])))
		}
		for x, value := range row {
			shifted[x] = value << pointTransform
		}
		codec.Put(d.frame, y*width, shifted)
		row, above = above, row
	}
	return nil
}

// predict is table H.1: a is the sample to the left, b the one above, c the one above a.
func predict(predictor, a, b, c int) int {
	switch predictor {
	case 1:
		return a
	case 2:
		return b
	case 3:
		return c
	case 4:
		return a + b - c
	case 5:
		return a + (b-c)>>1
	case 6:
		return b + (a-c)>>1
	}
	return (a + b) >> 1
}
