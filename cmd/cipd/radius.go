package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/analysis"
)

// radiusFlag sets the radius of the options, in voxels as in "3" or in millimetres as in "4mm".
type radiusFlag struct{ options *analysis.Options }

func (radiusFlag) Type() string { return "radius" }

func (f radiusFlag) String() string {
	if f.options.RadiusMM != 0 {
		return fmt.Sprintf("%gmm", f.options.RadiusMM)
	}
	return strconv.Itoa(f.options.Radius)
}

func (f radiusFlag) Set(text string) error {
	number, inMM := strings.CutSuffix(strings.ToLower(strings.TrimSpace(text)), "mm")
	var voxels int64
	var mm float64
	var err error
	if inMM {
		mm, err = strconv.ParseFloat(strings.Replace(strings.TrimSpace(number), ",", ".", 1), 64)
	} else {
		voxels, err = strconv.ParseInt(number, 0, 0)
	}
	if err != nil || inMM && mm <= 0 {
		return errors.New("give a whole number of voxels, such as 3, or a length, such as 4mm")
	}
	f.options.Radius, f.options.RadiusMM = int(voxels), mm
	return nil
}
