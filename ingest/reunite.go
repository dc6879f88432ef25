package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// reuniteVolumes makes one series of a diffusion scan that has a series UID for each volume, as some
// exports from Siemens XA do. Its parts agree in all else that names a series, and none has two volumes.
func reuniteVolumes(groups [][]*instance) [][]*instance {
	type key struct {
		study, description string
		patient            [3]string
		number             int
	}
	keyOf := func(group []*instance) key {
		s := &group[0].series
		return key{s.StudyUID, group[0].description, patientOf(s), s.SeriesNumber}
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
		if !differInDirection(parts[k]) {
			all = append(all, parts[k]...)
			continue
		}
		// The first part gives the series its ID, which must not depend on the files' names.
		slices.SortFunc(parts[k], func(a, b []*instance) int {
			return cmp.Or(cmp.Compare(firstNumber(a), firstNumber(b)), cmp.Compare(a[0].series.SeriesUID, b[0].series.SeriesUID))
		})
		all = append(all, slices.Concat(parts[k]...))
	}
	return all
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

func differInDirection(parts [][]*instance) bool {
	var gradients []volume.Gradient
	for _, part := range parts {
		if images := part[0].images; len(images) > 0 && images[0].isDirected() {
			gradients = append(gradients, images[0].Gradient())
		}
	}
	return independentDirections(gradients) > 1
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
