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
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/pipeline"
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
	Series      []string        `json:"series,omitempty" minItems:"1" doc:"Any of seg, colour, fa, md and adc; the view lists those that the analysis gives. Their UIDs follow from their content. Without it, a SEG with new UIDs is sent."`
	Anatomy     string          `json:"anatomy,omitempty" doc:"The field that the colour series is drawn on. The default is the series that the mask lies on, or B0."`
}

type sendList struct {
	Sends []store.Send `json:"sends"`
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	create := rest.Operation("create-send", "POST /analyses/{id}/sends", "Queue a DICOM SEG, a colour series or maps for a destination")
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
	parcels, err := in.Body.parcels(ctx, mask.Segmented)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	id, err := h.Store.AddSend(ctx, mask.Analysis, destination, parcels, mask.Warnings)
	if err != nil {
		return nil, err
	}
	return rest.ReplyWith(h.Store.Send(ctx, id))
}

func (b newSend) parcels(ctx context.Context, segmented *pipeline.Segmented) (parcels []store.Parcel, err error) {
	if b.Series == nil {
		if b.Anatomy != "" {
			return nil, errors.New(`"anatomy" is for the colour series; ask for that in "series"`)
		}
		instances, err := segmented.DICOM()
		return []store.Parcel{parcelOf(pipeline.SeriesSEG, instances)}, err
	}
	all, err := segmented.ForPACS(ctx, pipeline.PACSChoice{Series: b.Series, Anatomy: b.Anatomy})
	for _, series := range all {
		parcels = append(parcels, parcelOf(series.Name, series.Instances))
	}
	return parcels, err
}

func parcelOf(series string, instances []export.Instance) store.Parcel {
	parcel := store.Parcel{Series: series}
	for _, instance := range instances {
		parcel.Files = append(parcel.Files, instance.Data)
	}
	return parcel
}
