package dicomtest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// Form is a maker's way to write a series.
type Form string

// The forms. Classic has one file a slice, with the standard diffusion attributes.
const (
	Classic          Form = "classic"
	Toshiba          Form = "toshiba"
	Canon            Form = "canon"
	CanonEnhanced    Form = "canon-enhanced"
	GE               Form = "ge"
	Philips          Form = "philips"
	PhilipsEnhanced  Form = "philips-enhanced"
	SiemensSlices    Form = "siemens-slices"
	SiemensMosaic    Form = "siemens-mosaic"
	SiemensXA        Form = "siemens-xa"
	SiemensXAClassic Form = "siemens-xa-classic"
	UIHSlices        Form = "uih-slices"
	UIHGrid          Form = "uih-grid"
)

var forms = map[Form]func(*writer) []*dicom.Dataset{
	Classic:          func(w *writer) []*dicom.Dataset { return w.slices("Synthetic", setStandard) },
	Toshiba:          (*writer).toshiba,
	Canon:            (*writer).canon,
	CanonEnhanced:    (*writer).canonEnhanced,
	GE:               (*writer).ge,
	Philips:          (*writer).philips,
	PhilipsEnhanced:  (*writer).philipsEnhanced,
	SiemensSlices:    (*writer).siemensSlices,
	SiemensMosaic:    (*writer).siemensMosaic,
	SiemensXA:        (*writer).siemensXA,
	SiemensXAClassic: (*writer).siemensXAClassic,
	UIHSlices:        func(w *writer) []*dicom.Dataset { return w.slices("UIH", w.setUIH) },
	UIHGrid:          (*writer).uihGrid,
}

// Forms returns every form.
func Forms() []Form { return slices.Sorted(maps.Keys(forms)) }

// private takes a tag's usual numbers as one: 0x0019100C.
func private(creator string, tag uint32, vr dicom.VR) dicom.Private {
	return dicom.Private{Group: uint16(tag >> 16), Creator: creator, Usual: uint16(tag), VR: vr}
}

func setStandard(d *dicom.Dataset, b float64, direction volume.Vec3) {
	d.Set(dicom.DiffusionBValue, b).Set(dicom.DiffusionGradientOrientation, direction[:])
}

func (w *writer) toshiba() []*dicom.Dataset {
	return w.slices("TOSHIBA", func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		if b > 0 {
			setStandard(d, b, direction)
		}
	})
}

// logical returns a direction along the frequency, phase and slice axes of a GE scanner.
func (w *writer) logical(direction volume.Vec3) volume.Vec3 {
	v, normal := w.inImage(direction), w.axis(2)
	r, c, n := v[0], v[1], v[2]
	byPhase := map[bool]volume.Vec3{false: {-r, -c, n}, true: {c, -r, n}}
	switch largest := max(math.Abs(normal[0]), math.Abs(normal[1]), math.Abs(normal[2])); largest {
	case math.Abs(normal[0]):
		byPhase = map[bool]volume.Vec3{false: {r, c, -n}, true: {-c, r, -n}}
	case math.Abs(normal[1]):
		byPhase = map[bool]volume.Vec3{false: {-r, c, n}, true: {c, r, n}}
	}
	return byPhase[w.PhaseAlongRows]
}

func (w *writer) canon() []*dicom.Dataset {
	return w.slices("CANON_MEC", func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		d.Set(dicom.DiffusionBValue, b)
		if g := w.logical(direction); b > 0 {
			d.Set(dicom.ImageComments, fmt.Sprintf("b=%.0f(%.3f,%.3f,%.3f)", b, g[1], g[0], g[2]))
		}
	})
}

func (w *writer) canonEnhanced() []*dicom.Dataset {
	d := w.enhanced("CANON_MEC")
	for n := range w.volumes {
		for k := range w.grid.Size[2] {
			w.addFrame(d, n, k, w.scaling)
		}
	}
	return []*dicom.Dataset{d}
}

// ge gives every volume the largest b-value, plus 10⁹, and shortens the vectors of lower shells.
func (w *writer) ge() []*dicom.Dataset {
	return w.slices("GE MEDICAL SYSTEMS", func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		largest := 0.0
		for _, g := range w.Diffusion.Gradients {
			largest = max(largest, g.B)
		}
		kind := map[string]int{"NONE": 14, "DIRECTIONAL": 16, "ISOTROPIC": 19}[directionality(b, direction)]
		d.SetPrivate(private("GEMS_PARM_01", 0x00431030, "SS"), kind)
		d.SetPrivate(private("GEMS_PARM_01", 0x00431039, "IS"), 1e9+largest, 8, 0, 0)
		for axis, x := range w.logical(direction).Scale(math.Sqrt(b / largest)) {
			d.SetPrivate(private("GEMS_ACQU_01", 0x001910BB+uint32(axis), "DS"), x)
		}
	})
}

var philipsScaleSlope = private("Philips MR Imaging DD 001", 0x2005100E, "FL")

// setPhilipsScaling hides the true scaling in the private slope, behind a public one that suits a display.
func setPhilipsScaling(public, hidden *dicom.Dataset, s scaling) {
	const display = 1.7
	scaling{display * s.slope, display * s.intercept}.set(public)
	hidden.SetPrivate(philipsScaleSlope, 1/s.slope)
}

// philips has only the private attributes, and its files run through the volumes first.
func (w *writer) philips() []*dicom.Dataset {
	byVolume := w.slices("Philips Medical Systems", func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		d.SetPrivate(private("Philips Imaging DD 001", 0x20011003, "FL"), b)
		for axis, x := range direction {
			d.SetPrivate(private("Philips MR Imaging DD 001", 0x200510B0+uint32(axis), "FL"), x)
		}
	})
	var all []*dicom.Dataset
	for k := range w.grid.Size[2] {
		for n := range w.volumes {
			d := byVolume[n*w.grid.Size[2]+k].Set(dicom.AcquisitionNumber, 1)
			setPhilipsScaling(d, d, w.scaling)
			all = append(all, d.SetPrivate(private("Philips MR Imaging DD 005", 0x20051413, "IS"), n+1))
		}
	}
	return all
}

// philipsEnhanced is one file that runs through the volumes first, and scales every other frame differently.
func (w *writer) philipsEnhanced() []*dicom.Dataset {
	d := w.enhanced("Philips Medical Systems")
	for k := range w.grid.Size[2] {
		for n := range w.volumes {
			s := scaling{w.scaling.slope / float64(1+(n+k)%2), w.scaling.intercept}
			groups := w.addFrame(d, n, k, s)
			halfOff := volume.Vec3(w.position(k)).Sub(w.grid.Affine.Column(0).FlipLPS().Scale(0.5))
			hidden := dicom.New().Set(dicom.ImagePositionPatient, halfOff[:])
			setPhilipsScaling(groups.Item(dicom.PixelValueTransformationSequence), hidden, s)
			groups.SetPrivate(private("Philips MR Imaging DD 005", 0x2005140F, "SQ"), hidden)
		}
	}
	return []*dicom.Dataset{d}
}

func uihTag(tag uint32, vr dicom.VR) dicom.Private { return private("Image Private Header", tag, vr) }

func (w *writer) setUIH(d *dicom.Dataset, b float64, direction volume.Vec3) {
	d.SetPrivate(uihTag(0x00651009, "FD"), b).
		SetPrivate(uihTag(0x0065100A, "FD"), 1.07*b).
		SetPrivate(uihTag(0x00651037, "FD"), numbers(w.inImage(direction)))
}

func (w *writer) tileColumns() int { return int(math.Ceil(math.Sqrt(float64(w.grid.Size[2])))) }

func (w *writer) uihGrid() []*dicom.Dataset {
	var all, tiles []*dicom.Dataset
	count := w.grid.Size[2]
	for k := range count {
		tiles = append(tiles, dicom.New().Set(dicom.ImagePositionPatient, w.position(k)))
	}
	for n := range w.volumes {
		d := w.setSheet(w.classic(n, "UIH", "M", "VFRAME"), n, w.tileColumns(), (count-1)/w.tileColumns()+1)
		if b, direction, ok := w.gradient(n); ok {
			w.setUIH(d, b, direction)
		}
		all = append(all, d.SetPrivate(uihTag(0x00651050, "DS"), count).SetPrivate(uihTag(0x00651051, "SQ"), tiles))
	}
	return all
}
