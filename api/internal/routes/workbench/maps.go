package workbench

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/volume"
)

const (
	mapSlope   = "slope"
	mapR2      = "r2"
	mapMidline = "midline"

	// slopeWindowShare of the slopes lie within the first window, and slopeReach times as far as that is sent.
	// Where a line is nearly vertical its slope has no bound, and would take all the levels.
	slopeWindowShare, slopeReach = 0.95, 32
	slopeSamples                 = 20000
)

// mapView is a volume that is computed when it is asked for.
type mapView struct {
	Name   string `json:"name"`
	Unit   string `json:"unit"`
	Kind   string `json:"kind" enum:"slope,r2,midline"`
	Signed bool   `json:"signed" doc:"Whether zero is the middle of its window, as suits a diverging colour map."`

	pair analysis.Pair
}

func mapsOf(r *analysis.Result) (maps []mapView) {
	for _, pair := range r.Pairs() {
		maps = append(maps,
			mapView{"Slope of " + pairTitle(pair), pair.SlopeUnit(), mapSlope, true, pair},
			mapView{"r² of " + pairTitle(pair), "", mapR2, false, pair})
	}
	return append(maps, mapView{Name: "Right of the midline", Unit: "mm", Kind: mapMidline, Signed: true})
}

func pairTitle(pair analysis.Pair) string { return pair.Y.Name + " on " + pair.X.Name }

// compute returns the map's values and its first window.
func (m mapView) compute(ctx context.Context, r *analysis.Result) (field volume.Field, window [2]float64, err error) {
	if m.Kind == mapMidline {
		midline, err := r.Midline()
		if err != nil {
			return field, window, rest.Unprocessable(err)
		}
		// So narrow a window gives each side one colour.
		spacing := r.Grid.Spacing()
		step := slices.Min(spacing[:])
		return midline.Distances(r.Grid), [2]float64{-step, step}, nil
	}
	slope, r2, err := r.Correlation(ctx, m.pair)
	if err != nil || m.Kind == mapR2 {
		return r2, [2]float64{0, 1}, err
	}
	end := usualSlope(slope.Data, r.Foreground())
	for _, index := range r.Foreground() {
		slope.Data[index] = min(max(slope.Data[index], -slopeReach*end), slopeReach*end)
	}
	return slope, [2]float64{-float64(end), float64(end)}, nil
}

// usualSlope returns the size that few of the slopes exceed, flat ones aside.
func usualSlope(slopes []float32, foreground []int32) float32 {
	var sizes []float64
	for n := 0; n < len(foreground); n += len(foreground)/slopeSamples | 1 {
		if size := math.Abs(float64(slopes[foreground[n]])); size > 0 && size < math.MaxFloat32/slopeReach {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return 1
	}
	slices.Sort(sizes)
	return float32(sizes[int(slopeWindowShare*float64(len(sizes)))])
}
