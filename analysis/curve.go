package analysis

import "github.com/cipd-project/cipd/analysis/internal/fit/anglemap"

// Stretch returns k(u), the factor on the height of a 1-flat that lies u to the
// right of its first axis, for u in [−½, 1½].
func Stretch(u float64) float64 { return anglemap.Stretch(u) }

// Curve returns the height of a sample's curve at u in [0, 1], between an axis
// where its normalised value is left and the next, where it is right. The curve
// is made of the indexed points of all lines through the sample.
func Curve(left, right, u float64) float64 {
	dx, dy := anglemap.Direction(u)
	_, v := anglemap.Line(dx, dy, right*dx-left*dy)
	return v * anglemap.Stretch(u)
}
