package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/analysis"
)

type tick struct {
	value float64
	label string
}

// axisTicks returns an axis's title and its round values, at most that many steps apart from end to end.
func axisTicks(axis analysis.Axis, steps float64) (title string, ticks []tick) {
	step := roundStep((axis.Max - axis.Min) / steps)
	// Diffusivities read as 0.8 × 0.001, the way they are quoted.
	power := 3 * math.Floor(math.Log10(max(math.Abs(axis.Min), math.Abs(axis.Max)))/3)
	if power == 3 || power == -3 && step >= 0.01 {
		power = 0
	}
	decimals := max(0, int(power-math.Floor(math.Log10(step)+1e-9)))
	first, last := math.Ceil(axis.Min/step-1e-6), math.Floor(axis.Max/step+1e-6)
	for count := range int(last-first) + 1 {
		value := (first + float64(count)) * step
		label := strconv.FormatFloat(value/math.Pow10(int(power)), 'f', decimals, 64)
		ticks = append(ticks, tick{value, strings.Replace(label, "-", "−", 1)})
	}

	unit := axis.Unit
	if power != 0 {
		unit = strings.TrimSpace(fmt.Sprintf("×%g %s", math.Pow10(int(power)), unit))
	}
	if unit == "" {
		return axis.Name, ticks
	}
	return axis.Name + " (" + unit + ")", ticks
}

// slopeTurn returns how far across a plane, from 0 to 1, the lines of a slope lie. Half a turn spans it, from slope +1 on.
func slopeTurn(slope float64) float64 { return math.Mod(math.Atan(slope)/math.Pi+0.75, 1) }

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= step {
			return factor * power
		}
	}
	return 10 * power
}

func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}
