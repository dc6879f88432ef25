package brain

import (
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// looking returns the cells of that brightness. Fat and marrow stay bright when weighted, and the reference tells them from brain.
func (h *head) looking(w window) *morph.Set {
	set := h.within(h.brightness, w)
	if h.reference != nil {
		set.And(h.within(h.referenceBrightness, watery))
	}
	return set
}

func (h *head) within(brightness []float32, w window) *morph.Set {
	return h.where(func(n int) bool { return brightness[n] > w.low && brightness[n] < w.high })
}

// unshaded divides the values by their mean over the core nearby, and far from the core by their median in it.
func (h *head) unshaded(values []float32, core *morph.Set) []float32 {
	const farWeight = 1e-3
	if values == nil {
		return nil
	}
	sums, weights := h.block(core), h.block(core)
	for n := range values {
		sums.Values[n] *= values[n]
	}
	for range 2 {
		sums.Blur(h.ball(shadingMM))
		weights.Blur(h.ball(shadingMM))
	}
	typical := median(values, core)
	for n, value := range values {
		sums.Values[n] = value * (weights.Values[n] + farWeight) / (sums.Values[n] + farWeight*typical)
	}
	return sums.Values
}

// relativeTo divides the values by their median in a set.
func relativeTo(values []float32, set *morph.Set) []float32 {
	if values == nil {
		return nil
	}
	out, level := make([]float32, len(values)), median(values, set)
	for n, value := range values {
		out[n] = value / level
	}
	return out
}

// median needs a set that is not empty.
func median(values []float32, set *morph.Set) float32 {
	var chosen []float32
	for run := range set.Runs() {
		chosen = append(chosen, values[(run.Y+run.Z*set.Size[1])*set.Size[0]:][run.X:run.End]...)
	}
	slices.Sort(chosen)
	return chosen[len(chosen)/2]
}

// medianBySignal returns the value below which half of all signal lies, which no amount of air changes.
func medianBySignal(values []float32) float32 {
	// A prime stride keeps in step with no row.
	const stride = 7
	var sample []float32
	var left float64
	for n := 0; n < len(values); n += stride {
		sample, left = append(sample, values[n]), left+float64(values[n])/2
	}
	slices.Sort(sample)
	for _, value := range sample {
		if left -= float64(value); left <= 0 {
			return value
		}
	}
	return 0
}
