package overlay

import (
	"fmt"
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

const (
	// A legend of more entries has two columns.
	longestColumn = 4
	// Further warnings are only counted.
	mostWarnings = 3
)

var (
	plainInk   = color.RGBA{225, 225, 225, 255}
	mutedInk   = color.RGBA{150, 150, 150, 255}
	parsedFont = sync.OnceValues(func() (*opentype.Font, error) { return opentype.Parse(goregular.TTF) })
)

// page returns a picture with the text alone, and the place in it for a slice of a size. No text covers that.
func (d Design) page(width, height int) (*image.RGBA, image.Rectangle) {
	// The text keeps its size on a screen, however many pixels the slice has.
	side := max(width, height, fewestPixels)
	line := side / 26
	p := pen{face: newFace(0.7 * float64(line)), line: line}
	columns, warnings := 1, d.warningLines()
	if len(d.Legend) > longestColumn {
		columns = 2
	}
	rows := (len(d.Legend) + columns - 1) / columns

	// Old viewers want rows of whole words.
	pageWidth := (side + 2*line + 7) / 8 * 8
	slice := image.Rect(0, 0, width, height).Add(image.Pt((pageWidth-width)/2, 3*line/2))
	p.page = image.NewRGBA(image.Rect(0, 0, pageWidth, (slice.Max.Y+(rows+len(warnings)+1)*line+1)/2*2))

	p.write((pageWidth-p.width(d.Notice))/2, line/4, plainInk, d.Notice)
	middle := (slice.Min.Y + slice.Max.Y - line) / 2
	p.write((line-p.width(d.Left))/2, middle, plainInk, d.Left)
	p.write(pageWidth-(line+p.width(d.Right))/2, middle, plainInk, d.Right)
	top := slice.Max.Y + line/2
	p.legend(d.Legend, rows, top, (pageWidth-line)/columns-line)
	for n, warning := range warnings {
		p.write(line, top+(rows+n)*line, mutedInk, p.cut(warning, pageWidth-2*line))
	}
	return p.page, slice
}

func (d Design) warningLines() (lines []string) {
	for n, warning := range d.Warnings {
		if left := len(d.Warnings) - n; n == mostWarnings-1 && left > 1 {
			return append(lines, fmt.Sprintf("%d more warnings are in the image's comments", left))
		}
		lines = append(lines, "Warning: "+warning)
	}
	return lines
}

func newFace(size float64) font.Face {
	parsed, err := parsedFont()
	if err != nil {
		panic(err) // the font is embedded
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: size, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		panic(err)
	}
	return face
}

// pen writes lines of one height on a page.
type pen struct {
	page *image.RGBA
	face font.Face
	line int
}

// legend centres its columns, since viewers write into a picture's corners. Each may be up to widest pixels wide.
func (p pen) legend(entries []Entry, rows, top, widest int) {
	names, nameWidth, volumeWidth := make([]string, len(entries)), 0, 0
	for n, entry := range entries {
		if names[n] = entry.Name; !p.canWrite(entry.Name) {
			names[n] = fmt.Sprintf("Feature %d", n+1)
		}
		nameWidth, volumeWidth = max(nameWidth, p.width(names[n])), max(volumeWidth, p.width(entry.Volume))
	}
	width, columns := min(widest, nameWidth+volumeWidth+2*p.line), (len(entries)+rows-1)/rows
	left := (p.page.Rect.Dx() - columns*(width+p.line) + p.line) / 2
	for n, entry := range entries {
		x, y := left+n/rows*(width+p.line), top+n%rows*p.line
		swatch := image.Rect(0, 0, 2*p.line/3, 2*p.line/3).Add(image.Pt(x, y+p.line/6))
		entry.Color.A = 255
		draw.Draw(p.page, swatch, image.NewUniform(entry.Color), image.Point{}, draw.Src)
		p.write(x+p.line, y, plainInk, p.cut(names[n], width-volumeWidth-3*p.line/2))
		p.write(x+width-p.width(entry.Volume), y, plainInk, entry.Volume)
	}
}

// canWrite reports whether the font has all letters of a text. It has Latin, Greek and Cyrillic.
func (p pen) canWrite(text string) bool {
	return !strings.ContainsFunc(text, func(letter rune) bool {
		_, has := p.face.GlyphAdvance(letter)
		return !has
	})
}

func (p pen) width(text string) int { return font.MeasureString(p.face, text).Ceil() }

// cut fits a text into one line of a width.
func (p pen) cut(text string, width int) string {
	text = strings.Join(strings.Fields(text), " ")
	for letters := []rune(text); len(letters) > 1 && p.width(text) > width; {
		letters = letters[:max(1, min(len(letters)-1, len(letters)*width/p.width(text)+4))]
		text = string(letters) + "…"
	}
	return text
}

// write sets a line whose top left corner is at x and y.
func (p pen) write(x, y int, ink color.RGBA, text string) {
	drawer := font.Drawer{Dst: p.page, Src: image.NewUniform(ink), Face: p.face, Dot: fixed.P(x, y+3*p.line/4)}
	drawer.DrawString(text)
}
