package pipeline

import (
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/volume"
)

// Alignment has, by the name of each field that was read, the rows of the transform from its own RAS to the analysis's.
type Alignment map[string][4][4]float64

// alignmentOf is nil unless alignment was asked for.
func alignmentOf(result *analysis.Result) Alignment {
	if result.Options.Align != analysis.AlignRigid {
		return nil
	}
	alignment := Alignment{}
	for _, placed := range result.Quality.Fields {
		alignment[placed.Field] = [4][4]float64{placed.Move[0], placed.Move[1], placed.Move[2], {0, 0, 0, 1}}
	}
	return alignment
}

// digestsOf returns, by name, those of the aligned fields that the scan's fingerprint leaves out.
func digestsOf(result *analysis.Result) map[string]string {
	digests := map[string]string{}
	for _, placed := range result.Quality.Fields {
		if placed.Digest != "" {
			digests[placed.Field] = placed.Digest
		}
	}
	return digests
}

// alignmentHoldsFor reports whether the record's moves, if it has any, were found for the images of this result.
func (r record) alignmentHoldsFor(result *analysis.Result) bool {
	replaced := func(placed analysis.Placement) bool {
		then, known := r.Digests[placed.Field]
		return known && then != placed.Digest
	}
	return r.Alignment == nil || r.Scan == result.Scan() && !slices.ContainsFunc(result.Quality.Fields, replaced)
}

// afterAlignment drops the reader's doubts about frames of reference where the alignment has settled them, or said that it could not.
func afterAlignment(dataset *ingest.Dataset, result *analysis.Result) []string {
	return slices.DeleteFunc(slices.Clone(dataset.Warnings), func(warning string) bool {
		return result.Options.Align == analysis.AlignRigid && slices.Contains(dataset.FrameWarnings, warning)
	})
}

// inputOf returns the data set as an analysis takes it, with the moves of the record that is being made again.
func inputOf(dataset *ingest.Dataset, recorded Alignment) analysis.Input {
	input := analysis.Input{
		Diffusion: dataset.Diffusion, Tensors: dataset.Tensors, Fields: dataset.Fields,
		ADCSeries: dataset.ADCSeries, ADCField: dataset.ADCField, Moves: map[string]volume.Affine{},
	}
	for _, origin := range dataset.Origins {
		input.Series = append(input.Series, origin.ID)
	}
	for field, rows := range recorded {
		input.Moves[field] = volume.Affine(rows[:3])
	}
	return input
}
