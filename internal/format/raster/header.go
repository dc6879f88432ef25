// Package raster reads the voxels of formats that are a header and one block
// of samples, raw or compressed: NIfTI, NRRD, MRtrix3's, MGH and MetaImage.
package raster

import (
	"encoding/binary"
	"fmt"
	"os"

	"github.com/cipd-project/cipd/volume"
)

const (
	maxChannels = 4096
	// maxBytes is four times a Human Connectome Project diffusion scan.
	maxBytes = 16 << 30
	// maxDeflateRatio is the best that deflate can do: 258 bytes from two bits.
	maxDeflateRatio = 1032
)

// Header says where a file's voxels are and what they mean.
type Header struct {
	// Path holds the header and DataPath the samples. They may be one file.
	Path, DataPath string
	Grid           volume.Grid
	Space          volume.Space
	Channels       int
	// Gradients is set where the header itself has a diffusion table.
	Gradients []volume.Gradient
	// GradientSource says where in the header, and in which coordinate system.
	GradientSource string
	// Tensor is set where the header says that each voxel is a matrix.
	Tensor *TensorLayout
	// Warnings name the file.
	Warnings []string

	Type  Type
	Order binary.ByteOrder
	// Interleaved says that the channel, not the first axis, runs fastest.
	Interleaved bool
	// A value is Slope·sample + Intercept.
	Slope, Intercept float64
	// Start is where the data stream begins in DataPath. Skip is where the
	// samples begin in that stream, after inflating it.
	Start, Skip int64
	// Gzip says that the stream is compressed, and Zlib that it may have zlib's wrapper in place of gzip's.
	Gzip, Zlib bool
	// Bits says that samples of type Uint8 are packed eight to a byte, the first in the highest bit.
	Bits bool
}

// Files returns the one or two files that make up the image.
func (h *Header) Files() []string {
	if h.Path == h.DataPath {
		return []string{h.Path}
	}
	return []string{h.Path, h.DataPath}
}

// Bytes returns the size of the block of samples.
func (h *Header) Bytes() int64 { return int64(h.Grid.Len()) * int64(h.Channels) * int64(h.Type.Size()) }

// Warnf adds a warning that names the file.
func (h *Header) Warnf(format string, args ...any) {
	h.Warnings = append(h.Warnings, h.Path+": "+fmt.Sprintf(format, args...))
}

// Validate refuses a header that is past the limits, before anything is allocated for it.
func (h *Header) Validate() error {
	if err := h.Grid.Validate(); err != nil {
		return err
	}
	if h.Channels < 1 || h.Channels > maxChannels {
		return fmt.Errorf("the image has %d volumes and the limit is %d; split it", h.Channels, maxChannels)
	}
	if h.Bytes() > maxBytes {
		return fmt.Errorf("the voxels take %d GiB and the limit is %d GiB; crop the image or drop volumes", h.Bytes()>>30, maxBytes>>30)
	}
	if h.Start < 0 || h.Skip < 0 || h.Skip > maxBytes {
		return fmt.Errorf("the header puts the voxels at byte %d; it is damaged, so export the image again", h.Skip)
	}
	return nil
}

// checkLength refuses a file that cannot hold what its header promises.
func (h *Header) checkLength(file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	room := info.Size() - h.Start
	if h.Gzip {
		room *= maxDeflateRatio
	}
	if h.Bits {
		room *= 8
	}
	if room < h.Skip+h.Bytes() {
		return h.truncated()
	}
	return nil
}

func (h *Header) truncated() error {
	s := h.Grid.Size
	return fmt.Errorf("%s: the file is truncated: it ends before the %d×%d×%d×%d voxels that its header promises; copy or export it again",
		h.DataPath, s[0], s[1], s[2], h.Channels)
}
