package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/pipeline/internal/bids"
)

var (
	// namesLabels matches the name of a file of labels. OT and GlistrBoost are those of BraTS up to 2016 and of its TCGA cases.
	namesLabels = regexp.MustCompile(`(^|[^a-z])((brain)?mask|d?seg|probseg|segmentation|labels?|marks|truth|roi|glistrboost)([^a-z]|$)|\.ot(\.\d+)?$`)
	// describingEntity matches the parts of a BIDS name that say nothing of what its voxels hold.
	describingEntity = regexp.MustCompile(`(^|_)(sub|ses|acq|rec|run|task|space)-[[:alnum:]]+`)
	bratsCase        = regexp.MustCompile(`(?i)^(brats.*\d.*|\d{4})$`)
	// ownSpaces are the values of BIDS' space entity that mean the subject's own anatomy. QSIPrep wrote T1w, and writes ACPC since 1.0.
	ownSpaces = []string{"", "acpc", "t1w", "t2w", "anat", "orig", "individual", "scanner", "native"}
)

// IsLabels reports whether an image is named like a mask, apart from its subject's name.
func IsLabels(name, subject string) bool {
	if name = strings.ToLower(name); strings.HasPrefix(name, "sub-") {
		name = describingEntity.ReplaceAllString(name, "")
	}
	for part := range strings.SplitSeq(strings.ToLower(subject), "/") {
		if part = strings.TrimSuffix(part, ".zip"); len(part) > 2 {
			name = strings.Replace(name, part, "", 1)
		}
	}
	return namesLabels.MatchString(name)
}

// Template returns the standard space, such as MNI152NLin2009cAsym, to which an image's name says that it was warped, or "".
func Template(name string) string {
	if space := bids.Entities(name)["space"]; !slices.Contains(ownSpaces, strings.ToLower(space)) {
		return space
	}
	return ""
}

// IsBraTSCase reports whether a folder is named as the cases of BraTS are.
func IsBraTSCase(name string) bool { return bratsCase.MatchString(name) }

// Suffix returns the last part of a BIDS name, which says what kind of image it is.
func Suffix(name string) string { return name[strings.LastIndex(name, "_")+1:] }
