package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/volume"
)

// Segmented is an analysis with a brush document applied, ready to export.
type Segmented struct {
	Analysis     *Analysis
	Document     *analysis.Document
	Segmentation *analysis.Segmentation
	// Warnings are about the brushes. Those about the scan are in the analysis's report, and the exports
	// carry them without their paths and names.
	Warnings []string
	// Identify adds the patient's ID to the statistics.
	Identify bool
	// Sides adds each feature's left and right part to the statistics.
	Sides bool
	// PACS says what the format pacs.zip has.
	PACS PACSChoice

	export export.Segmentation
	// target, unless nil, is the series on which the mask formats lie, and onTarget the mask there.
	target   *target
	onTarget volume.Mask
	// cutWarnings are those of Warnings that say what onTarget lacks. cautions are those of [Segmented.Caution].
	cutWarnings, cautions []string
}

// Segment applies a brush document.
func (a *Analysis) Segment(ctx context.Context, document *analysis.Document) (*Segmented, error) {
	segmentation, err := a.Result.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	for _, flag := range a.Result.ScaleFlags(document) {
		segmentation.Flags, segmentation.Warnings = append(segmentation.Flags, flag), append(segmentation.Warnings, flag.Message)
	}
	s := &Segmented{Analysis: a, Document: document, Segmentation: segmentation, Warnings: slices.Clone(segmentation.Warnings)}
	s.export.Mask, s.export.Space = segmentation.Mask(), a.Space
	for _, flag := range segmentation.Flags {
		s.export.Warnings = append(s.export.Warnings, flag.Message)
	}
	s.export.Warnings = append(s.export.Warnings, a.exportWarnings()...)
	for n, feature := range document.Features {
		s.export.Segments = append(s.export.Segments, export.Segment{Name: feature.Name, Color: document.Color(n)})
		if segmentation.Counts[n] == 0 && !s.isUnused(n+1) {
			s.Warnings = append(s.Warnings, fmt.Sprintf("the feature %q is empty, so no voxel has label %d", feature.Name, n+1))
		}
	}
	if len(document.Features) == 0 {
		s.Warnings = append(s.Warnings, "the brush document has no features, so the mask is empty")
	}
	return s, nil
}

// Flags says in what the mask is unlike those that its preset was made on. Their messages are among the Warnings.
func (s *Segmented) Flags() []analysis.Flag { return s.Segmentation.Flags }

// CohortFlags is [Segmented.Flags] for one scan of many. That the preset has no scale would flag all alike, so it is returned apart, as a warning.
func (s *Segmented) CohortFlags() (flags []analysis.Flag, presetWarning string) {
	unscaled := s.Analysis.Result.ScaleFlags(s.Document)
	for _, flag := range s.Flags() {
		if slices.Contains(unscaled, flag) {
			presetWarning = flag.Message
		} else {
			flags = append(flags, flag)
		}
	}
	return flags, presetWarning
}

// isUnused reports whether a label only keeps the numbers of later ones, and so is nothing to warn of or to measure.
func (s *Segmented) isUnused(label int) bool {
	return s.Segmentation.Counts[label-1] == 0 && s.Document.SkipsLabel(label)
}
