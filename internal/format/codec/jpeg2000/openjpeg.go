package jpeg2000

import (
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/cipd-project/cipd/internal/format/codec/syslib"
)

var library = syslib.Library{
	Name: "OpenJPEG",
	File: map[string]string{"linux": "libopenjp2.so.7", "darwin": "libopenjp2.7.dylib", "windows": "openjp2.dll"},
	Package: map[string]string{
		"linux":   "the package libopenjp2-7",
		"darwin":  "the Homebrew package openjpeg",
		"windows": "openjp2.dll beside cipd.exe",
	},
}

// codecJ2K is the OPJ_CODEC_FORMAT of a bare code stream.
const codecJ2K = 0

// parameters has room for opj_dparameters_t, which is about 8 KiB and which only OpenJPEG reads.
type parameters [2048]uint64

// image is the start of opj_image_t.
type image struct {
	_          [6]uint32
	components *component
}

// component is the start of opj_image_comp_t.
type component struct {
	_             [2]uint32
	width, height uint32
	_             [7]uint32
	data          *int32
}

var opj struct {
	createDecompress  func(format int32) uintptr
	destroyCodec      func(codec uintptr)
	defaultParameters func(*parameters)
	setupDecoder      func(codec uintptr, p *parameters) int32
	createStream      func(bufferSize uintptr, isInput int32) uintptr
	destroyStream     func(stream uintptr)
	setReadFunction   func(stream, callback uintptr)
	setUserData       func(stream, data, free uintptr)
	setUserDataLength func(stream uintptr, length uint64)
	readHeader        func(stream, codec uintptr, decoded **image) int32
	decode            func(codec, stream uintptr, decoded *image) int32
	destroyImage      func(*image)
	// read is readStream as a C function. A process can make only so many, so all streams share one.
	read uintptr
}

var load = sync.OnceValue(func() error {
	opj.read = purego.NewCallback(readStream)
	return library.Bind(map[string]any{
		"opj_create_decompress":              &opj.createDecompress,
		"opj_destroy_codec":                  &opj.destroyCodec,
		"opj_set_default_decoder_parameters": &opj.defaultParameters,
		"opj_setup_decoder":                  &opj.setupDecoder,
		"opj_stream_create":                  &opj.createStream,
		"opj_stream_destroy":                 &opj.destroyStream,
		"opj_stream_set_read_function":       &opj.setReadFunction,
		"opj_stream_set_user_data":           &opj.setUserData,
		"opj_stream_set_user_data_length":    &opj.setUserDataLength,
		"opj_read_header":                    &opj.readHeader,
		"opj_decode":                         &opj.decode,
		"opj_image_destroy":                  &opj.destroyImage,
	})
})

// unread maps each open stream to the bytes that it has not read yet.
var unread sync.Map

// newStream returns a stream on data. Its buffer takes all of data in one read, so it never has to seek.
func newStream(data []byte) (stream uintptr, release func()) {
	if stream = opj.createStream(uintptr(len(data)), 1); stream == 0 {
		return 0, func() {}
	}
	unread.Store(stream, data)
	opj.setReadFunction(stream, opj.read)
	opj.setUserData(stream, stream, 0)
	opj.setUserDataLength(stream, uint64(len(data)))
	return stream, func() {
		unread.Delete(stream)
		opj.destroyStream(stream)
	}
}

// readStream is an opj_stream_read_fn. All ones is the end of the data.
func readStream(buffer *byte, size, stream uintptr) uintptr {
	stored, _ := unread.Load(stream)
	data, _ := stored.([]byte)
	if len(data) == 0 {
		return ^uintptr(0)
	}
	n := copy(unsafe.Slice(buffer, size), data)
	unread.Store(stream, data[n:])
	return uintptr(n)
}
