package store

import (
	"cmp"
	"slices"
)

// Scan is analyses for which one mask stands in a batch, a review and a table. Most studies are one scan.
type Scan []Analysis

// Scans returns the whole study as one, unless it is an upload of several subjects or visits: one with several diffusion
// or several other scans that share no series. It then leaves out a kind in which no analysis matters, as the T1s beside DTIs.
func (s Study) Scans(matters func(Analysis) bool) []Scan {
	isDiffusion := s.diffusionTest()
	kindOf := func(scan Scan) bool { return slices.ContainsFunc(scan[0].Series, isDiffusion) }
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

func (s Study) diffusionTest() func(series string) bool {
	found := map[string]bool{}
	for _, series := range s.Series {
		found[series.ID] = series.Kind == "diffusion"
	}
	return func(series string) bool { return found[series] }
}

// bySeries puts each analysis with an earlier one that reads its first series, or else another of them.
// Volumes that cipd found to be of one examination count as one series, since each contrast may have come in a folder of its own.
func (s Study) bySeries() (scans []Scan) {
	isDiffusion, firstOfExamination := s.diffusionTest(), map[string]string{}
	for _, a := range s.Analyses {
		if a.companion {
			volumes := slices.DeleteFunc(slices.Clone(a.Series), isDiffusion)
			for _, series := range volumes {
				firstOfExamination[series] = cmp.Or(firstOfExamination[series], volumes[0])
			}
		}
	}
	readBy := map[string]int{}
	for _, a := range s.Analyses {
		place, unread := len(scans), []string{}
		for _, series := range slices.Backward(a.Series) {
			series = cmp.Or(firstOfExamination[series], series)
			if earlier, found := readBy[series]; found {
				place = earlier
			} else {
				unread = append(unread, series)
			}
		}
		if place == len(scans) {
			scans = append(scans, nil)
		}
		scans[place] = append(scans[place], a)
		for _, series := range unread {
			readBy[series] = place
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
