// Package labelmap reads masks that were made elsewhere, as label volumes, Slicer's
// segmentations or DICOM SEG, and places them on a scan's grid by world coordinates.
package labelmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

const (
	// maxSegments is how many features a brush document holds.
	maxSegments = 254
	// maxRuns is about what fits in a brush document.
	maxRuns = 4 << 20
	// maxOutside is the share of a mask that may lie beyond the scan. With more, it is taken to be of another.
	maxOutside = 0.5
)

var errTooMany = fmt.Errorf("it has more than the limit of %d labels, so it is an image or too fine an atlas; give a mask, with fewer labels", maxSegments)

// Builder gathers the segments of one mask on a grid.
type Builder struct {
	grid     volume.Grid
	segments []segment
	runs     int
	// offCentre says that some voxel of the mask is no voxel of the grid.
	offCentre bool
	warnings  []string
}

type segment struct {
	volume.Segment
	// voxels counts those of the file, and outside those of them that lie beyond the grid. Their volume is ml.
	voxels, outside int
	ml              float64
}

// New returns a builder for a valid grid.
func New(grid volume.Grid) *Builder { return &Builder{grid: grid} }

// add returns the number, from 1, by which a block refers to the new segment.
func (b *Builder) add(label int, name, color string) (uint8, error) {
	if len(b.segments) == maxSegments {
		return 0, errTooMany
	}
	name = cmp.Or(strings.Join(strings.Fields(name), " "), fmt.Sprintf("Label %d", label))
	b.segments = append(b.segments, segment{Segment: volume.Segment{Label: label, Name: name, Color: color}})
	return uint8(len(b.segments)), nil
}

func (b *Builder) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(b.warnings, warning) {
		b.warnings = append(b.warnings, warning)
	}
}

// Finish returns the mask, and whether it had to be resampled. It refuses one that is empty or lies elsewhere.
func (b *Builder) Finish() (mask *volume.Segments, resampled bool, err error) {
	var voxels, outside, placed int
	var ml float64
	var lost []string
	labels := map[int]bool{}
	mask = &volume.Segments{Grid: b.grid}
	for _, s := range b.segments {
		for _, run := range s.Runs {
			placed += int(run.End - run.Start)
		}
		if s.voxels > 0 && len(s.Runs) == 0 {
			lost = append(lost, fmt.Sprintf("%q", s.Name))
		}
		voxels, outside, ml, labels[s.Label] = voxels+s.voxels, outside+s.outside, ml+s.ml, true
		s.Runs = merge(s.Runs, int32(b.grid.Size[0]))
		mask.Segments = append(mask.Segments, s.Segment)
	}
	share := float64(outside) / float64(voxels)
	switch {
	case voxels == 0:
		return nil, false, errors.New("no voxel of it is labelled; check that the right mask was exported")
	case share > maxOutside:
		return nil, false, fmt.Errorf("%.0f%% of it lies outside the scan, so it belongs to another scan or has lost its position; export it in this scan's coordinates", 100*share)
	case placed == 0:
		return nil, false, errors.New("it is too thin to hold any voxel of this scan; load it on the scan that it was drawn on")
	case outside > 0:
		b.warnf("%d of its voxels (%.2g%%) lie outside the scan and are left out", outside, 100*share)
	}
	if resampled = b.offCentre || placed != voxels-outside; resampled {
		b.warnf("it lies on another grid and is resampled to the nearest voxel, from %.2f mL to %.2f mL; check on the slices that it fits", ml, float64(placed)*b.grid.VoxelML())
	}
	if lost != nil {
		b.warnf("nothing is left of %s on this scan's grid", strings.Join(lost, ", "))
	}
	if len(labels) < len(mask.Segments) {
		for n := range mask.Segments {
			mask.Segments[n].Label = n + 1
		}
	}
	slices.SortFunc(mask.Segments, func(a, b volume.Segment) int { return cmp.Compare(a.Label, b.Label) })
	mask.Warnings = b.warnings
	return mask, resampled, nil
}

// merge sorts runs, and joins those that touch within a row.
func merge(runs []volume.Run, width int32) []volume.Run {
	slices.SortFunc(runs, func(a, b volume.Run) int { return cmp.Compare(a.Start, b.Start) })
	merged := runs[:0]
	for _, run := range runs {
		if last := len(merged) - 1; last >= 0 && run.Start <= merged[last].End && run.Start/width == merged[last].Start/width {
			merged[last].End = max(merged[last].End, run.End)
		} else {
			merged = append(merged, run)
		}
	}
	return merged
}

// hexColor takes red, green and blue from 0 to 1.
func hexColor(rgb [3]float64) string {
	text := "#"
	for _, level := range rgb {
		text += fmt.Sprintf("%02x", uint8(255*min(max(level, 0), 1)+0.5))
	}
	return text
}
