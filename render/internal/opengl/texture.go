//go:build gl && linux

package opengl

import (
	"image"
	"unsafe"

	"github.com/go-gl/gl/v4.1-core/gl"
)

// Texture is an image or a volume of bytes, read with linear interpolation.
type Texture struct {
	Size       [3]int
	id, target uint32
}

var formats = map[int]struct {
	internal int32
	layout   uint32
}{1: {gl.R8, gl.RED}, 2: {gl.RG8, gl.RG}, 4: {gl.RGBA8, gl.RGBA}}

// NewVolume returns a volume with 1, 2 or 4 channels. data is nil for one that will be drawn into.
func NewVolume(size [3]int, channels int, data []uint8) Texture {
	var start unsafe.Pointer
	if data != nil {
		start = unsafe.Pointer(&data[:size[0]*size[1]*size[2]*channels][0])
	}
	t, format := newTexture(gl.TEXTURE_3D, size), formats[channels]
	gl.TexImage3D(t.target, 0, format.internal, int32(size[0]), int32(size[1]), int32(size[2]), 0, format.layout, gl.UNSIGNED_BYTE, start)
	return t
}

// NewImage returns a transparent RGBA image to draw into.
func NewImage(width, height int) Texture {
	t := newTexture(gl.TEXTURE_2D, [3]int{width, height, 1})
	gl.TexImage2D(t.target, 0, gl.RGBA8, int32(width), int32(height), 0, gl.RGBA, gl.UNSIGNED_BYTE, nil)
	t.attach(0)
	gl.Clear(gl.COLOR_BUFFER_BIT)
	return t
}

func newTexture(target uint32, size [3]int) Texture {
	t := Texture{Size: size, target: target}
	gl.GenTextures(1, &t.id)
	gl.BindTexture(target, t.id)
	gl.TexParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR)
	for _, axis := range []uint32{gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R} {
		gl.TexParameteri(target, axis, gl.CLAMP_TO_EDGE)
	}
	return t
}

// Delete frees textures. The zero Texture is ignored.
func Delete(textures ...Texture) {
	for _, t := range textures {
		gl.DeleteTextures(1, &t.id)
	}
}

// attach makes one layer the place that is drawn to and read from.
func (t Texture) attach(layer int) {
	if t.target == gl.TEXTURE_3D {
		gl.FramebufferTextureLayer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, t.id, 0, int32(layer))
	} else {
		gl.FramebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, t.target, t.id, 0)
	}
}

// Read returns an image's pixels, top row first.
func (t Texture) Read() *image.RGBA {
	width, height := t.Size[0], t.Size[1]
	upsideDown := make([]uint8, 4*width*height)
	t.attach(0)
	gl.ReadPixels(0, 0, int32(width), int32(height), gl.RGBA, gl.UNSIGNED_BYTE, gl.Ptr(upsideDown))
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		copy(picture.Pix[y*picture.Stride:][:picture.Stride], upsideDown[(height-1-y)*picture.Stride:])
	}
	return picture
}
