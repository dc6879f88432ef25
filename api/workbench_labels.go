package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

const labelFrame = "{origin, size, counts, millilitres, sample, runs, falloff, warnings}, then a byte for each voxel of the sample, " +
	"the labels of the box as runs of two bytes (the label, then how many voxels have it), " +
	"and with falloff a byte for each voxel of the box that scales its opacity"

func (s *Service) labelRoutes() {
	s.twins = newTwins(s.requests.closing)
	route(s, framed(documentOperation("classify", "POST /analyses/{id}/classify", "Label the voxels by a brush document"), labelFrame), inTurn(s.lanes.brushing, s.classify))
	route(s, framed(documentOperation("compare", "POST /analyses/{id}/compare", "Compare what brushes select in the spatial and the data domain"),
		"Label 1 is both domains, 2 the data domain alone, 3 the spatial alone. "+labelFrame), inTurn(s.lanes.comparing, s.compare))
	route(s, documentOperation("suggest", "POST /analyses/{id}/suggest", "Find brushes for the marks in a brush document"), inTurn(s.lanes.lengthy, s.suggest))
	route(s, operation("list-patterns", "GET /analyses/{id}/patterns", "List the density's modes and ridges as candidate features"), inTurn(s.lanes.lengthy, s.listPatterns))
	route(s, documentOperation("adapt-document", "POST /analyses/{id}/document", "Fit a brush document or record from a file to this analysis, without saving it"), inTurn(s.lanes.brushing, s.adaptDocument))
}

// brushed returns the analysis and the brush document of a request.
func (s *Service) brushed(ctx context.Context, in *documentInput) (*pipeline.Outcome, *analysis.Document, error) {
	outcome, err := s.outcome(ctx, in.ID)
	if err != nil {
		return nil, nil, err
	}
	document, err := s.parseDocument(in.RawBody)
	return outcome, document, err
}

func (s *Service) classify(ctx context.Context, in *documentInput) (*huma.StreamResponse, error) {
	outcome, document, err := s.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	labels, err := outcome.Result.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	return labelsFrame(outcome.Result, labels)
}

func labelsFrame(r *analysis.Result, labels *analysis.Segmentation) (*huma.StreamResponse, error) {
	voxels := r.Sample(sampleSize).Voxels
	sample := make([]uint8, len(voxels))
	for n, index := range voxels {
		if at, inside := indexIn(analysis.Box{Origin: labels.Origin, Size: labels.Size}, r.Grid, index); inside {
			sample[n] = labels.Labels[at]
		}
	}
	millilitres := make([]float64, len(labels.Counts))
	for n, count := range labels.Counts {
		millilitres[n] = float64(count) * r.Grid.VoxelML()
	}
	runs := runLengths(labels.Labels)
	return frame(frameHeader{
		"origin": labels.Origin, "size": labels.Size, "counts": labels.Counts, "millilitres": millilitres,
		"sample": len(sample), "runs": len(runs) / 2, "falloff": labels.Falloff != nil, "warnings": append([]string{}, labels.Warnings...),
	}, sample, runs, labels.Falloff)
}

// indexIn returns where a voxel of the grid is stored in a box's arrays, and whether it is in the box.
func indexIn(box analysis.Box, grid volume.Grid, index int) (int, bool) {
	i, j, k := grid.Coords(index)
	i, j, k = i-box.Origin[0], j-box.Origin[1], k-box.Origin[2]
	crop := volume.Grid{Size: box.Size}
	return crop.Index(i, j, k), crop.Contains(i, j, k)
}

func (s *Service) suggest(ctx context.Context, in *documentInput) (*reply[*analysis.Document], error) {
	outcome, document, err := s.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	suggested, err := outcome.Result.Suggest(ctx, volume.Mask{}, analysis.SuggestOptions{Base: document})
	if err != nil {
		return nil, unprocessable(err)
	}
	return &reply[*analysis.Document]{suggested}, nil
}

type patternList struct {
	Features []analysis.Feature `json:"features"`
}

func (s *Service) listPatterns(ctx context.Context, in *byID) (*reply[patternList], error) {
	r, err := s.result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	features, err := r.Patterns(ctx)
	return &reply[patternList]{patternList{append([]analysis.Feature{}, features...)}}, err
}

type adaptedDocument struct {
	Document *analysis.Document `json:"document"`
	Warnings []string           `json:"warnings"`
}

func (s *Service) adaptDocument(ctx context.Context, in *documentInput) (*reply[adaptedDocument], error) {
	r, err := s.result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	brushes, err := pipeline.ParseBrushes(in.RawBody)
	if err != nil {
		return nil, unprocessable(err)
	}
	adapted := adaptedDocument{brushes.Document.WithFields(r.Options.Fields), []string{}}
	if scan := adapted.Document.Scan; scan != "" && scan != r.Scan() {
		adapted.Document = adapted.Document.Preset()
		adapted.Warnings = append(adapted.Warnings, "These brushes were made on another scan, so their regions, seeds, edits and marks are left out.")
	}
	labels, err := r.Classify(ctx, adapted.Document)
	if err != nil {
		return nil, err
	}
	adapted.Warnings = append(adapted.Warnings, labels.Warnings...)
	return &reply[adaptedDocument]{adapted}, nil
}
