package jpeglossless

import "errors"

const (
	maxCodeLength = 16
	// quickBits is the length up to which one look-up finds a code.
	quickBits = 8
	// maxCategory stands for the difference 32768, and has no bits after it (H.1.2.2).
	maxCategory = 16
)

// huffman decodes the category of a difference: the number of bits that follow.
type huffman struct {
	// quick has length<<8 | category for every byte that starts with a short code, else 0.
	quick [1 << quickBits]uint16
	// Codes of a length lie below limit, and code + offset indexes categories (F.2.2.3).
	limit, offset [maxCodeLength + 1]int
	categories    []byte
}

// newHuffman reads the counts of codes by length and their values, and says how many bytes that took.
func newHuffman(spec []byte) (table *huffman, size int, ok bool) {
	if len(spec) < maxCodeLength {
		return nil, 0, false
	}
	table = &huffman{categories: spec[maxCodeLength:]}
	code, index := 0, 0
	for length := 1; length <= maxCodeLength; length++ {
		count := int(spec[length-1])
		if code+count > 1<<length || index+count > len(table.categories) {
			return nil, 0, false
		}
		table.limit[length], table.offset[length] = code+count, index-code
		if spare := quickBits - length; spare >= 0 {
			for prefix := code << spare; prefix < (code+count)<<spare; prefix++ {
				table.quick[prefix] = uint16(length)<<8 | uint16(table.categories[prefix>>spare+index-code])
			}
		}
		code, index = (code+count)<<1, index+count
	}
	return table, maxCodeLength + index, true
}

// lookUp returns the code that the 16 bits start with. Its length is 0 if there is none.
func (h *huffman) lookUp(next int) (length, category int) {
	if entry := h.quick[next>>(maxCodeLength-quickBits)]; entry != 0 {
		return int(entry >> 8), int(entry & 0xFF)
	}
	for length := quickBits + 1; length <= maxCodeLength; length++ {
		if code := next >> (maxCodeLength - length); code < h.limit[length] {
			return length, int(h.categories[code+h.offset[length]])
		}
	}
	return 0, 0
}

// bitReader reads entropy-coded data, in which FF 00 stands for FF and any other FF starts a marker.
type bitReader struct {
	data []byte
	// bits holds count unread bits at its top, then zeros.
	bits  uint64
	count int
}

func (r *bitReader) fill() {
	for r.count <= 56 && len(r.data) > 0 {
		b, size := r.data[0], 1
		if b == 0xFF {
			if len(r.data) < 2 || r.data[1] != 0 {
				return
			}
			size = 2
		}
		r.bits |= uint64(b) << (56 - r.count)
		r.data, r.count = r.data[size:], r.count+8
	}
}

// differences reads one difference, modulo 2¹⁶, for each element of row.
func (r *bitReader) differences(table *huffman, row []uint16) error {
	for x := range row {
		if r.count < 2*maxCodeLength {
			r.fill()
		}
		length, category := table.lookUp(int(r.bits >> (64 - maxCodeLength)))
		if length == 0 || category > maxCategory {
			return errors.New("the JPEG data holds a code that its table does not")
		}
		difference := 1 << 15
		if category < maxCategory {
			difference = int(r.bits << length >> (64 - category))
			// A leading zero marks a negative difference (F.2.2.1).
			if difference < 1<<category>>1 {
				difference -= 1<<category - 1
			}
			length += category
		}
		if length > r.count {
			return errShort
		}
		r.bits, r.count = r.bits<<length, r.count-length
		row[x] = uint16(difference)
	}
	return nil
}

// restart drops the padding of an interval, and reports whether the given marker follows.
func (r *bitReader) restart(marker byte) bool {
	r.bits, r.count = 0, 0
	for len(r.data) >= 2 && r.data[0] == 0xFF && r.data[1] == 0xFF {
		r.data = r.data[1:]
	}
	if len(r.data) < 2 || r.data[0] != 0xFF || r.data[1] != marker {
		return false
	}
	r.data = r.data[2:]
	return true
}
