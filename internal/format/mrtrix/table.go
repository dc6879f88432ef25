package mrtrix

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/volume"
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
// As in MRtrix3, the squared length of a direction scales its b-value, but not where that would count a shell twice.
func parseTable(text string, volumes int) (gradients []volume.Gradient, warning string, err error) {
	var values, lengths []float64
	for number, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		row, ok := raster.Numbers(line)
		if ok && (row == nil || gradients == nil && len(row) == 1 && row[0] == float64(volumes)) {
			continue
		}
		if len(row) != 4 || !(row[3] >= 0 && row[3] < fsl.MaxB) {
			return nil, "", fmt.Errorf("line %d is not x, y, z and a b-value in s/mm²; correct the table", number+1)
		}
		direction := volume.Vec3(row)
		gradient := volume.Gradient{B: row[3], Direction: direction.Unit()}
		values, lengths = append(values, gradient.B), append(lengths, 0)
		switch length := direction.Norm(); {
		case !(length < 10) && !gradient.IsReference():
			return nil, "", fmt.Errorf("line %d has no direction, though its b-value is %g; correct the table", number+1, gradient.B)
		case !(length < 10):
			gradient.Direction = volume.Vec3{}
		case !gradient.IsReference():
			lengths[len(gradients)] = length
		}
		gradients = append(gradients, gradient)
	}
	if len(gradients) != volumes {
		return nil, "", fmt.Errorf("it has %d directions but the image has %d volumes; use the table that was converted with this image", len(gradients), volumes)
	}
	if fsl.ListsShells(values, lengths) {
		return gradients, "some directions are shorter than 1, in step with the shells that the b-values list already, so the b-values are kept", nil
	}
	for n, length := range lengths {
		if length > 0 && math.Abs(length-1) > fsl.LengthTolerance {
			gradients[n].B *= length * length
			warning = "some directions are not of length 1, so their b-values are scaled by the squared length, as MRtrix3 does"
		}
	}
	return gradients, warning, nil
}
