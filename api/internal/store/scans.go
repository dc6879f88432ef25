package store

import "slices"

// Scan is analyses for which one mask stands in a batch, a review and a table. Most studies are one scan.
type Scan []Analysis

// Scans returns the whole study as one, unless it is an upload of several subjects or visits: one with several diffusion
// or several other scans that share no series. It then leaves out a kind in which no analysis matters, as the T1s beside DTIs.
func (s Study) Scans(matters func(Analysis) bool) []Scan {
	isDiffusion := map[string]bool{}
	for _, series := range s.Series {
		isDiffusion[series.ID] = series.Kind == "diffusion"
	}
	kindOf := func(scan Scan) bool {
		return slices.ContainsFunc(scan[0].Series, func(id string) bool { return isDiffusion[id] })
	}
	scans, counts, wanted := s.bySeries(), map[bool]int{}, map[bool]bool{}
	for _, scan := range scans {
		kind := kindOf(scan)
		counts[kind], wanted[kind] = counts[kind]+1, wanted[kind] || slices.ContainsFunc(scan, matters)
	}
	if several := func(kind bool) bool { return wanted[kind] && counts[kind] > 1 }; s.UID != "" || !several(true) && !several(false) {
		return []Scan{s.Analyses}
	}
	return slices.DeleteFunc(scans, func(scan Scan) bool { return !wanted[kindOf(scan)] })
}

// Scan returns the one that an analysis is of, or the whole study for "". It is empty if that analysis is gone.
func (s Study) Scan(analysis string) Scan {
	if analysis == "" {
		return s.Analyses
	}
	for _, scan := range s.bySeries() {
		if slices.ContainsFunc(scan, func(a Analysis) bool { return a.ID == analysis }) {
			return scan
		}
	}
	return nil
}

// bySeries puts each analysis with the first that reads one of its series.
func (s Study) bySeries() (scans []Scan) {
	readBy := map[string]int{}
	for _, a := range s.Analyses {
		place := len(scans)
		for _, series := range a.Series {
			if earlier, found := readBy[series]; found {
				place = min(place, earlier)
			}
		}
		if place == len(scans) {
			scans = append(scans, nil)
		}
		scans[place] = append(scans[place], a)
		for _, series := range a.Series {
			if _, found := readBy[series]; !found {
				readBy[series] = place
			}
		}
	}
	return scans
}

// HasMask reports whether it has a result, and saved brushes with a feature.
func (a Analysis) HasMask() bool { return a.Revision > 0 && a.Review.Features > 0 }

// Reviewable returns the analysis whose mask stands for the scan: the one that was last edited, decided on or chosen by a batch.
func (s Scan) Reviewable() (latest Analysis, found bool) {
	for _, a := range s {
		if a.HasMask() && (!found || a.Review.handledAt > latest.Review.handledAt) {
			latest, found = a, true
		}
	}
	return latest, found
}

// Masks returns the reviewable analysis of each scan that has one.
func (s Study) Masks() (masks []Analysis) {
	for _, scan := range s.Scans(Analysis.HasMask) {
		if a, found := scan.Reviewable(); found {
			masks = append(masks, a)
		}
	}
	return masks
}
