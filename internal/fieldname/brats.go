package fieldname

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/role"
)

var (
	// bratsName matches a contrast alone, after a case's number, or as the archive of the challenges up to 2016 named it:
	// flair, Brats18_2013_11_1_t1ce, BraTS-GLI-00000-000-t2f, VSD.Brain.XX.O.MR_T1c.54514.
	bratsName = regexp.MustCompile(`^(?:.*\d[-_.]|vsd\..*mr_)?(t1[nwc]?|t1ce|t1gd|t2[wf]?|flair)(?:\.\d+)?$`)
	// archiveNumber matches the number which that archive gave to each image, and not to its subject.
	archiveNumber = regexp.MustCompile(`(vsd\.[^/]*?)\.\d+`)
)

// bratsRole returns the role of a name in the manner of BraTS, or "". BIDS names are left to [MatchRole], since their images may need aligning.
func bratsRole(name string) string {
	name = strings.ToLower(name)
	if found := bratsName.FindStringSubmatch(name); found != nil && !strings.HasPrefix(name, "sub-") {
		return role.OfName(found[1])
	}
	return ""
}

// sameInBraTS reports whether two names are those of one contrast, in the spelling of any year. Two siblings of one contrast have no such match.
func sameInBraTS(wanted string, siblings []string, name string) bool {
	own := bratsRole(wanted)
	return own != "" && own == bratsRole(name) &&
		!slices.ContainsFunc(siblings, func(sibling string) bool { return sibling != wanted && bratsRole(sibling) == own })
}
