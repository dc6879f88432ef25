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
	// lengthTolerance covers directions rounded to two decimals.
	lengthTolerance = 0.02
	// maxB, in s/mm², is above any scan and far below the same value in s/m².
	maxB = 1e6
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
	short, long := 0, 0
	for n, v := range vectors {
		gradient := volume.Gradient{B: values[n], Direction: toRAS.Apply(v).Unit()}
		switch length := v.Norm(); {
		case math.IsNaN(length) || math.IsInf(length, 0):
			if !gradient.IsReference() {
				return nil, nil, fmt.Errorf("%s: direction %d is not a number, though its b-value is %g; correct the table", bvec, n+1, gradient.B)
			}
			gradient.Direction = volume.Vec3{}
		case length == 0 || gradient.IsReference():
		case length < 1-lengthTolerance:
			gradient.B *= length * length
			short++
		case length > 1+lengthTolerance:
			long++
		}
		gradients = append(gradients, gradient)
	}
	if short > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: %d directions are shorter than 1, so their b-values are scaled by the squared length", bvec, short))
	}
	if long > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: %d directions are longer than 1; they are normalised and their b-values kept", bvec, long))
	}
	return gradients, warnings, nil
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
		if !(b >= 0 && b < maxB) {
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
