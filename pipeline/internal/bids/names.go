// Package bids reads the names of the Brain Imaging Data Structure, and writes the files that make masks a derivative data set.
// It follows the specification's chapter on derivatives, "Imaging data types".
package bids

import (
	"path"
	"regexp"
	"strings"
)

const segmentationEnding = "_desc-cipd_dseg"

var (
	entity   = regexp.MustCompile(`^([a-z]+)-([[:alnum:]]+)`)
	notLabel = regexp.MustCompile(`[^[:alnum:]]`)
)

// Entities returns the keys and values of a name such as sub-01_acq-fast_T1w.
func Entities(name string) map[string]string {
	entities := map[string]string{}
	for part := range strings.SplitSeq(name, "_") {
		if found := entity.FindStringSubmatch(part); found != nil && entities[found[1]] == "" {
			entities[found[1]] = found[2]
		}
	}
	return entities
}

// Folder returns sub-LABEL or sub-LABEL/ses-LABEL for a subject's path below its cohort. A label has only
// ASCII letters and digits, so it is "" for a name without any.
func Folder(subject string) string {
	parent, name := path.Split(strings.TrimSuffix(subject, ".zip"))
	session := ""
	if label, isSession := strings.CutPrefix(name, "ses-"); isSession && parent != "" {
		name, session = path.Base(parent), "/ses-"+notLabel.ReplaceAllString(label, "")
	}
	label := notLabel.ReplaceAllString(strings.TrimPrefix(name, "sub-"), "")
	if label == "" || session == "/ses-" {
		return ""
	}
	return "sub-" + label + session
}

// SegmentationStem returns the path, below a subject's folder and without an extension, of a discrete
// segmentation on the voxels of the image called source. It keeps the entities that tell that image from others.
func SegmentationStem(folder, source string, diffusion bool) string {
	datatype, keys := "anat", []string{"acq", "ce", "rec", "run", "space"}
	if diffusion {
		datatype, keys = "dwi", []string{"acq", "rec", "dir", "run", "space"}
	}
	name := strings.ReplaceAll(folder, "/", "_")
	if entities := Entities(source); entities["sub"] != "" {
		for _, key := range keys {
			if entities[key] != "" {
				name += "_" + key + "-" + entities[key]
			}
		}
	}
	return datatype + "/" + name + segmentationEnding
}

// LabelsFile returns the name of a segmentation's lookup table. It lies in the subject's folder and is inherited, since the schema allows none in dwi.
func LabelsFile(folder string) string {
	return strings.ReplaceAll(folder, "/", "_") + segmentationEnding + ".tsv"
}
