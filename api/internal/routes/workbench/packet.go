package workbench

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/klauspost/compress/gzip"

	"github.com/cipd-project/cipd/api/internal/rest"
)

const (
	packetType = "application/octet-stream"
	// plainBytes is up to where a packet for this machine goes uncompressed: gzip would take as long as classifying.
	plainBytes = 1 << 20
)

// compressors are kept because a drag asks for many packets a second. For the same reason they are of the fastest level.
var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return compressor
}}

type packetHeader map[string]any

// givingPacket describes an operation's answer as a packet with the given content.
func givingPacket(op huma.Operation, content string) huma.Operation {
	op.Responses = map[string]*huma.Response{"200": {
		// The wording is that of the released OpenAPI document.
		Description: "A packet: a uint32 length, that much JSON, and arrays, all little-endian. " + content + ".",
		Content:     map[string]*huma.MediaType{packetType: {}},
	}}
	return op
}

// packet answers with a JSON header and slices of numbers.
func packet(header packetHeader, arrays ...any) (*huma.StreamResponse, error) {
	text, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	// A browser's typed arrays must start at a multiple of their element size.
	text = append(text, "   "[:-len(text)&3]...)
	size := 0
	for _, array := range arrays {
		size += binary.Size(array)
	}
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", packetType)
		ctx.AppendHeader("Vary", "Accept-Encoding")
		body := ctx.BodyWriter()
		nearby := rest.ActorOf(ctx.Context()).Address.IsLoopback() && size < plainBytes
		if !nearby && strings.Contains(ctx.Header("Accept-Encoding"), "gzip") {
			ctx.SetHeader("Content-Encoding", "gzip")
			compressor := compressors.Get().(*gzip.Writer)
			defer compressors.Put(compressor)
			defer compressor.Close()
			compressor.Reset(body)
			body = compressor
		}
		// An error here means that the client has left.
		_ = writeArrays(body, append([]any{uint32(len(text)), text}, arrays...))
	}}, nil
}

func writeArrays(w io.Writer, arrays []any) error {
	for _, array := range arrays {
		if err := binary.Write(w, binary.LittleEndian, array); err != nil {
			return err
		}
	}
	return nil
}

// runLengths returns pairs of a value and how often it repeats, up to 255. Labels
// shrink severalfold, which spares the browser inflating and copying megabytes.
func runLengths(values []uint8) []uint8 {
	runs := make([]uint8, 0, len(values)/8)
	for len(values) > 0 {
		value, length, longest := values[0], 1, min(len(values), math.MaxUint8)
		for eight := uint64(value) * 0x0101010101010101; length+8 <= longest && binary.LittleEndian.Uint64(values[length:]) == eight; {
			length += 8
		}
		for length < longest && values[length] == value {
			length++
		}
		runs, values = append(runs, value, uint8(length)), values[length:]
	}
	return runs
}

// bitPlanes returns the lowest bit of every value, eight to a byte from its low end, then the next bit, and so on.
// Unlike runs, that takes the same short time for any labels, here and in the browser.
func bitPlanes(values []uint8, depth int) []uint8 {
	length := (len(values) + 7) / 8
	planes := make([]uint8, depth*length)
	for n := range length {
		var eight uint64
		if left := values[8*n:]; len(left) >= 8 {
			eight = binary.LittleEndian.Uint64(left)
		} else {
			eight = binary.LittleEndian.Uint64(append(left[:len(left):len(left)], make([]uint8, 8)...))
		}
		for bit := range depth {
			// The product gathers the low bits of all eight bytes in its top byte.
			planes[bit*length+n] = uint8((eight >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56)
		}
	}
	return planes
}
