// Package dicomimage says where a DICOM image lies, how its values are scaled and how it is
// weighted, by the standard attributes alone. Package manufacturer corrects and completes that.
package dicomimage

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// squareTolerance bounds the cosine between rows and columns, which may be rounded to two decimals.
const squareTolerance = 0.02

// Image is one slice of one volume: a frame, or a tile of a mosaic.
type Image struct {
	// Left and Top are the corner of a Tile in its frame.
	Left, Top int
	Tile      bool

	Plane
	// Position is the centre of the first pixel, in LPS, if Placed.
	Position volume.Vec3
	Placed   bool
	// Thickness is the slice's own, and Gap the stated distance to the next. Either may be 0.
	Thickness, Gap float64

	// A value is Slope·sample + Intercept. If Comparable, that holds across series.
	Slope, Intercept float64
	Comparable       bool
	// ToComparable, unless 0, is the factor that makes the values of a trace image compare with those of its references.
	ToComparable float64

	// Mirrored says, for the odd volumes and then the even ones, that the rows are stored in reverse order.
	Mirrored [2]bool
	// RepetitionTime is in ms, and PhaseDirection as in [Frame].
	RepetitionTime float64
	PhaseDirection string

	Weighting
	Contrast
	Order Order
	// Caveat is a warning for the series, if the image is used.
	Caveat string
}

// IsMirrored reports whether the image's rows are stored in reverse order.
// index is that of its volume, and counts where the image has no number in time.
func (im *Image) IsMirrored(index int) bool {
	if im.Order.Time > 0 {
		index = im.Order.Time - 1
	}
	return im.Mirrored[index%2]
}

// Contrast tells volumes of one series apart by other means than diffusion.
type Contrast struct {
	EchoTime float64
	// Component is "" for the magnitude, else "PHASE", "REAL" or "IMAGINARY".
	Component string
	// Computed marks a map that the scanner made from other images, such as ADC.
	Computed bool
	// Parametric marks those of them that are no image of an acquired b-value, as a trace is.
	Parametric bool
}

// Order sorts the images at one position into volumes, where nothing else tells them apart.
type Order struct {
	Time int
	// Private has the manufacturer's own indices.
	Private               [3]int
	Acquisition, Instance int
	Clock                 string
}

// Read returns what the standard attributes say of a frame of that many pixels.
func Read(f Frame, columns, rows int) (Image, error) {
	im := Image{Slope: 1}
	if err := im.readGeometry(f, columns, rows); err != nil {
		return im, err
	}
	scaling := f.Group(dicom.PixelValueTransformationSequence)
	if slope, _ := scaling.Float(dicom.RescaleSlope); slope != 0 {
		im.Slope = slope
	}
	im.Intercept, _ = scaling.Float(dicom.RescaleIntercept)
	im.Weighting, im.Contrast = standardWeighting(f), readContrast(f)
	im.RepetitionTime, _ = f.Group(dicom.MRTimingAndRelatedParametersSequence).Float(dicom.RepetitionTime)
	im.PhaseDirection = f.PhaseDirection()

	im.Order.Time, _ = f.Group(dicom.FrameContentSequence).Int(dicom.TemporalPositionIndex)
	if im.Order.Time == 0 {
		im.Order.Time, _ = f.Dataset.Int(dicom.TemporalPositionIdentifier)
	}
	im.Order.Acquisition, _ = f.Dataset.Int(dicom.AcquisitionNumber)
	im.Order.Instance, _ = f.Dataset.Int(dicom.InstanceNumber)
	im.Order.Clock = f.Dataset.String(dicom.AcquisitionTime)
	return im, nil
}

func (im *Image) readGeometry(f Frame, columns, rows int) error {
	measures := f.Group(dicom.PixelMeasuresSequence)
	axes, spacing := f.Group(dicom.PlaneOrientationSequence).Floats(dicom.ImageOrientationPatient), measures.Floats(dicom.PixelSpacing)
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
	im.Plane = Plane{Columns: columns, Rows: rows, Across: across, Down: down, Width: spacing[1], Height: spacing[0]}
	im.Position, im.Placed = Vector(f.Group(dicom.PlanePositionSequence).Floats(dicom.ImagePositionPatient))
	im.Thickness, _ = measures.Float(dicom.SliceThickness)
	im.Gap, _ = measures.Float(dicom.SpacingBetweenSlices)
	return nil
}

var components = map[string]string{"P": "PHASE", "R": "REAL", "I": "IMAGINARY", "PHASE": "PHASE", "REAL": "REAL", "IMAGINARY": "IMAGINARY"}

func readContrast(f Frame) Contrast {
	imageType, frameType := f.ImageType, f.Group(dicom.MRImageFrameTypeSequence)
	if own := frameType.Strings(dicom.FrameType); own != nil {
		imageType = own
	}
	isotropic := f.Group(dicom.MRDiffusionSequence).String(dicom.DiffusionDirectionality) == "ISOTROPIC"
	c := Contrast{Computed: imageType.IsMap() || isotropic && imageType.Has("DERIVED"), Component: components[frameType.String(dicom.ComplexImageComponent)]}
	c.Parametric = imageType.IsMap() && !imageType.Has("TRACEW", "ISOTROPIC") || imageType.Has("CALC_BVALUE", "ADC", "EADC")
	for _, label := range imageType {
		c.Component = cmp.Or(c.Component, components[strings.ToUpper(label)])
	}
	var stated bool
	if c.EchoTime, stated = f.Group(dicom.MREchoSequence).Float(dicom.EffectiveEchoTime); !stated {
		c.EchoTime, _ = f.Dataset.Float(dicom.EchoTime)
	}
	return c
}

// Vector returns three numbers as a vector, and whether they are three that could be a position or a direction.
func Vector(numbers []float64) (volume.Vec3, bool) {
	if len(numbers) != 3 || !(volume.Vec3(numbers).Norm() < 1e9) {
		return volume.Vec3{}, false
	}
	return volume.Vec3(numbers), true
}
