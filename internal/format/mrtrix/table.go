package mrtrix

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/volume"
)

const (
	// lengthTolerance covers directions rounded to two decimals.
	lengthTolerance = 0.02
	// maxB, in s/mm², is above any scan and far below the same value in s/m².
	maxB = 1e6
)

// FindTable returns the .b file that is named after an image, or "".
func FindTable(imagePath string) string {
	stem := raster.Stem(imagePath)
	return raster.Find(filepath.Dir(imagePath), stem+".b", stem+"_grad.b", stem+".grad", filepath.Base(imagePath)+".b")
}

// ReadTable returns the gradients of an image with that many volumes.
func ReadTable(path string, volumes int) (gradients []volume.Gradient, warnings []string, err error) {
	raw, err := raster.ReadHead(path, maxHeader)
	if err != nil {
		return nil, nil, err
	}
	gradients, warning, err := parseTable(string(textenc.Decode(raw)), volumes)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if warning != "" {
		warnings = []string{path + ": " + warning}
	}
	return gradients, warnings, nil
}

// parseTable reads rows of x, y, z and b, whose directions are in the scanner's RAS.
// As in MRtrix3, the squared length of a direction scales its b-value.
func parseTable(text string, volumes int) (gradients []volume.Gradient, warning string, err error) {
	for number, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		row, ok := raster.Numbers(line)
		if ok && (row == nil || gradients == nil && len(row) == 1 && row[0] == float64(volumes)) {
			continue
		}
		if len(row) != 4 || !(row[3] >= 0 && row[3] < maxB) {
			return nil, "", fmt.Errorf("line %d is not x, y, z and a b-value in s/mm²; correct the table", number+1)
		}
		direction := volume.Vec3(row)
		gradient := volume.Gradient{B: row[3], Direction: direction.Unit()}
		switch length := direction.Norm(); {
		case !(length < 10) && !gradient.IsReference():
			return nil, "", fmt.Errorf("line %d has no direction, though its b-value is %g; correct the table", number+1, gradient.B)
		case !(length < 10):
			gradient.Direction = volume.Vec3{}
		case length > 0 && !gradient.IsReference() && math.Abs(length-1) > lengthTolerance:
			gradient.B *= length * length
			warning = "some directions are not of length 1, so their b-values are scaled by the squared length, as MRtrix3 does"
		}
		gradients = append(gradients, gradient)
	}
	if len(gradients) != volumes {
		return nil, "", fmt.Errorf("it has %d directions but the image has %d volumes; use the table that was converted with this image", len(gradients), volumes)
	}
	return gradients, warning, nil
}
