package lens

import "math"

const (
	seamBins = 100
	// seamReach is how many bins to each side count as lying on a seam.
	seamReach = 5
	// A move of the seam by a whole turn must spare this share of the points.
	moveCost = 0.1
	// A move is made only if it brings the cost below this share.
	worthwhile = 0.6
	// A point that a move turns upside down counts as this much of one on the seam, so the smaller part of a peak is moved.
	flipCost = 0.05
)

// Seam returns how far to move a plane's seam, by at most limit either way, so that few points lie near it.
// Both that and the points' places are in turns from the stored seam. Where little is gained it stays put.
func Seam(places []float64, limit float64) float64 {
	var shares [seamBins]float64
	for _, place := range places {
		shares[int(place*seamBins)%seamBins] += 1 / float64(len(places))
	}
	best, least := 0, math.Inf(1)
	for move := -int(limit * seamBins); move <= int(limit*seamBins); move++ {
		cost := moveCost * math.Abs(float64(move)) / seamBins
		for bin := move - seamReach; bin < move+seamReach; bin++ {
			cost += shares[(bin+2*seamBins)%seamBins]
		}
		for bin := min(move, 0); bin < max(move, 0); bin++ {
			cost += flipCost * shares[(bin+seamBins)%seamBins]
		}
		if move == 0 {
			cost *= worthwhile
		}
		if cost < least {
			best, least = move, cost
		}
	}
	return float64(best) / seamBins
}
