// Package jpegbaseline decodes 8-bit lossy JPEG with the standard library.
package jpegbaseline

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"

	"github.com/cipd-project/cipd/internal/format/codec"
)

// Decode fills frame from src.
func Decode(frame codec.Frame, src []byte) error {
	config, err := jpeg.DecodeConfig(bytes.NewReader(src))
	if err != nil {
		return err
	}
	if err := frame.Check(config.Width, config.Height, 1, 8); err != nil {
		return err
	}
	decoded, err := jpeg.Decode(bytes.NewReader(src))
	if err != nil {
		return err
	}
	grey, ok := decoded.(*image.Gray)
	if !ok {
		return errors.New("the compressed image is in colour but the header says grey")
	}
	for y := range frame.Height {
		codec.Put(frame, y*frame.Width, grey.Pix[y*grey.Stride:][:frame.Width])
	}
	return nil
}
