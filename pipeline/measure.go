package pipeline

import (
	"context"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// The parts of a feature, as Measurement.Side names them. Left and right are the patient's.
const (
	SideBoth  = "both"
	SideLeft  = "left"
	SideRight = "right"
)

// Measurement is the statistics of a feature, or of its part on one side of the midline.
type Measurement struct {
	Label       int
	Name, Side  string
	Voxels      int
	Millilitres float64
	// Fields follows the result's Fields. Slopes and R2 follow its Pairs.
	Fields, Slopes, R2 []export.Summary
}

// Measure returns the statistics of each feature. With Sides, those of its left and its right part follow each,
// and a scan that shows no midline is an error.
func (s *Segmented) Measure(ctx context.Context) ([]Measurement, error) {
	result := s.Analysis.Result
	measurements, voxels, err := s.parts()
	if err != nil || len(measurements) == 0 {
		return nil, err
	}
	// summarise gives each measurement a summary of every field.
	summarise := func(fields ...volume.Field) ([][]export.Summary, error) {
		summaries := make([][]export.Summary, len(voxels))
		for n := range summaries {
			summaries[n] = make([]export.Summary, len(fields))
		}
		return summaries, parallel.For(ctx, len(voxels)*len(fields), func(_, piece int) error {
			part, field := piece/len(fields), piece%len(fields)
			summaries[part][field] = export.Summarise(fields[field], voxels[part])
			return nil
		})
	}
	summaries, err := summarise(result.Fields...)
	if err != nil {
		return nil, err
	}
	for n := range measurements {
		measurements[n].Fields = summaries[n]
	}
	// Only one pair's maps are in memory at a time.
	for _, pair := range result.Pairs() {
		slope, r2, err := result.Correlation(ctx, pair)
		if err == nil {
			summaries, err = summarise(slope, r2)
		}
		if err != nil {
			return nil, err
		}
		for n := range measurements {
			m := &measurements[n]
			m.Slopes, m.R2 = append(m.Slopes, summaries[n][0]), append(m.R2, summaries[n][1])
		}
	}
	return measurements, nil
}

// parts returns the measurements without their summaries, and the grid indices of each.
func (s *Segmented) parts() (parts []Measurement, voxels [][]int32, err error) {
	mask, sides := s.export.Mask, []string{SideBoth}
	var midline analysis.Midline
	if s.Sides {
		if midline, err = s.Analysis.Result.Midline(); err != nil {
			return nil, nil, err
		}
		sides = append(sides, SideLeft, SideRight)
	}
	voxels = make([][]int32, len(s.export.Segments)*len(sides))
	for index, label := range mask.Labels {
		if label == 0 {
			continue
		}
		part := int(label-1) * len(sides)
		if voxels[part] = append(voxels[part], int32(index)); !s.Sides {
			continue
		}
		if part++; midline.Distance(mask.Grid.Position(mask.Grid.Coords(index))) >= 0 {
			part++
		}
		voxels[part] = append(voxels[part], int32(index))
	}
	all := voxels
	voxels = nil
	for n, part := range all {
		feature := n / len(sides)
		if s.isUnused(feature + 1) {
			continue
		}
		voxels = append(voxels, part)
		parts = append(parts, Measurement{
			Label: feature + 1, Name: s.export.Segments[feature].Name, Side: sides[n%len(sides)],
			Voxels: len(part), Millilitres: float64(len(part)) * mask.Grid.VoxelML(),
		})
	}
	return parts, voxels, nil
}
