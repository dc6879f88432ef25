package ingest

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/cipd-project/cipd/volume"
)

// reuniteVolumes makes one series of a diffusion scan that has a series UID for each volume, as some
// exports from Siemens XA do. Its parts agree in patient, study and description, and none has two volumes.
// They share one series number, or else each has the next.
func reuniteVolumes(groups [][]*instance) [][]*instance {
	type key struct {
		study, description string
		patient            [3]string
	}
	keyOf := func(group []*instance) key {
		s := &group[0].series
		return key{s.StudyUID, group[0].description, patientOf(s)}
	}
	parts := map[key][][]*instance{}
	var keys []key
	var all [][]*instance
	for _, group := range groups {
		if !isOneVolume(group) {
			all = append(all, group)
			continue
		}
		k := keyOf(group)
		if parts[k] == nil {
			keys = append(keys, k)
		}
		parts[k] = append(parts[k], group)
	}
	for _, k := range keys {
		all = append(all, reuniteAlike(parts[k])...)
	}
	return all
}

// reuniteAlike is reuniteVolumes for single volumes of one description.
func reuniteAlike(parts [][]*instance) (all [][]*instance) {
	number := func(part []*instance) int { return part[0].series.SeriesNumber }
	// The first part gives the series its ID, which must not depend on the files' names.
	slices.SortFunc(parts, func(a, b []*instance) int {
		return cmp.Or(cmp.Compare(number(a), number(b)), cmp.Compare(firstNumber(a), firstNumber(b)), cmp.Compare(a[0].series.SeriesUID, b[0].series.SeriesUID))
	})
	// Numbers that merely follow each other say less than a shared one, so their volumes must give a tensor.
	for _, rule := range []struct{ step, directions int }{{0, 2}, {1, tensorTerms}} {
		var rest [][]*instance
		for len(parts) > 0 {
			end := 1
			for end < len(parts) && number(parts[end]) == number(parts[end-1])+rule.step {
				end++
			}
			if countDirections(parts[:end]) >= rule.directions {
				all = append(all, slices.Concat(parts[:end]...))
			} else {
				rest = append(rest, parts[:end]...)
			}
			parts = parts[end:]
		}
		parts = rest
	}
	return append(all, parts...)
}

// partKeys returns the UIDs and numbers of the series that were reunited as these instances.
func partKeys(instances []*instance) map[string]bool {
	keys := map[string]bool{}
	for _, in := range instances {
		if in.series.SeriesUID != "" {
			keys[in.series.SeriesUID], keys[strconv.Itoa(in.series.SeriesNumber)] = true, true
		}
	}
	return keys
}

// isOneVolume reports whether no two images lie at one position, but for copies of one instance.
func isOneVolume(group []*instance) bool {
	type origin struct {
		uid   string
		frame int
	}
	seen := map[volume.Vec3]origin{}
	for _, in := range group {
		for n := range in.images {
			im := &in.images[n]
			if earlier, taken := seen[im.Position]; taken && (earlier != origin{in.uid, im.frame} || in.uid == "") {
				return false
			}
			seen[im.Position] = origin{in.uid, im.frame}
		}
	}
	return true
}

func countDirections(parts [][]*instance) int {
	var gradients []volume.Gradient
	for _, part := range parts {
		if images := part[0].images; len(images) > 0 && images[0].isDirected() {
			gradients = append(gradients, images[0].Gradient())
		}
	}
	return independentDirections(gradients)
}

// firstNumber returns the lowest instance number of a part's images.
func firstNumber(part []*instance) int {
	lowest := math.MaxInt
	for _, in := range part {
		if len(in.images) > 0 {
			lowest = min(lowest, in.images[0].Order.Instance)
		}
	}
	return lowest
}
