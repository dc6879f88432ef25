package render

import (
	"context"
	"image"
	"image/color"
	"io"
	"math"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// hues are ColorBrewer's Set1, one for each plane in turn.
var hues = []color.RGBA{
	{0x37, 0x7e, 0xb8, 255}, {0xff, 0x7f, 0x00, 255}, {0x4d, 0xaf, 0x4a, 255}, {0x98, 0x4e, 0xa3, 255},
	{0xe4, 0x1a, 0x1c, 255}, {0xa6, 0x56, 0x28, 255}, {0xf7, 0x81, 0xbf, 255},
}

// The layout, in pixels.
const (
	plotSide      = 28  // left and right margin
	plotHead      = 40  // above the first panel
	panelHead     = 52  // for the key and the names of the axes
	panelHeight   = 330 // of the plotted area
	scaleRow      = 26  // one row of slope scales
	maxAxisGap    = 360
	maxPlotWidth  = 1400
	plottedCurves = 600
)

// Plot writes the parallel coordinates of an analysis as a PNG: one panel for
// the density of 1-flats, and one for 2-flats where there are three axes or more.
func Plot(ctx context.Context, w io.Writer, r *analysis.Result) error {
	planes := r.Planes()
	densities := make([]*analysis.Density, len(planes))
	err := parallel.For(ctx, len(planes), func(_, n int) (err error) {
		densities[n], err = r.Density(ctx, planes[n], analysis.DensityOptions{})
		return err
	})
	if err != nil {
		return err
	}
	return EncodePNG(w, drawPlot(r, densities))
}

func drawPlot(r *analysis.Result, densities []*analysis.Density) *image.RGBA {
	axes := len(r.Axes)
	lines, planes := densities[:axes-1], densities[axes-1:]
	gap := min(maxAxisGap*3/min(axes, 3), maxPlotWidth/axes)
	width := gap*axes + 2*plotSide
	firstEnd := plotHead + panelHead + panelHeight + min(len(lines), 2)*scaleRow + 30
	height := firstEnd
	if len(planes) > 0 {
		height += panelHead + panelHeight + 24
	}

	c := newCanvas(&image.RGBA{Pix: hugepage.Make[uint8](4 * width * height), Stride: 4 * width, Rect: image.Rect(0, 0, width, height)})
	c.fill(0, 0, width, height, backdrop)
	c.text(plotSide, 26, style{size: 16, ink: brightInk}, "Indexed points of "+thousands(r.Voxels())+" voxels")
	c.text(width-plotSide, 26, style{size: 13, ink: mutedInk, align: alignRight}, researchUse)

	first := newPanel(c, r.Axes, gap, plotHead+panelHead, lines, 0)
	first.drawCurves(r.Sample(plottedCurves))
	first.draw("1-flats: local lines")
	first.drawSlopes()
	if len(planes) > 0 {
		newPanel(c, r.Axes, gap, firstEnd+panelHead, planes, len(lines)).draw("2-flats: local planes")
	}
	return c.RGBA
}

// panel is the parallel axes with the densities of one kind of flat.
type panel struct {
	*canvas
	axes      []analysis.Axis
	densities []*analysis.Density
	firstHue  int
	// gap is the pixels between axes, and top the first row.
	gap, top int
	// low and high are y at the bottom and at the top.
	low, high float64
}

func newPanel(c *canvas, axes []analysis.Axis, gap, top int, densities []*analysis.Density, firstHue int) *panel {
	p := &panel{canvas: c, axes: axes, densities: densities, firstHue: firstHue, gap: gap, top: top, low: -0.08, high: 1.08}
	for _, density := range densities {
		low, high := occupied(density)
		p.low, p.high = min(p.low, low), max(p.high, high)
	}
	return p
}

func (p *panel) column(x float64) int  { return plotSide + int(math.Round((x+0.5)*float64(p.gap))) }
func (p *panel) row(y float64) float64 { return (p.high - y) / (p.high - p.low) * panelHeight }
func (p *panel) hue(n int) color.RGBA  { return hues[(p.firstHue+n)%len(hues)] }

func (p *panel) draw(title string) {
	for n, density := range p.densities {
		p.drawDensity(density, p.hue(n))
	}
	for n, axis := range p.axes {
		p.drawAxis(n, axis)
	}
	p.drawKey(title)
}

func (p *panel) drawAxis(n int, axis analysis.Axis) {
	x := p.column(float64(n))
	at := func(y float64) int { return p.top + int(p.row(y)) }
	p.fill(x, at(1), x+1, at(0)+1, brightInk)

	title, ticks := axisTicks(axis, float64(at(0)-at(1))/32)
	for _, tick := range ticks {
		y := at(axis.Normalize(tick.value))
		p.fill(x-4, y, x, y+1, brightInk)
		p.text(x-8, y+4, style{size: 12, ink: brightInk, align: alignRight, backed: true}, tick.label)
	}
	p.text(x, p.top-6, style{size: 14, ink: brightInk, align: alignCentre, limit: p.gap - 10}, title)
}

// drawKey names the fields of each hue.
func (p *panel) drawKey(title string) {
	y := p.top - panelHead + 18
	p.fill(plotSide, y-18, p.Rect.Dx()-plotSide, y-17, faintInk)
	x := plotSide + p.text(plotSide, y, style{size: 13, ink: mutedInk}, title)
	room := (p.Rect.Dx()-plotSide-x)/len(p.densities) - 40
	for n, density := range p.densities {
		var names []string
		for _, axis := range p.axes[density.Plane.Subspace:][:density.Plane.Flat+1] {
			names = append(names, axis.Name)
		}
		p.fill(x+22, y-10, x+33, y+1, p.hue(n))
		x += 39 + p.text(x+39, y, style{size: 13, ink: brightInk, limit: room}, strings.Join(names, " – "))
	}
}

// drawSlopes gives each subspace a scale that reads as the slope of its lines. Neighbours overlap, so they take turns in two rows.
func (p *panel) drawSlopes() {
	slopes := map[string]float64{"+2": 2, "∞": math.Inf(1), "−2": -2, "−1": -1, "−½": -0.5, "0": 0, "+½": 0.5}
	bottom := p.top + panelHeight + 6
	for n, density := range p.densities {
		y, ends := bottom+n%2*scaleRow, density.Plane.X
		left, right := p.column(ends[0])+2, p.column(ends[1])-2
		p.fill(left, y, right, y+2, p.hue(n))
		p.text(left, y+18, style{size: 12, ink: mutedInk}, "+1")
		p.text(right, y+18, style{size: 12, ink: mutedInk, align: alignRight}, "+1")
		for label, slope := range slopes {
			x := p.column(ends[0] + slopeTurn(slope)*(ends[1]-ends[0]))
			p.fill(x, y, x+1, y+6, p.hue(n))
			p.text(x, y+18, style{size: 12, ink: mutedInk, align: alignCentre}, label)
		}
	}
	p.text(plotSide, bottom+min(len(p.densities), 2)*scaleRow+12, style{size: 12, ink: mutedInk},
		"Slope of the right field against the left, on these axes. Brightness is log density; grey curves are voxels.")
}
