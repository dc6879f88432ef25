// Package blocks stores large arrays that are mostly zero, so that they are read
// back at the speed of memory.
//
// An array is cut into blocks of 4 KiB. It is stored as a byte for each block, 1
// unless the block is all zero; then the blocks marked 1; then the little-endian
// CRC-32C of all that. The reader must know the array's length.
package blocks

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

const size = 4096

// ErrDamaged says that what was read is not what was written.
var ErrDamaged = errors.New("it is damaged")

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	zeros      [size]byte
)

// Write stores an array and returns the number of bytes written.
func Write(w io.Writer, array []byte) (written int, err error) {
	marks := make([]byte, (len(array)+size-1)/size)
	for n := range marks {
		if block := array[n*size : min((n+1)*size, len(array))]; !bytes.Equal(block, zeros[:len(block)]) {
			marks[n] = 1
		}
	}
	var sum uint32
	write := func(part []byte) {
		if err == nil {
			var n int
			n, err = w.Write(part)
			written, sum = written+n, crc32.Update(sum, castagnoli, part)
		}
	}
	write(marks)
	for _, part := range marked(array, marks) {
		write(part)
	}
	write(binary.LittleEndian.AppendUint32(nil, sum))
	return written, err
}

// Read fills an array that is all zero. It leaves the zero blocks untouched.
func Read(r io.Reader, array []byte) error {
	marks := make([]byte, (len(array)+size-1)/size)
	if _, err := io.ReadFull(r, marks); err != nil {
		return err
	}
	sum := crc32.Update(0, castagnoli, marks)
	for _, part := range marked(array, marks) {
		if _, err := io.ReadFull(r, part); err != nil {
			return err
		}
		sum = crc32.Update(sum, castagnoli, part)
	}
	var stored uint32
	if err := binary.Read(r, binary.LittleEndian, &stored); err != nil {
		return err
	}
	if stored != sum {
		return ErrDamaged
	}
	return nil
}

// marked returns the stretches of the array whose blocks are marked.
func marked(array, marks []byte) (parts [][]byte) {
	for n := 0; n < len(marks); n++ {
		first := n
		for n < len(marks) && marks[n] != 0 {
			n++
		}
		if n > first {
			parts = append(parts, array[first*size:min(n*size, len(array))])
		}
	}
	return parts
}
