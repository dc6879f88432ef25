// Package fsl reads and writes FSL's bval and bvec tables.
package fsl

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

const (
	// LengthTolerance covers directions rounded to two decimals.
	LengthTolerance = 0.02
	// shellWidth is the share by which the b-values of one shell may differ.
	shellWidth = 0.05
	// MaxB is in s/mm². It is above any scan and far below the same value in s/m².
	MaxB = 1e6
)

// Read returns the gradients, in RAS, of an image with the given grid and number of volumes.
// A weighted volume with a zero vector, a scanner's trace image, keeps its b-value and has no direction.
func Read(bval, bvec string, grid volume.Grid, volumes int) (gradients []volume.Gradient, warnings []string, err error) {
	values, err := readValues(bval, volumes)
	if err != nil {
		return nil, nil, err
	}
	vectors, err := readVectors(bvec, volumes)
	if err != nil {
		return nil, nil, err
	}
	toRAS := bvecToRAS(grid)
	gradients = make([]volume.Gradient, volumes)
	for n, v := range vectors {
		gradients[n] = volume.Gradient{B: values[n], Direction: toRAS.Apply(v).Unit()}
	}
	isReference, lengths := volume.References(gradients), make([]float64, volumes)
	short, long := 0, 0
	for n, gradient := range gradients {
		switch length := vectors[n].Norm(); {
		case math.IsNaN(length) || math.IsInf(length, 0):
			if !isReference(gradient) {
				return nil, nil, fmt.Errorf("%s: direction %d is not a number, though its b-value is %g; correct the table", bvec, n+1, gradient.B)
			}
			gradients[n].Direction = volume.Vec3{}
		case length == 0 || isReference(gradient):
		case length < 1-LengthTolerance:
			lengths[n] = length
			short++
		case length > 1+LengthTolerance:
			lengths[n] = 1
			long++
		default:
			lengths[n] = 1
		}
	}
	if ListsShells(values, lengths) {
		warnings = append(warnings, fmt.Sprintf("%s: %d directions are shorter than 1, in step with the shells that the b-values list already, so the b-values are kept", bvec, short))
	} else if short > 0 {
		for n, length := range lengths {
			if length > 0 {
				gradients[n].B *= length * length
			}
		}
		warnings = append(warnings, fmt.Sprintf("%s: %d directions are shorter than 1, so their b-values are scaled by the squared length", bvec, short))
	}
	if long > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: %d directions are longer than 1; they are normalised and their b-values kept", bvec, long))
	}
	return gradients, warnings, nil
}

// ReadValues returns the gradients, without directions, of an image that has only a bval.
func ReadValues(bval string, volumes int) (gradients []volume.Gradient, err error) {
	values, err := readValues(bval, volumes)
	for _, b := range values {
		gradients = append(gradients, volume.Gradient{B: b})
	}
	return gradients, err
}

// ListsShells reports whether there are short vectors, and the b-values already say what those do: each is to
// a vector of another shell as their b-values are, or the roots of those. A length of 0 leaves a volume out.
func ListsShells(values, lengths []float64) bool {
	inStep := func(n int) bool {
		for other, length := range lengths {
			ratio := values[n] / values[other]
			if length == 0 || math.Abs(ratio-1) < shellWidth {
				continue
			}
			if min(math.Abs(lengths[n]-length*math.Sqrt(ratio)), math.Abs(lengths[n]-length*ratio)) < LengthTolerance {
				return true
			}
		}
		return false
	}
	found := false
	for n, length := range lengths {
		if length > 0 && length < 1-LengthTolerance {
			if found = inStep(n); !found {
				break
			}
		}
	}
	return found
}

// bvecToRAS takes a bvec to RAS. FSL's axes are the voxel axes, with the first reversed where they are right-handed
// (FSL's diffusion FAQ, "What conventions do the bvecs use?").
func bvecToRAS(grid volume.Grid) volume.Affine {
	a := grid.Affine
	return volume.NewAffine(a.Column(0).Unit().Scale(-math.Copysign(1, a.Det())), a.Column(1).Unit(), a.Column(2).Unit(), volume.Vec3{})
}

func readValues(path string, volumes int) ([]float64, error) {
	rows, err := readTable(path, volumes)
	if err != nil {
		return nil, err
	}
	values := slices.Concat(rows...)
	if len(values) != volumes {
		return nil, fmt.Errorf("%s: it has %d b-values but the image has %d volumes; use the table that was converted with this image", path, len(values), volumes)
	}
	for n, b := range values {
		if !(b >= 0 && b < MaxB) {
			return nil, fmt.Errorf("%s: b-value %d is %g; give b-values in s/mm², and check that bval and bvec are not swapped", path, n+1, b)
		}
	}
	return values, nil
}

func readVectors(path string, volumes int) ([]volume.Vec3, error) {
	rows, err := readTable(path, 3*volumes)
	if err != nil {
		return nil, err
	}
	allOfLength := func(n int) bool { return !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n }) }
	var vectors []volume.Vec3
	switch {
	case len(rows) == 3 && allOfLength(len(rows[0])):
		for n := range rows[0] {
			vectors = append(vectors, volume.Vec3{rows[0][n], rows[1][n], rows[2][n]})
		}
	case allOfLength(3):
		for _, row := range rows {
			vectors = append(vectors, volume.Vec3(row))
		}
	default:
		return nil, fmt.Errorf("%s: it needs three rows or three columns of %d numbers, one for each volume; correct the table", path, volumes)
	}
	if len(vectors) != volumes {
		return nil, fmt.Errorf("%s: it has %d directions but the image has %d volumes; use the table that was converted with this image", path, len(vectors), volumes)
	}
	return vectors, nil
}

// WriteValues writes a bval file.
func WriteValues(w io.Writer, gradients []volume.Gradient) error {
	return writeRow(w, gradients, func(g volume.Gradient) float64 { return g.B })
}

// WriteVectors writes the bvec file of an image on grid.
func WriteVectors(w io.Writer, grid volume.Grid, gradients []volume.Gradient) error {
	fromRAS := bvecToRAS(grid).Inverse()
	for axis := range 3 {
		if err := writeRow(w, gradients, func(g volume.Gradient) float64 { return fromRAS.Apply(g.Direction)[axis] }); err != nil {
			return err
		}
	}
	return nil
}

func writeRow(w io.Writer, gradients []volume.Gradient, value func(volume.Gradient) float64) error {
	words := make([]string, len(gradients))
	for n, gradient := range gradients {
		words[n] = strconv.FormatFloat(value(gradient), 'g', 7, 64)
	}
	_, err := fmt.Fprintln(w, strings.Join(words, " "))
	return err
}
