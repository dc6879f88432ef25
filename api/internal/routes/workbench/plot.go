package workbench

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
)

func (h Handlers) plotRoutes(router *rest.Router) {
	plotting := h.Limiters.Plotting
	rest.Register(router, rest.Operation("get-lens", "GET /analyses/{id}/lens/{plane}", "Get a view of a plane that magnifies it where its points are dense"), rest.Limited(plotting, h.getLens))
	rest.Register(router, givingPacket(rest.Operation("draw-densities", "POST /analyses/{id}/densities", "Draw the densities of planes as seen through a lens"),
		"{width, height}, then for each plane one byte a pixel: its logarithmic density, with row 0 at the bottom"), rest.Limited(plotting, h.drawDensities))
	rest.Register(router, givingPacket(rest.HoldingDocument(rest.Operation("draw-feature-densities", "POST /analyses/{id}/feature-densities", "Draw the densities of a document's features as seen through a lens")),
		"{width, height}, then for each pixel the label of the brightest feature that is not hidden, then for each its level, with row 0 at the bottom"), rest.Limited(plotting, h.drawFeatureDensities))
	rest.Register(router, givingPacket(rest.DocumentOperation("count-values", "POST /analyses/{id}/histograms", "Get the histograms of a document's features on the axes"),
		"{labels, axes, bins}, then uint32 counts with the bin running fastest, then the axis, then the label from 0 for none"), rest.Limited(plotting, h.histograms))
}

type lensInput struct {
	ID    string `path:"id"`
	Plane string `path:"plane" example:"flat1_0"`
}

func (h Handlers) getLens(ctx context.Context, in *lensInput) (*rest.Reply[analysis.Lens], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	plane, err := planeNamed(r, in.Plane)
	if err != nil {
		return nil, err
	}
	lens, err := r.Lens(plane)
	return &rest.Reply[analysis.Lens]{Body: lens}, err
}

type plotPicture struct {
	Planes      []turnedPlane `json:"planes" maxItems:"13"`
	Lens        analysis.Lens `json:"lens"`
	X           [2]float64    `json:"x" doc:"The part of the lens's unit square that the image covers."`
	Y           [2]float64    `json:"y"`
	Width       int           `json:"width"`
	Height      int           `json:"height"`
	Mode        string        `json:"mode,omitempty" enum:"dynamic,fixed,points" doc:"The default is the analysis's own."`
	MinStrength float64       `json:"minStrength,omitempty" minimum:"0" maximum:"1"`
}

type turnedPlane struct {
	Name string  `json:"name" example:"flat1_0"`
	From float64 `json:"from" doc:"The x at which the plane is shown to start. Points outside that turn are moved into it, upside down."`
}

func (p plotPicture) viewport() analysis.Viewport {
	options := analysis.DensityOptions{Mode: p.Mode, MinStrength: p.MinStrength}
	return analysis.Viewport{Lens: p.Lens, X: p.X, Y: p.Y, Width: p.Width, Height: p.Height, DensityOptions: options}
}

func (h Handlers) pictured(ctx context.Context, id string, p plotPicture) (*analysis.Result, []analysis.TurnedPlane, error) {
	r, err := h.Results.Result(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	var planes []analysis.TurnedPlane
	for _, turned := range p.Planes {
		plane, err := planeNamed(r, turned.Name)
		if err != nil {
			return nil, nil, err
		}
		planes = append(planes, analysis.TurnedPlane{Plane: plane, From: turned.From})
	}
	return r, planes, nil
}

type densitiesInput struct {
	ID   string `path:"id"`
	Body plotPicture
}

func (h Handlers) drawDensities(ctx context.Context, in *densitiesInput) (*huma.StreamResponse, error) {
	r, planes, err := h.pictured(ctx, in.ID, in.Body)
	if err != nil {
		return nil, err
	}
	images := make([]any, len(planes))
	for n, plane := range planes {
		if images[n], err = r.Draw(ctx, in.Body.viewport(), plane); err != nil {
			return nil, rest.Unprocessable(err)
		}
	}
	return packet(packetHeader{"width": in.Body.Width, "height": in.Body.Height}, images...)
}

type featurePicture struct {
	Picture     plotPicture     `json:"picture"`
	Document    json.RawMessage `json:"document" doc:"A brush document."`
	AgainstRest bool            `json:"againstRest,omitempty" doc:"Draw each feature's share of the points instead of its density."`
}

type featureDensitiesInput struct {
	ID   string `path:"id"`
	Body featurePicture
}

func (h Handlers) drawFeatureDensities(ctx context.Context, in *featureDensitiesInput) (*huma.StreamResponse, error) {
	picture := in.Body.Picture
	r, planes, err := h.pictured(ctx, in.ID, picture)
	if err != nil {
		return nil, err
	}
	document, err := rest.ParseDocument(in.Body.Document)
	if err != nil {
		return nil, err
	}
	segmentation, err := r.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	var shown []uint8
	for n, feature := range slices.Backward(document.Features) {
		if !feature.Hidden {
			shown = append(shown, uint8(n+1))
		}
	}
	labels, levels, err := r.DrawFeatures(ctx, picture.viewport(), planes, segmentation, shown, in.Body.AgainstRest)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	return packet(packetHeader{"width": picture.Width, "height": picture.Height}, labels, levels)
}

func (h Handlers) histograms(ctx context.Context, in *rest.DocumentInput) (*huma.StreamResponse, error) {
	analysed, document, err := h.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	r := analysed.Result
	segmentation, err := r.Classify(ctx, document)
	if err != nil {
		return nil, err
	}
	return packet(packetHeader{"labels": len(segmentation.Counts) + 1, "axes": len(r.Axes), "bins": analysis.HistogramBins}, r.Histograms(segmentation))
}
