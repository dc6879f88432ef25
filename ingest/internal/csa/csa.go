// Package csa reads the private header that Siemens scanners before XA put in (0029,1010).
//
// It is little-endian in every transfer syntax: a count of entries, each with a
// name and a list of items, which are text even where they are numbers.
// nibabel's documentation describes the layout (siemens_csa).
package csa

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

const (
	// signature starts version 2, with four spare bytes. Version 1 starts at the count.
	signature     = "SV10"
	countSize     = 8
	nameSize      = 64
	entryHeadSize = nameSize + 20
	itemCountAt   = nameSize + 12
	itemHeadSize  = 16
	// maxEntries is ten times what scanners write.
	maxEntries = 1024
)

// Header maps the name of each entry that has values to those values, joined by backslashes as in DICOM.
type Header map[string]string

// Parse reads a header of version 1 or 2.
func Parse(raw []byte) (Header, error) {
	r := reader{raw: raw, version2: bytes.HasPrefix(raw, []byte(signature))}
	if r.version2 {
		r.at = len(signature) + 4
	}
	head := r.take(countSize)
	if head == nil {
		return nil, errors.New("the CSA header ends before its count of entries")
	}
	entries := number(head)
	if entries < 1 || entries > maxEntries {
		return nil, fmt.Errorf("the CSA header claims %d entries", entries)
	}
	header := Header{}
	for n := range entries {
		start := r.at
		name, values, ok := r.entry(n == 0)
		if !ok {
			return nil, fmt.Errorf("entry %d of the CSA header, at its byte %d, runs past the end", n+1, start)
		}
		if len(values) > 0 {
			header[text(name)] = strings.Join(values, `\`)
		}
	}
	return header, nil
}

type reader struct {
	raw      []byte
	at       int
	version2 bool
	// firstItems is the item count of the first entry, which version 1 adds to every length.
	firstItems int
}

// take returns the next n bytes, or nil.
func (r *reader) take(n int) []byte {
	if n < 0 || n > len(r.raw)-r.at {
		return nil
	}
	r.at += n
	return r.raw[r.at-n : r.at]
}

func (r *reader) entry(first bool) (name []byte, values []string, ok bool) {
	head := r.take(entryHeadSize)
	if head == nil {
		return nil, nil, false
	}
	items := number(head[itemCountAt:])
	if first {
		r.firstItems = items
	}
	for range items {
		itemHead := r.take(itemHeadSize)
		if itemHead == nil {
			return nil, nil, false
		}
		length := number(itemHead[4:])
		if !r.version2 {
			length = max(0, number(itemHead)-r.firstItems)
		}
		item := r.take(length)
		if item == nil {
			return nil, nil, false
		}
		r.take(-length & 3)
		if value := text(item); value != "" {
			values = append(values, value)
		}
	}
	return head[:nameSize], values, true
}

func number(b []byte) int { return int(int32(binary.LittleEndian.Uint32(b))) }

// text cuts at the first zero, after which the scanner leaves whatever was in memory.
func text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(bytes.TrimSpace(b))
}
