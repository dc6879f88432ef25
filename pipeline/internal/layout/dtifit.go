// Package layout knows how other programs and public data sets name and arrange the files of a cohort. It opens no image.
package layout

import (
	"slices"
	"strings"
)

// dtifitEndings has the maps of FSL's dtifit whose mean is each field. L1 to L3 are the eigenvalues.
var dtifitEndings = map[string][]string{"FA": {"FA"}, "MD": {"MD"}, "AD": {"L1"}, "RD": {"L2", "L3"}, "B0": {"S0"}}

// Dtifit returns, by field, the names of the maps that give it. It is nil unless names hold the maps of exactly one fit.
func Dtifit(names []string) map[string][]string {
	var bases []string
	for _, name := range names {
		if base, cut := strings.CutSuffix(name, "_L2"); cut {
			bases = append(bases, base)
		}
	}
	if len(bases) != 1 {
		return nil
	}
	maps := map[string][]string{}
	for field, endings := range dtifitEndings {
		for _, ending := range endings {
			maps[field] = append(maps[field], bases[0]+"_"+ending)
		}
		if slices.ContainsFunc(maps[field], func(name string) bool { return !slices.Contains(names, name) }) {
			delete(maps, field)
		}
	}
	return maps
}
