// Package workbench has the routes that view, brush, draw and export the result of one analysis.
package workbench

import (
	"context"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store    *store.Store
	Results  *results.Cache
	Limiters results.Limiters
	// MaxUpload is the most bytes that a request may bring.
	MaxUpload int64
	// Closing stops a fit that outlives its request.
	Closing <-chan struct{}

	refits *refitCache
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	h.refits = newRefitCache(h.Closing)
	h.viewRoutes(router)
	h.plotRoutes(router)
	h.brushRoutes(router)
	h.labelRoutes(router)
	h.maskRoutes(router)
	h.tissueRoutes(router)
	h.statisticsRoutes(router)
	h.exportRoutes(router)
	h.pictureRoutes(router)
}

// brushed returns the analysis and the brush document of a request.
func (h Handlers) brushed(ctx context.Context, in *rest.DocumentInput) (*results.Opened, *analysis.Document, error) {
	analysed, err := h.Results.Open(ctx, in.ID)
	if err != nil {
		return nil, nil, err
	}
	document, err := rest.ParseDocument(in.RawBody)
	return analysed, document, err
}
