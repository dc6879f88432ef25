package labelmap

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

const (
	// wholeTolerance covers labels that were saved with a scale factor.
	wholeTolerance = 0.02
	// maxLabel is the last whole number whose neighbours a float32 tells apart.
	maxLabel = 1<<24 - 1
	// fewLabels are fewer than any scan has grey levels. With more, a mask must show that it has regions.
	fewLabels = 16
)

var errImage = errors.New("it is an image, since its values change from voxel to voxel; give a mask with one whole number for each structure")

// layerValue names a segment by where it is stored. The value 0 stands for any.
type layerValue struct{ layer, value int }

// AddVolumes reads a label volume, a stack of binary masks, or the layers that the keys of a .seg.nrrd describe.
func (b *Builder) AddVolumes(grid volume.Grid, layers int, read func(layer int) ([]float32, error), keys map[string]string) error {
	if layers > maxSegments {
		return fmt.Errorf("it has %d volumes, so it is no mask; give a 3-D label map", layers)
	}
	known, err := b.addSlicerSegments(keys)
	if err != nil {
		return err
	}
	stack := len(known) == 0 && layers > 1
	part := block{grid: grid, segments: make([]uint8, grid.Len()), below: 0.5, above: 0.5}
	for layer := range layers {
		values, err := read(layer)
		if err != nil {
			return err
		}
		labels, err := distinctLabels(values)
		if err != nil {
			return err
		}
		if stack && len(labels) > 1 {
			return fmt.Errorf("it has %d volumes that are not all binary, so it is no mask; give a 3-D label map", layers)
		}
		numbers := map[int]uint8{}
		for _, label := range labels {
			if numbers[label] = max(known[layerValue{layer, label}], known[layerValue{layer, 0}]); numbers[label] != 0 {
				continue
			}
			shown := label
			if stack {
				shown = layer + 1
			}
			if numbers[label], err = b.add(shown, "", ""); err != nil {
				return err
			}
		}
		var last float32
		var number uint8
		for n, value := range values {
			if value != last {
				label, _ := labelOf(value)
				last, number = value, numbers[label]
			}
			part.segments[n] = number
		}
		if err := b.place(part); err != nil {
			return err
		}
	}
	return nil
}

// labelOf takes a voxel without a value for background.
func labelOf(value float32) (label int, ok bool) {
	v := float64(value)
	if math.IsNaN(v) {
		return 0, true
	}
	whole := math.Round(v)
	return int(whole), whole >= 0 && whole <= maxLabel && math.Abs(v-whole) <= wholeTolerance
}

// distinctLabels returns all but 0, or says why the values are not labels.
func distinctLabels(values []float32) (labels []int, err error) {
	seen := map[int]bool{0: true}
	var last float32
	labelled, changes := 0, 0
	for _, value := range values {
		if value > wholeTolerance {
			labelled++
		}
		if value == last {
			continue
		}
		label, ok := labelOf(value)
		switch last = value; {
		case !ok && value > 0 && value < 1:
			return nil, fmt.Errorf("it holds values such as %.3g, so it is a probability map, an image or a mask that was interpolated; threshold it, or export whole numbers", value)
		case !ok:
			return nil, fmt.Errorf("it holds values such as %g, so it is an image and no mask; labels are whole numbers from 0 to %d", value, maxLabel)
		case label != 0:
			changes++
		}
		if !seen[label] {
			if seen[label], labels = true, append(labels, label); len(labels) > maxSegments {
				return nil, errTooMany
			}
		}
	}
	if len(labels) > fewLabels && 2*changes > labelled {
		return nil, errImage
	}
	return labels, nil
}

// HoldsLabels reports whether the values could be read as a mask that is not empty.
func HoldsLabels(values []float32) bool {
	labels, err := distinctLabels(values)
	return err == nil && len(labels) > 0
}

// addSlicerSegments reads the keys of Slicer's developer guide, under the module Segmentations. A cropped
// extent needs no key, since the file's origin is that of its first voxel.
func (b *Builder) addSlicerSegments(keys map[string]string) (map[layerValue]uint8, error) {
	known := map[layerValue]uint8{}
	for n := 0; ; n++ {
		key := func(name string) string { return keys[fmt.Sprintf("Segment%d_%s", n, name)] }
		if key("ID")+key("Name") == "" {
			return known, nil
		}
		// Without these keys, each segment has a layer to itself.
		where, label := layerValue{layer: n}, n+1
		if key("LabelValue") != "" {
			var err error
			if where.value, err = strconv.Atoi(key("LabelValue")); err != nil || where.value < 1 || where.value > maxLabel {
				return nil, fmt.Errorf("its Segment%d_LabelValue is no label; save it again in Slicer", n)
			}
			where.layer, _ = strconv.Atoi(key("Layer"))
			label = where.value
		}
		number, err := b.add(label, key("Name"), slicerColor(key("Color")))
		if err != nil {
			return nil, err
		}
		known[where] = number
	}
}

func slicerColor(text string) string {
	var rgb [3]float64
	if _, err := fmt.Fscan(strings.NewReader(text), &rgb[0], &rgb[1], &rgb[2]); err != nil {
		return ""
	}
	return hexColor(rgb)
}
