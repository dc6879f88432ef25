package api

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/cipd-project/cipd/api/internal/store"
)

type newSend struct {
	Destination string          `json:"destination" doc:"One of the names that /info lists."`
	Document    json.RawMessage `json:"document" doc:"A brush document."`
}

type sendList struct {
	Sends []store.Send `json:"sends"`
}

func (s *Service) sendRoutes() {
	create := operation("create-send", "POST /analyses/{id}/sends", "Queue a DICOM SEG, with any series that it needs, for a destination")
	route(s, withStatus(http.StatusAccepted, holdingDocument(create)), inTurn(s.lanes.lengthy, s.createSend))
	route(s, operation("list-sends", "GET /analyses/{id}/sends", "List the sends of an analysis, the latest first"),
		func(ctx context.Context, in *byID) (*reply[sendList], error) {
			if _, err := s.store.Analysis(ctx, in.ID); err != nil {
				return nil, err
			}
			sends, err := s.store.Sends(ctx, in.ID)
			return &reply[sendList]{sendList{sends}}, err
		})
	route(s, operation("retry-send", "POST /sends/{id}/retry", "Try a failed or waiting send again now"),
		func(ctx context.Context, in *byID) (*reply[store.Send], error) {
			if err := s.store.RetrySend(ctx, in.ID); err != nil {
				return nil, err
			}
			return replyWith(s.store.Send(ctx, in.ID))
		})
}

// createSend makes the instances at once, so that what is sent is the mask that the user sees now.
func (s *Service) createSend(ctx context.Context, in *withBody[newSend]) (*reply[store.Send], error) {
	destination := in.Body.Destination
	if names := s.destinationNames(); !slices.Contains(names, destination) {
		return nil, unprocessable(fmt.Errorf("no destination is called %q; the configured ones are %q", destination, names))
	}
	auditDetail(ctx, destination)
	document, err := s.parseDocument(in.Body.Document)
	if err != nil {
		return nil, err
	}
	a, err := s.analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	outcome, err := s.outcome(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	segmented, err := outcome.Segment(ctx, document)
	if err != nil {
		return nil, unprocessable(err)
	}
	instances, err := segmented.DICOM()
	if err != nil {
		return nil, unprocessable(err)
	}
	files := make([][]byte, len(instances))
	for n, instance := range instances {
		files[n] = instance.Data
	}
	id, err := s.store.AddSend(ctx, a, destination, files, segmented.Warnings)
	if err != nil {
		return nil, err
	}
	return replyWith(s.store.Send(ctx, id))
}

func (s *Service) destinationNames() []string {
	names := []string{}
	for _, destination := range s.config.Destinations {
		names = append(names, destination.Name)
	}
	return names
}
