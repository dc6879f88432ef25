package foreground

import "math"

const (
	binBits = 16
	bins    = 1 << binBits
)

// key maps finite numbers to integers of the same order.
func key(v float32) uint32 {
	bits := math.Float32bits(v)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

func fromKey(k uint32) float32 {
	return math.Float32frombits(k ^ (uint32(int32(^k)>>31) | 1<<31))
}

// histogram counts values by half of their key. By the upper half, bins are under 1% wide.
type histogram [bins]int32

func (s *Set) histogram(data []float32) *histogram {
	h := new(histogram)
	for _, run := range s.Runs {
		for _, v := range run.Of(data) {
			h[key(v)>>binBits]++
		}
	}
	return h
}

// find returns the bin of the value with that rank, and its rank within the bin.
func (h *histogram) find(rank int) (bin uint32, within int) {
	for ; bin < bins-1 && rank >= int(h[bin]); bin++ {
		rank -= int(h[bin])
	}
	return bin, rank
}

// at returns about the value with that rank.
func (h *histogram) at(rank int) float32 {
	bin, _ := h.find(rank)
	return fromKey(bin << binBits)
}

// upTo counts the values in the bins up to that of v.
func (h *histogram) upTo(v float32) (count int) {
	for _, n := range h[:key(v)>>binBits+1] {
		count += int(n)
	}
	return count
}

// Range returns the least and greatest of the set's values, once that share of
// them is dropped at each end. It is exact, so the voxels' order does not matter.
func (s *Set) Range(data []float32, tail float64) (low, high float32) {
	dropped := int(tail * float64(s.Count))
	coarse := s.histogram(data)
	lowBin, lowRank := coarse.find(dropped)
	highBin, highRank := coarse.find(s.Count - 1 - dropped)
	lows, highs := new(histogram), new(histogram)
	for _, run := range s.Runs {
		for _, v := range run.Of(data) {
			k := key(v)
			if k>>binBits == lowBin {
				lows[uint16(k)]++
			}
			if k>>binBits == highBin {
				highs[uint16(k)]++
			}
		}
	}
	lowRest, _ := lows.find(lowRank)
	highRest, _ := highs.find(highRank)
	return fromKey(lowBin<<binBits | lowRest), fromKey(highBin<<binBits | highRest)
}
