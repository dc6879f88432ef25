package analysis

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/volume"
)

const (
	// shellTolerance is the share by which a chosen b-value may miss its shell.
	shellTolerance = 0.1
	maxShells      = 256
	// Above gaussianB, diffusion in tissue departs from a tensor. A scan without a lower shell leaves
	// no choice, and gets a warning only above extremeB. Both allow for b-values that are a little off.
	gaussianB, extremeB = adc.GaussianB, 2600
)

// Shell is the weighted volumes of a diffusion series that have about one b-value.
type Shell struct {
	// B is their mean, in s/mm², rounded to tens.
	B       int `json:"b"`
	Volumes int `json:"volumes"`
	// Fitted says that the tensor is fitted to them.
	Fitted bool `json:"fitted"`
}

// ChooseShells returns the shells of a series, the lowest first, and says for each volume whether the
// choice takes it in. chosen is as [Options.Shells]. References are in no shell, and always taken.
func ChooseShells(gradients []volume.Gradient, chosen []int) (shells []Shell, taken []bool, err error) {
	shells, shellOf := groupShells(gradients)
	for n := range shells {
		shells[n].Fitted = len(chosen) == 0
	}
	for _, b := range chosen {
		nearest := -1
		for n, shell := range shells {
			miss := math.Abs(float64(shell.B - b))
			if miss <= shellTolerance*float64(b) && (nearest < 0 || miss < math.Abs(float64(shells[nearest].B-b))) {
				nearest = n
			}
		}
		if nearest < 0 {
			return nil, nil, fmt.Errorf("the scan has no shell at b=%d; choose among %s", b, listShells(shellValues(shells, func(Shell) bool { return true })))
		}
		shells[nearest].Fitted = true
	}
	for _, n := range shellOf {
		taken = append(taken, n < 0 || shells[n].Fitted)
	}
	return shells, taken, nil
}

// groupShells also returns each volume's place among the shells, or −1.
func groupShells(gradients []volume.Gradient) (shells []Shell, shellOf []int) {
	isReference := volume.References(gradients)
	var values []float64
	withTraces := lacksTensor(gradients)
	for _, g := range gradients {
		if !isReference(g) && (withTraces || g.Direction != (volume.Vec3{})) {
			values = append(values, g.B)
		}
	}
	slices.Sort(values)
	byValue, sum := map[float64]int{}, 0.0
	for n, b := range values {
		if n == 0 || adc.BeginsShell(values[n-1], b) {
			shells, sum = append(shells, Shell{}), 0
		}
		shell := &shells[len(shells)-1]
		shell.Volumes, sum = shell.Volumes+1, sum+b
		shell.B, byValue[b] = 10*int(math.Round(sum/float64(10*shell.Volumes))), len(shells)
	}
	for _, g := range gradients {
		shellOf = append(shellOf, byValue[g.B]-1)
	}
	return shells, shellOf
}

func shellValues(shells []Shell, wanted func(Shell) bool) (values []int) {
	for _, shell := range shells {
		if wanted(shell) {
			values = append(values, shell.B)
		}
	}
	return values
}

// listShells writes b-values as the command line takes them.
func listShells(values []int) string {
	if len(values) == 0 {
		return "all"
	}
	words := make([]string, len(values))
	for n, b := range values {
		words[n] = strconv.Itoa(b)
	}
	return strings.Join(words, ",")
}

// tidyShells sorts a choice of shells and drops the references' b=0 from it.
func tidyShells(chosen []int) ([]int, error) {
	if len(chosen) == 0 {
		return nil, nil
	}
	if len(chosen) > maxShells || slices.Min(chosen) < 0 {
		return nil, fmt.Errorf("shells must be up to %d b-values in s/mm², none of them negative", maxShells)
	}
	weighted := slices.DeleteFunc(slices.Clone(chosen), func(b int) bool { return volume.Gradient{B: float64(b)}.IsReference() })
	if len(weighted) == 0 {
		return nil, fmt.Errorf("shells is %s, and references alone give no tensor; add the b-value of a weighted shell", listShells(chosen))
	}
	slices.Sort(weighted)
	return slices.Compact(weighted), nil
}

// noteHighShells warns where the fit takes in b-values at which the signal does not decay as a tensor's does.
func (r *Result) noteHighShells(shells []Shell) {
	const bias = "the tensor is fitted to shells up to b=%d s/mm², which in living tissue lowers MD, RD and AD and changes FA"
	top := slices.Max(shellValues(shells, func(s Shell) bool { return s.Fitted }))
	lowVolumes := 0
	for _, shell := range shells {
		if shell.B <= gaussianB {
			lowVolumes += shell.Volumes
		}
	}
	switch {
	case top > gaussianB && lowVolumes >= 6:
		r.warn(bias+"; for the usual values choose the shells %s, with --shells or in the parameters", top,
			listShells(shellValues(shells, func(s Shell) bool { return s.B <= gaussianB })))
	case top > extremeB:
		r.warn(bias+"; compare them only with scans of the same shells", top)
	}
}
