package overlay

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

const (
	// A legend of more entries has two columns.
	longestColumn = 4
	// Further entries and warnings are only counted, since a viewer shrinks the slice to fit the whole picture.
	mostEntries, mostWarningLines = 16, 8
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
	// Old viewers want rows of whole words.
	pageWidth := (side + 2*line + 7) / 8 * 8
	entries, notes := p.listed(d.Legend)
	notes = append(notes, p.warningLines(d.Warnings, pageWidth-2*line)...)
	columns := 1
	if len(entries) > longestColumn {
		columns = 2
	}
	rows := max(1, (len(entries)+columns-1)/columns)

	slice := image.Rect(0, 0, width, height).Add(image.Pt((pageWidth-width)/2, 3*line/2))
	p.page = image.NewRGBA(image.Rect(0, 0, pageWidth, (slice.Max.Y+(rows+len(notes)+1)*line+1)/2*2))

	p.write((pageWidth-p.width(d.Notice))/2, line/4, plainInk, d.Notice)
	middle := (slice.Min.Y + slice.Max.Y - line) / 2
	p.write((line-p.width(d.Left))/2, middle, plainInk, d.Left)
	p.write(pageWidth-(line+p.width(d.Right))/2, middle, plainInk, d.Right)
	top := slice.Max.Y + line/2
	p.legend(entries, rows, top, (pageWidth-line)/columns-line)
	for n, note := range notes {
		p.write(line, top+(rows+n)*line, mutedInk, note)
	}
	return p.page, slice
}

// listed returns the entries that the legend shows, under names that the font can write, and a note if there are more.
func (p pen) listed(all []Entry) (entries []Entry, notes []string) {
	for n, entry := range all {
		if entry.Name = norm.NFC.String(entry.Name); !p.canWrite(entry.Name) {
			entry.Name = fmt.Sprintf("Feature %d", n+1)
		}
		if !entry.Unlisted {
			entries = append(entries, entry)
		}
	}
	if len(entries) > mostEntries {
		return entries[:mostEntries], []string{fmt.Sprintf("More features are in the image's comments (%d)", len(entries)-mostEntries)}
	}
	return entries, nil
}

// doubtsSides matches the warnings that the letters beside the slice must not stand without.
var doubtsSides = regexp.MustCompile(`left and right|mirror`)

// warningLines gives each warning whole or not at all, since what to check often comes at its end.
func (p pen) warningLines(warnings []string, width int) (lines []string) {
	first := slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool { return !doubtsSides.MatchString(warning) })
	warnings = append(first, slices.DeleteFunc(slices.Clone(warnings), doubtsSides.MatchString)...)
	for n, warning := range warnings {
		wrapped := p.wrap("Warning: "+warning, width)
		if len(lines)+len(wrapped) > mostWarningLines {
			return append(lines, fmt.Sprintf("More warnings are in the image's comments (%d)", len(warnings)-n))
		}
		lines = append(lines, wrapped...)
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
	var nameWidth, volumeWidth int
	for _, entry := range entries {
		nameWidth, volumeWidth = max(nameWidth, p.width(entry.Name)), max(volumeWidth, p.width(entry.Volume))
	}
	width, columns := min(widest, nameWidth+volumeWidth+2*p.line), (len(entries)+rows-1)/rows
	left := (p.page.Rect.Dx() - columns*(width+p.line) + p.line) / 2
	for n, entry := range entries {
		x, y := left+n/rows*(width+p.line), top+n%rows*p.line
		swatch := image.Rect(0, 0, 2*p.line/3, 2*p.line/3).Add(image.Pt(x, y+p.line/6))
		entry.Color.A = 255
		draw.Draw(p.page, swatch, image.NewUniform(entry.Color), image.Point{}, draw.Src)
		p.write(x+p.line, y, plainInk, p.cut(entry.Name, width-volumeWidth-3*p.line/2))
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

// wrap breaks a text into lines of a width.
func (p pen) wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && p.width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, p.cut(word, width))
		}
	}
	return lines
}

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
