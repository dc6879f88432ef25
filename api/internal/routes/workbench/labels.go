package workbench

import (
	"context"
	"math/bits"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

const labelsContent = "{origin, size, counts, millilitres, sample, runs, falloff, warnings}, then a byte for each voxel of the sample, " +
	"the labels of the box as runs of two bytes (the label, then how many voxels have it), " +
	"and with falloff a byte for each voxel of the box that scales its opacity"

type labelsInput struct {
	ID      string `path:"id"`
	Prefer  string `header:"Prefer" doc:"With labels=bits, the answer has bits in place of runs: for each of so many bits of a label, from the lowest, one bit for each voxel of the box, padded to whole bytes. That is quicker for speckled labels."`
	RawBody []byte `contentType:"application/json"`
}

func (h Handlers) labelRoutes(router *rest.Router) {
	rest.Register(router, givingPacket(rest.DocumentOperation("classify", "POST /analyses/{id}/classify", "Label the voxels by a brush document"), labelsContent), rest.Limited(h.Limiters.Brushing, h.classify))
	rest.Register(router, givingPacket(rest.DocumentOperation("compare", "POST /analyses/{id}/compare", "Compare what brushes select in the spatial and the data domain"),
		"Label 1 is both domains, 2 the data domain alone, 3 the spatial alone. "+labelsContent), rest.Limited(h.Limiters.Comparing, h.compare))
	rest.Register(router, rest.DocumentOperation("suggest", "POST /analyses/{id}/suggest", "Paint: find or correct the voxels of the marked features, and fit brushes to them"), rest.Limited(h.Limiters.Lengthy, h.suggest))
	rest.Register(router, rest.DocumentOperation("lock", "POST /analyses/{id}/lock", "Lock a feature of a brush document at the voxels that it has, without saving it"), rest.Limited(h.Limiters.Brushing, h.lock))
	rest.Register(router, rest.Operation("get-brain", "GET /analyses/{id}/brain", "Describe the brain region that features can be limited to"), rest.Limited(h.Limiters.Brushing, h.getBrain))
	rest.Register(router, rest.Operation("list-patterns", "GET /analyses/{id}/patterns", "List the density's modes and ridges as candidate features"), rest.Limited(h.Limiters.Lengthy, h.listPatterns))
	rest.Register(router, rest.DocumentOperation("adapt-document", "POST /analyses/{id}/document", "Fit a brush document or record from a file to this analysis, without saving it"), rest.Limited(h.Limiters.Brushing, h.adaptDocument))
}

func (h Handlers) classify(ctx context.Context, in *labelsInput) (*huma.StreamResponse, error) {
	analysed, document, err := h.brushed(ctx, &rest.DocumentInput{ID: in.ID, RawBody: in.RawBody})
	if err != nil {
		return nil, err
	}
	labels, err := analysed.Result.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	return labelsPacket(analysed, labels, in.Prefer)
}

func labelsPacket(analysed *results.Opened, labels *analysis.Segmentation, prefer string) (*huma.StreamResponse, error) {
	grid, voxels := analysed.Result.Grid, analysed.Sample().Voxels
	box := analysis.Box{Origin: labels.Origin, Size: labels.Size}
	sample := make([]uint8, len(voxels))
	for n, index := range voxels {
		if at, inside := box.Index(grid.Coords(index)); inside {
			sample[n] = labels.Labels[at]
		}
	}
	millilitres := make([]float64, len(labels.Counts))
	for n, count := range labels.Counts {
		millilitres[n] = float64(count) * grid.VoxelML()
	}
	header := packetHeader{
		"origin": labels.Origin, "size": labels.Size, "counts": labels.Counts, "millilitres": millilitres,
		"sample": len(sample), "falloff": labels.Falloff != nil, "warnings": append([]string{}, labels.Warnings...),
	}
	if strings.Contains(prefer, "labels=bits") {
		depth := bits.Len(uint(len(labels.Counts)))
		header["bits"] = depth
		return packet(header, sample, bitPlanes(labels.Labels, depth), labels.Falloff)
	}
	runs := runLengths(labels.Labels)
	header["runs"] = len(runs) / 2
	return packet(header, sample, runs, labels.Falloff)
}

func (h Handlers) suggest(ctx context.Context, in *rest.DocumentInput) (*rest.Reply[*analysis.Document], error) {
	analysed, document, err := h.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	suggested, err := analysed.Result.Suggest(ctx, volume.Mask{}, analysis.SuggestOptions{Base: document})
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	return &rest.Reply[*analysis.Document]{Body: suggested}, nil
}

type lockInput struct {
	ID      string `path:"id"`
	Label   int    `query:"label" required:"true" minimum:"1" doc:"The feature's number, from 1"`
	RawBody []byte `contentType:"application/json"`
}

func (h Handlers) lock(ctx context.Context, in *lockInput) (*rest.Reply[*analysis.Document], error) {
	analysed, document, err := h.brushed(ctx, &rest.DocumentInput{ID: in.ID, RawBody: in.RawBody})
	if err != nil {
		return nil, err
	}
	locked, err := analysed.Result.Lock(ctx, document, in.Label-1)
	return &rest.Reply[*analysis.Document]{Body: locked}, err
}

type patternList struct {
	Features []analysis.Feature `json:"features"`
}

func (h Handlers) listPatterns(ctx context.Context, in *rest.ByID) (*rest.Reply[patternList], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	features, err := r.Patterns(ctx)
	return &rest.Reply[patternList]{Body: patternList{append([]analysis.Feature{}, features...)}}, err
}

func (h Handlers) adaptDocument(ctx context.Context, in *rest.DocumentInput) (*rest.Reply[rest.AdaptedDocument], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	brushes, err := pipeline.ParseBrushes(in.RawBody)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	adapted := rest.AdaptedDocument{Document: brushes.Document.WithFields(r.Options.Fields), Warnings: []string{}}
	if scan := adapted.Document.Scan; scan != "" && scan != r.Scan() {
		brushesOnly := adapted.Document.BrushesOnlyWarnings()
		adapted.Document = adapted.Document.Preset()
		adapted.Warnings = append(adapted.Warnings, "These brushes were made on another scan, so their regions, seeds, edits, marks and painted voxels are left out.")
		adapted.Warnings = append(adapted.Warnings, brushesOnly...)
	}
	var carried []string
	if adapted.Document, carried, err = r.Adopt(ctx, adapted.Document); err != nil {
		return nil, err
	}
	labels, err := r.Classify(ctx, adapted.Document)
	if err != nil {
		return nil, err
	}
	adapted.Warnings = append(adapted.Warnings, slices.Concat(carried, labels.Warnings)...)
	return &rest.Reply[rest.AdaptedDocument]{Body: adapted}, nil
}
