package render

import (
	"image"
	"image/color"
	"image/draw"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const researchUse = "Research use only. Not for diagnosis."

var (
	backdrop   = color.RGBA{7, 9, 12, 255}
	brightInk  = color.RGBA{226, 231, 238, 255}
	mutedInk   = color.RGBA{150, 159, 173, 255}
	faintInk   = color.RGBA{44, 50, 61, 255}
	parsedFont = sync.OnceValue(func() *opentype.Font { return must(opentype.Parse(goregular.TTF)) })
)

// must is for calls that fail only if an embedded font or shader is broken.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// canvas draws text and rectangles on a picture.
type canvas struct {
	*image.RGBA
	faces map[float64]font.Face
}

func newCanvas(picture *image.RGBA) *canvas { return &canvas{picture, map[float64]font.Face{}} }

func (c *canvas) fill(x0, y0, x1, y1 int, ink color.RGBA) {
	draw.Draw(c.RGBA, image.Rect(x0, y0, x1, y1), image.NewUniform(ink), image.Point{}, draw.Src)
}

// alignment is the share of a text's width that lies left of its anchor.
type alignment float64

const (
	alignLeft   alignment = 0
	alignCentre alignment = 0.5
	alignRight  alignment = 1
)

// style is how a text is set. A text wider than a limit above 0 is cut short.
type style struct {
	size  float64
	ink   color.RGBA
	align alignment
	limit int
	// backed darkens what lies behind the text.
	backed bool
}

// text writes one line with its baseline at y, and returns its width.
func (c *canvas) text(x, y int, s style, text string) int {
	face, ok := c.faces[s.size]
	if !ok {
		face = must(opentype.NewFace(parsedFont(), &opentype.FaceOptions{Size: s.size, DPI: 72}))
		c.faces[s.size] = face
	}
	text = strings.Join(strings.Fields(text), " ")
	width := font.MeasureString(face, text).Ceil()
	for letters := []rune(text); s.limit > 0 && width > s.limit && len(letters) > 1; {
		letters = letters[:min(len(letters)-1, len(letters)*s.limit/width+1)]
		text = string(letters) + "…"
		width = font.MeasureString(face, text).Ceil()
	}
	x -= int(float64(s.align) * float64(width))
	if s.backed {
		behind := image.Rect(x-2, y-int(s.size)+1, x+width+2, y+3)
		draw.Draw(c.RGBA, behind, image.NewUniform(color.RGBA{A: 130}), image.Point{}, draw.Over)
	}
	pen := font.Drawer{Dst: c.RGBA, Src: image.NewUniform(s.ink), Face: face, Dot: fixed.P(x, y)}
	pen.DrawString(text)
	return width
}

// blend lays ink over the pixel that starts at pixel[0], with an opacity from 0 to 256.
func blend(pixel []uint8, ink color.RGBA, opacity int) {
	_ = pixel[2]
	pixel[0] = uint8(int(pixel[0]) + (int(ink.R)-int(pixel[0]))*opacity>>8)
	pixel[1] = uint8(int(pixel[1]) + (int(ink.G)-int(pixel[1]))*opacity>>8)
	pixel[2] = uint8(int(pixel[2]) + (int(ink.B)-int(pixel[2]))*opacity>>8)
}
