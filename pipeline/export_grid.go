package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/volume"
)

// On returns a copy whose masks lie on the voxels of one series of the analysis, as that was acquired, and whose SEG refers
// to its images. series is a field's name, or a series' number, name or UID; "" is the analysis's own grid.
// Statistics, fields, maps and the record stay on the analysis's grid.
func (s *Segmented) On(series string) (*Segmented, error) {
	if series == "" {
		return s, nil
	}
	t, err := s.Analysis.findTarget(series)
	switch {
	case err != nil:
		return nil, err
	case t == nil:
		return s, nil
	case t.Status == analysis.PlacedMirrored:
		return nil, fmt.Errorf("%s seems to be mirrored against the first series, so a mask on it would lie on the wrong side; convert both again", t.Field)
	case t.Failed() && !t.sharesFrame(s.Analysis.Source):
		return nil, fmt.Errorf("%s has another frame of reference and could not be aligned, so the mask has no place on it; export it on the first series", t.Field)
	case t.Status == analysis.PlacedByScanner && !t.sharesFrame(s.Analysis.Source):
		return nil, fmt.Errorf("%s has another frame of reference, so the mask has no place on it; align the series with --align rigid or in the parameters", t.Field)
	}
	on := *s
	on.target, on.Warnings = t, slices.Clone(s.Warnings)
	// The labels are those at the places to which the alignment took the series' voxels.
	on.onTarget = volume.Mask{Grid: t.Grid, Labels: s.export.Mask.Resample(t.placed()).Labels}
	caution := func(format string, args ...any) {
		warning := fmt.Sprintf(format, args...)
		on.Warnings, on.export.Warnings = append(on.Warnings, warning), slices.Concat([]string{warning}, on.export.Warnings)
	}
	for n, count := range s.Segmentation.Counts {
		if count > 0 && !slices.Contains(on.onTarget.Labels, uint8(n+1)) {
			caution("label %d has no voxel on the chosen series", n+1)
		}
	}
	if share := shareOutside(s.export.Mask, t.placed()); share >= 0.005 {
		caution("%.0f%% of the mask lies outside the chosen series and is left out", 100*share)
	}
	on.cutWarnings = slices.Clone(on.Warnings[len(s.Warnings):])
	if t.Failed() {
		caution("the chosen series could not be aligned, so the mask may not fit it; check the slices")
	}
	return &on, nil
}

// shareOutside returns how much of a mask lies beyond a grid.
func shareOutside(mask volume.Mask, grid volume.Grid) float64 {
	toGrid := grid.Affine.Inverse().Mul(mask.Grid.Affine)
	var labelled, outside float64
	for index, label := range mask.Labels {
		if label == 0 {
			continue
		}
		i, j, k := mask.Grid.Coords(index)
		p := toGrid.Apply(volume.Vec3{float64(i), float64(j), float64(k)})
		if labelled++; !grid.Contains(int(math.Floor(p[0]+0.5)), int(math.Floor(p[1]+0.5)), int(math.Floor(p[2]+0.5))) {
			outside++
		}
	}
	return outside / max(labelled, 1)
}

// mask returns what the mask formats write.
func (s *Segmented) mask() export.Segmentation {
	mask := s.export
	if s.target != nil {
		mask.Mask, mask.Space = s.onTarget, s.target.Space
	}
	return mask
}

// DICOM returns the derived image series, if one is needed, and last the SEG.
func (s *Segmented) DICOM() ([]export.Instance, error) {
	return s.mask().DICOM(s.withAnatomy(s.ownAnatomy()))
}

// ownAnatomy returns the field of the series that the mask lies on.
func (s *Segmented) ownAnatomy() volume.Field {
	result := s.Analysis.Result
	if s.target != nil {
		return result.Fields[slices.Index(s.Analysis.fieldNames(), s.target.Field)]
	}
	return result.Fields[result.AnatomyField()]
}

// withAnatomy takes a field of the analysis to where the mask lies.
func (s *Segmented) withAnatomy(field volume.Field) export.DICOMOptions {
	options := s.withoutAnatomy()
	if options.Anatomy = field; s.target != nil {
		options.Anatomy = field.Resample(s.target.placed())
		options.Anatomy.Grid = s.target.Grid
	}
	return options
}
