// Package jpegls decodes JPEG-LS with the system's CharLS 2.
package jpegls

import (
	"bytes"
	"errors"
	"runtime"
	"sync"

	"github.com/cipd-project/cipd/internal/format/codec"
	"github.com/cipd-project/cipd/internal/format/codec/syslib"
)

var library = syslib.Library{
	Name: "CharLS",
	File: map[string]string{"linux": "libcharls.so.2", "darwin": "libcharls.2.dylib", "windows": "charls-2-x64.dll"},
	Package: map[string]string{
		"linux":   "the package libcharls2",
		"darwin":  "the Homebrew package team-charls/tap/charls",
		"windows": "charls-2-x64.dll beside cipd.exe",
	},
}

// frameInfo is charls_frame_info.
type frameInfo struct {
	width, height  uint32
	bits, channels int32
}

var charls struct {
	create       func() uintptr
	destroy      func(decoder uintptr)
	setSource    func(decoder uintptr, data *byte, size uintptr) int32
	readHeader   func(decoder uintptr) int32
	getFrameInfo func(decoder uintptr, info *frameInfo) int32
	decode       func(decoder uintptr, dst *byte, size uintptr, stride uint32) int32
	message      func(code int32) string
}

var load = sync.OnceValue(func() error {
	return library.Bind(map[string]any{
		"charls_jpegls_decoder_create":            &charls.create,
		"charls_jpegls_decoder_destroy":           &charls.destroy,
		"charls_jpegls_decoder_set_source_buffer": &charls.setSource,
		"charls_jpegls_decoder_read_header":       &charls.readHeader,
		"charls_jpegls_decoder_get_frame_info":    &charls.getFrameInfo,
		"charls_jpegls_decoder_decode_to_buffer":  &charls.decode,
		"charls_get_error_message":                &charls.message,
	})
})

// Available returns nil if the library is there, and else says what to install.
func Available() error { return load() }

// Decode fills frame from src.
func Decode(frame codec.Frame, src []byte) error {
	if err := load(); err != nil {
		return err
	}
	// A stream without its end marker was cut short. What follows the marker is padding.
	end := bytes.LastIndex(src, []byte{0xFF, 0xD9})
	if end < 0 {
		return errors.New("the JPEG-LS data has no end marker")
	}
	decoder := charls.create()
	if decoder == 0 {
		return errors.New("CharLS is out of memory")
	}
	defer charls.destroy(decoder)
	// The decoder keeps the pointer between calls.
	var pinner runtime.Pinner
	pinner.Pin(&src[0])
	defer pinner.Unpin()

	var info frameInfo
	code := charls.setSource(decoder, &src[0], uintptr(end+2))
	if code == 0 {
		code = charls.readHeader(decoder)
	}
	if code == 0 {
		code = charls.getFrameInfo(decoder, &info)
	}
	if code != 0 {
		return failure(code)
	}
	if err := frame.Check(int(info.width), int(info.height), int(info.channels), int(info.bits)); err != nil {
		return err
	}
	return decodeSamples(decoder, frame, int(info.bits+7)/8)
}

// decodeSamples widens what CharLS gives, which is single bytes up to 8 bits, whatever DICOM allocates.
func decodeSamples(decoder uintptr, frame codec.Frame, sampleSize int) error {
	samples, narrow := frame.Data, sampleSize != frame.SampleSize()
	if narrow {
		if sampleSize != 1 {
			return errors.New("JPEG-LS cannot hold pixels of more than 16 bits")
		}
		samples = make([]byte, frame.Len())
	}
	if code := charls.decode(decoder, &samples[0], uintptr(len(samples)), 0); code != 0 {
		return failure(code)
	}
	if narrow {
		codec.Put(frame, 0, samples)
	}
	return nil
}

func failure(code int32) error { return errors.New("CharLS says: " + charls.message(code)) }
