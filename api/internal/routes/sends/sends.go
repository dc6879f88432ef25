// Package sends has the routes that queue a segmentation for a PACS. The jobs deliver it.
package sends

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store    *store.Store
	Results  *results.Cache
	Limiters results.Limiters
	// Destinations are the names that a send may have.
	Destinations []string
}

type newSend struct {
	Destination string          `json:"destination" doc:"One of the names that /info lists."`
	Document    json.RawMessage `json:"document" doc:"A brush document."`
	Grid        string          `json:"grid,omitempty" doc:"The series on whose voxels the mask lies: the name of a field, or the number or UID of a series. The default is the grid of the analysis."`
}

type sendList struct {
	Sends []store.Send `json:"sends"`
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	create := rest.Operation("create-send", "POST /analyses/{id}/sends", "Queue a DICOM SEG, with any series that it needs, for a destination")
	rest.Register(router, rest.WithStatus(http.StatusAccepted, rest.HoldingDocument(create)), rest.Limited(h.Limiters.Lengthy, h.createSend))
	rest.Register(router, rest.Operation("list-sends", "GET /analyses/{id}/sends", "List the sends of an analysis, the latest first"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[sendList], error) {
			if _, err := h.Store.Analysis(ctx, in.ID); err != nil {
				return nil, err
			}
			sends, err := h.Store.Sends(ctx, in.ID)
			return &rest.Reply[sendList]{Body: sendList{sends}}, err
		})
	rest.Register(router, rest.Operation("retry-send", "POST /sends/{id}/retry", "Try a failed or waiting send again now"),
		func(ctx context.Context, in *rest.ByID) (*rest.Reply[store.Send], error) {
			if err := h.Store.RetrySend(ctx, in.ID); err != nil {
				return nil, err
			}
			return rest.ReplyWith(h.Store.Send(ctx, in.ID))
		})
}

// createSend makes the instances at once, so that what is sent is the mask that the user sees now.
func (h Handlers) createSend(ctx context.Context, in *rest.WithBody[newSend]) (*rest.Reply[store.Send], error) {
	destination := in.Body.Destination
	if !slices.Contains(h.Destinations, destination) {
		return nil, rest.Unprocessable(fmt.Errorf("no destination is called %q; the configured ones are %q", destination, h.Destinations))
	}
	rest.ActorOf(ctx).Detail = destination
	document, err := rest.ParseDocument(in.Body.Document)
	if err != nil {
		return nil, err
	}
	mask, err := h.Results.Mask(ctx, in.ID, document, in.Body.Grid)
	if errors.As(err, new(results.GridError)) {
		return nil, rest.Unprocessable(err)
	} else if err != nil {
		return nil, err
	}
	instances, err := mask.Segmented.DICOM()
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	files := make([][]byte, len(instances))
	for n, instance := range instances {
		files[n] = instance.Data
	}
	id, err := h.Store.AddSend(ctx, mask.Analysis, destination, files, mask.Warnings)
	if err != nil {
		return nil, err
	}
	return rest.ReplyWith(h.Store.Send(ctx, id))
}
