package workbench

import (
	"context"
	"math"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

const (
	// windowTail is the share of the foreground that the first window leaves out at each end.
	windowTail     = 0.005
	windowHeadroom = 1.2
)

type fieldInput struct {
	ID    string `path:"id"`
	Index int    `path:"index" minimum:"0" doc:"Into the fields of the view, and on through its maps."`
}

func (h Handlers) getField(ctx context.Context, in *fieldInput) (*huma.StreamResponse, error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	box := r.Box()
	if n, maps := in.Index-len(r.Fields), mapsOf(r); n >= len(maps) {
		return nil, huma.Error404NotFound("The analysis has no such field. Its view lists them.")
	} else if n >= 0 {
		field, window, err := maps[n].compute(ctx, r)
		if err != nil {
			return nil, err
		}
		levels, low, high := quantise(r, field.Data)
		return packet(packetHeader{"origin": box.Origin, "size": box.Size, "min": low, "max": high, "window": window, "signed": maps[n].Signed}, levels)
	}
	levels, low, high := quantise(r, r.Fields[in.Index].Data)
	window := levelWindow(levels)
	for n, level := range window {
		window[n] = low + (level-1)/(math.MaxUint16-1)*(high-low)
	}
	// A magnitude is read from black at zero, with its brightest tissue still short of white.
	if low >= 0 && window[0] < window[1]/2 {
		window = [2]float64{0, min(high, windowHeadroom*window[1])}
	}
	return packet(packetHeader{"origin": box.Origin, "size": box.Size, "min": low, "max": high, "window": window}, levels)
}

// quantise spreads the foreground's values over the levels 1 to 65535, in the foreground's box.
func quantise(r *analysis.Result, data []float32) (levels []uint16, low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	finite := func(v float64) bool { return math.Abs(v) <= math.MaxFloat32 }
	for _, index := range r.Foreground() {
		if v := float64(data[index]); finite(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		low = 0
	}
	if high <= low {
		high = low + max(1, math.Abs(low))
	}
	box := r.Box()
	levels = make([]uint16, volume.Grid{Size: box.Size}.Len())
	for _, index := range r.Foreground() {
		if v := float64(data[index]); finite(v) {
			at, _ := box.Index(r.Grid.Coords(int(index)))
			levels[at] = uint16(1.5 + (v-low)/(high-low)*(math.MaxUint16-1))
		}
	}
	return levels, low, high
}

// levelWindow returns the levels between which all but the tails lie.
func levelWindow(levels []uint16) [2]float64 {
	histogram := make([]int, math.MaxUint16+1)
	for _, level := range levels {
		histogram[level]++
	}
	tail := int(windowTail * float64(len(levels)-histogram[0]))
	walk := func(level, step int) float64 {
		for left := tail - histogram[level]; left >= 0 && level+step >= 1 && level+step <= math.MaxUint16; left -= histogram[level] {
			level += step
		}
		return float64(level)
	}
	if low, high := walk(1, 1), walk(math.MaxUint16, -1); low < high {
		return [2]float64{low, high}
	}
	return [2]float64{1, math.MaxUint16}
}
