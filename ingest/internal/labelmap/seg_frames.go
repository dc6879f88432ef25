package labelmap

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// samePlaneMM is how close two frames lie that are of one slice.
const samePlaneMM = 0.02

// frame is one slice of a SEG. Its grid steps by 1 mm along the normal, so it reaches below and above in mm.
type frame struct {
	block
	segment int
	// spacing is the stated distance between slices, or else their thickness, or 0.
	spacing float64
}

// readFrames places each frame by itself, so that their order, omitted ones and a tilted stack do not matter.
func readFrames(d *dicom.Dataset) ([]frame, error) {
	items, shared := d.Items(dicom.PerFrameFunctionalGroupsSequence), d.Item(dicom.SharedFunctionalGroupsSequence)
	if count, _ := d.Int(dicom.NumberOfFrames); len(items) != max(count, 1) {
		return nil, fmt.Errorf("%v describes %d of its %d frames; export it again", dicom.PerFrameFunctionalGroupsSequence, len(items), max(count, 1))
	}
	columns, _ := d.Int(dicom.Columns)
	rows, _ := d.Int(dicom.Rows)
	frames := make([]frame, len(items))
	for n, own := range items {
		numbers := func(group, tag dicom.Tag) []float64 {
			if found := own.Item(group).Floats(tag); len(found) > 0 {
				return found
			}
			return shared.Item(group).Floats(tag)
		}
		number := func(group, tag dicom.Tag) float64 { return math.Abs(append(numbers(group, tag), 0)[0]) }
		position := numbers(dicom.PlanePositionSequence, dicom.ImagePositionPatient)
		axes := numbers(dicom.PlaneOrientationSequence, dicom.ImageOrientationPatient)
		pixel := numbers(dicom.PixelMeasuresSequence, dicom.PixelSpacing)
		if len(position) != 3 || len(axes) != 6 || len(pixel) != 2 || min(pixel[0], pixel[1]) <= 0 {
			return nil, fmt.Errorf("frame %d lacks its position, orientation or pixel spacing, so it has no place in the patient; export it with them", n+1)
		}
		across, down := volume.Vec3(axes[:3]).Unit().FlipLPS(), volume.Vec3(axes[3:]).Unit().FlipLPS()
		f := &frames[n]
		f.grid = volume.Grid{
			Size:   [3]int{columns, rows, 1},
			Affine: volume.NewAffine(across.Scale(pixel[1]), down.Scale(pixel[0]), across.Cross(down).Unit(), volume.Vec3(position).FlipLPS()),
		}
		if err := f.grid.Validate(); err != nil {
			return nil, fmt.Errorf("frame %d: %w", n+1, err)
		}
		f.segment = int(number(dicom.SegmentIdentificationSequence, dicom.ReferencedSegmentNumber))
		f.spacing = cmp.Or(number(dicom.PixelMeasuresSequence, dicom.SpacingBetweenSlices), number(dicom.PixelMeasuresSequence, dicom.SliceThickness))
	}
	return frames, thicken(frames)
}

// thicken lets each frame reach halfway to the next slice, or half a step where slices are omitted.
func thicken(frames []frame) error {
	normal := frames[0].grid.Affine.Column(2)
	height := func(f *frame) float64 { return f.grid.Affine.Column(3).Dot(normal) }
	var planes []float64
	for n := range frames {
		if frames[n].grid.Affine.Column(2).Sub(normal).Norm() > 1e-2 {
			return errors.New("its frames are not parallel; export the segmentation of one series")
		}
		planes = append(planes, height(&frames[n]))
	}
	slices.Sort(planes)
	planes = slices.CompactFunc(planes, func(a, b float64) bool { return math.Abs(a-b) < samePlaneMM })
	closest := math.Inf(1)
	for n := 1; n < len(planes); n++ {
		closest = min(closest, planes[n]-planes[n-1])
	}
	for n := range frames {
		f := &frames[n]
		step := min(cmp.Or(f.spacing, closest), closest)
		if math.IsInf(step, 1) {
			return fmt.Errorf("it has one slice and no %v; export it with that", dicom.SliceThickness)
		}
		own, _ := slices.BinarySearch(planes, height(f)+samePlaneMM/2)
		reach := func(other int) float64 {
			// An omitted slice leaves a gap of two steps.
			if other >= 0 && other < len(planes) && math.Abs(planes[other]-height(f)) < 1.9*step {
				return math.Abs(planes[other]-height(f)) / 2
			}
			return step / 2
		}
		f.below, f.above = reach(own-2), reach(own)
	}
	return nil
}
