package workbench

import (
	"context"

	"github.com/cipd-project/cipd/api/internal/rest"
)

type brainView struct {
	Found       bool    `json:"found"`
	Reason      string  `json:"reason,omitempty" doc:"Why the scan has no brain region."`
	Field       string  `json:"field,omitempty" doc:"The field that it was found in."`
	Stripped    bool    `json:"stripped,omitempty" doc:"Whether that field holds nothing but the brain."`
	Millilitres float64 `json:"millilitres,omitempty"`
}

func (h Handlers) getBrain(ctx context.Context, in *rest.ByID) (*rest.Reply[brainView], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	var view brainView
	if brain, absent := r.Brain(); absent != nil {
		view.Reason = absent.Error()
	} else {
		view = brainView{Found: true, Field: brain.Field, Stripped: brain.Stripped, Millilitres: brain.Millilitres}
	}
	return &rest.Reply[brainView]{Body: view}, nil
}
