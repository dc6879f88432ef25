package ingest

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

const (
	// parallelTolerance bounds the difference of two unit vectors that count as
	// one direction. At the edge of a head it comes to a quarter of a millimetre.
	parallelTolerance = 1e-3
	// squareTolerance bounds the cosine between rows and columns, which may be rounded to two decimals.
	squareTolerance = 0.02
)

// frame finds the attributes of one frame, in classic and enhanced files alike.
type frame struct {
	top *dicom.Dataset
	// own and shared are functional groups, and nil in a classic file.
	own, shared *dicom.Dataset
}

// group returns the item of a functional group, or else the top level, where classic files have the same attributes.
func (f frame) group(sequence dicom.Tag) *dicom.Dataset {
	return cmp.Or(f.own.Item(sequence), f.shared.Item(sequence), f.top)
}

// plane is the shape and orientation of a slice, in LPS.
type plane struct {
	columns, rows int
	// across runs along a row and down along a column, as the file states them.
	across, down volume.Vec3
	// width and height are those of a pixel, in mm.
	width, height float64
}

func (p plane) normal() volume.Vec3 { return p.across.Cross(p.down).Unit() }

// toPatient turns a vector along the image's rows, columns and normal into LPS.
func (p plane) toPatient(v volume.Vec3) volume.Vec3 {
	return p.across.Scale(v[0]).Add(p.down.Scale(v[1])).Add(p.normal().Scale(v[2]))
}

// The patient's axes, named by the slices that lie across them.
const (
	sagittal = iota
	coronal
	axial
)

// mainAxis returns the patient's axis that is nearest to the normal.
func (p plane) mainAxis() int {
	normal, best := p.normal(), axial
	for axis := range normal {
		if math.Abs(normal[axis]) > math.Abs(normal[best]) {
			best = axis
		}
	}
	return best
}

func (p plane) matches(q plane) bool {
	return p.columns == q.columns && p.rows == q.rows &&
		p.across.Sub(q.across).Norm() < parallelTolerance && p.down.Sub(q.down).Norm() < parallelTolerance &&
		math.Abs(p.width/q.width-1) < parallelTolerance && math.Abs(p.height/q.height-1) < parallelTolerance
}

// image is one slice of one volume: a frame, or a tile of a mosaic.
type image struct {
	instance *instance
	// frame counts from 0. left and top are the corner of a tile in it.
	frame, left, top int
	tile             bool

	plane
	// position is the centre of the first pixel, in LPS, if placed.
	position volume.Vec3
	placed   bool
	// thickness is the slice's own, and gap the stated distance to the next. Either may be 0.
	thickness, gap float64

	// A value is slope·sample + intercept. If comparable, that holds across series.
	slope, intercept float64
	comparable       bool

	weighting
	contrast
	order order
	// caveat is a warning for the series, if the image is used.
	caveat string
}

// contrast tells volumes of one series apart by other means than diffusion.
type contrast struct {
	echoTime float64
	// component is "" for the magnitude, else "PHASE", "REAL" or "IMAGINARY".
	component string
	// computed marks a map that the scanner made from other images, such as ADC.
	computed bool
}

// order sorts the images at one position into volumes, where nothing else tells them apart.
type order struct {
	time int
	// vendor has the maker's own indices.
	vendor                [3]int
	acquisition, instance int
	clock                 string
}

func (in *instance) readImage(f frame, n int) (image, error) {
	im := image{instance: in, frame: n, slope: 1}
	if err := im.readGeometry(f); err != nil {
		return im, err
	}
	scaling := f.group(dicom.PixelValueTransformationSequence)
	if slope, _ := scaling.Float(dicom.RescaleSlope); slope != 0 {
		im.slope = slope
	}
	im.intercept, _ = scaling.Float(dicom.RescaleIntercept)
	im.weighting, im.contrast = standardWeighting(f), readContrast(f, in.imageType)

	im.order.time, _ = f.group(dicom.FrameContentSequence).Int(dicom.TemporalPositionIndex)
	if im.order.time == 0 {
		im.order.time, _ = f.top.Int(dicom.TemporalPositionIdentifier)
	}
	im.order.acquisition, _ = f.top.Int(dicom.AcquisitionNumber)
	im.order.instance, _ = f.top.Int(dicom.InstanceNumber)
	im.order.clock = f.top.String(dicom.AcquisitionTime)
	return im, nil
}

func (im *image) readGeometry(f frame) error {
	measures := f.group(dicom.PixelMeasuresSequence)
	axes, spacing := f.group(dicom.PlaneOrientationSequence).Floats(dicom.ImageOrientationPatient), measures.Floats(dicom.PixelSpacing)
	if len(axes) != 6 {
		return fmt.Errorf("it has no %v", dicom.ImageOrientationPatient)
	}
	if len(spacing) != 2 || min(spacing[0], spacing[1]) <= 0 {
		return fmt.Errorf("it has no %v", dicom.PixelSpacing)
	}
	across, down := volume.Vec3(axes[:3]), volume.Vec3(axes[3:])
	if max(math.Abs(across.Norm()-1), math.Abs(down.Norm()-1), math.Abs(across.Dot(down))) > squareTolerance {
		return fmt.Errorf("%v is not two perpendicular unit vectors", dicom.ImageOrientationPatient)
	}
	im.plane = plane{columns: im.instance.pixels.Columns, rows: im.instance.pixels.Rows, across: across, down: down, width: spacing[1], height: spacing[0]}
	im.position, im.placed = vector(f.group(dicom.PlanePositionSequence).Floats(dicom.ImagePositionPatient))
	im.thickness, _ = measures.Float(dicom.SliceThickness)
	im.gap, _ = measures.Float(dicom.SpacingBetweenSlices)
	return nil
}

// mapLabels are the values of ImageType that mark a map computed from diffusion-weighted images.
var mapLabels = []string{"ADC", "EADC", "ADC_UNSPECIFIED", "FA", "DIFFUSION_ANISO", "TRACEW", "ISOTROPIC", "CALC_BVALUE"}

var components = map[string]string{"P": "PHASE", "R": "REAL", "I": "IMAGINARY", "PHASE": "PHASE", "REAL": "REAL", "IMAGINARY": "IMAGINARY"}

func readContrast(f frame, imageType labels) contrast {
	frameType := f.group(dicom.MRImageFrameTypeSequence)
	if own := frameType.Strings(dicom.FrameType); own != nil {
		imageType = own
	}
	isotropic := f.group(dicom.MRDiffusionSequence).String(dicom.DiffusionDirectionality) == "ISOTROPIC"
	c := contrast{computed: imageType.has(mapLabels...) || isotropic && imageType.has("DERIVED"), component: components[frameType.String(dicom.ComplexImageComponent)]}
	for _, label := range imageType {
		c.component = cmp.Or(c.component, components[strings.ToUpper(label)])
	}
	var stated bool
	if c.echoTime, stated = f.group(dicom.MREchoSequence).Float(dicom.EffectiveEchoTime); !stated {
		c.echoTime, _ = f.top.Float(dicom.EchoTime)
	}
	return c
}

// vector returns three numbers as a vector, and whether they are three that could be a position or a direction.
func vector(numbers []float64) (volume.Vec3, bool) {
	if len(numbers) != 3 || !(volume.Vec3(numbers).Norm() < 1e9) {
		return volume.Vec3{}, false
	}
	return volume.Vec3(numbers), true
}
