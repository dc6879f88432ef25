// Package presets has the routes that keep brush documents for use on any study.
package presets

import (
	"context"
	"encoding/json"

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
}

type presetList struct {
	Presets []store.Preset           `json:"presets"`
	BuiltIn []analysis.BuiltInPreset `json:"builtIn" doc:"Those that come with cipd."`
}

type presetInput struct {
	Name string `path:"name"`
}

type presetSettings struct {
	Document  json.RawMessage `json:"document" doc:"A brush document. What belongs to one scan is left out."`
	Automatic bool            `json:"automatic" required:"false" doc:"Apply it to each new analysis that has its fields."`
}

type savePresetInput struct {
	Name string `path:"name" maxLength:"100"`
	Body presetSettings
}

type savedPreset struct {
	Warnings string `header:"Cipd-Warnings" doc:"A JSON array of texts about painted features that have no model."`
	Body     store.Preset
}

type applyPresetInput struct {
	ID      string `path:"id"`
	Name    string `path:"name"`
	BuiltIn bool   `query:"builtIn" doc:"The name is that of a built-in preset, and not of a saved one."`
}

type addPresetInput struct {
	ID      string `path:"id"`
	Name    string `path:"name"`
	BuiltIn bool   `query:"builtIn" doc:"The name is that of a built-in preset, and not of a saved one."`
	RawBody []byte `contentType:"application/json"`
}

type appliedPreset struct {
	Warnings string `header:"Cipd-Warnings" doc:"A JSON array of texts about how the preset was carried to this scan."`
	Body     *analysis.Document
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("list-presets", "GET /presets", "List the presets"),
		func(ctx context.Context, _ *struct{}) (*rest.Reply[presetList], error) {
			presets, err := h.Store.Presets(ctx)
			return &rest.Reply[presetList]{Body: presetList{presets, analysis.BuiltInPresets()}}, err
		})
	rest.Register(router, rest.Operation("get-preset", "GET /presets/{name}", "Get a preset"),
		func(ctx context.Context, in *presetInput) (*rest.Reply[store.Preset], error) {
			return rest.ReplyWith(h.Store.Preset(ctx, in.Name))
		})
	rest.Register(router, rest.HoldingDocument(rest.Operation("save-preset", "PUT /presets/{name}", "Create or replace a preset")), h.savePreset)
	rest.Register(router, rest.Operation("delete-preset", "DELETE /presets/{name}", "Delete a preset"),
		func(ctx context.Context, in *presetInput) (*struct{}, error) {
			return nil, h.Store.DeletePreset(ctx, in.Name)
		})
	rest.Register(router, rest.Operation("apply-preset", "POST /analyses/{id}/presets/{name}", "Get a preset's brushes for the axes of an analysis, without saving them"), h.applyPreset)
	add := rest.DocumentOperation("add-preset", "POST /analyses/{id}/presets/{name}/add", "Add a preset's features to a brush document, without saving it")
	rest.Register(router, add, rest.Limited(h.Limiters.Brushing, h.addPreset))
}

func (h Handlers) savePreset(ctx context.Context, in *savePresetInput) (*savedPreset, error) {
	if err := rest.CheckPresetName(in.Name); err != nil {
		return nil, err
	}
	document, err := rest.ParseDocument(in.Body.Document)
	if err != nil {
		return nil, err
	}
	text, err := rest.Storable(document.Preset())
	if err != nil {
		return nil, err
	}
	if err := h.Store.SavePreset(ctx, in.Name, text, in.Body.Automatic); err != nil {
		return nil, err
	}
	preset, err := h.Store.Preset(ctx, in.Name)
	return &savedPreset{rest.WarningsHeader(document.BrushesOnlyWarnings()), preset}, err
}

func (h Handlers) applyPreset(ctx context.Context, in *applyPresetInput) (*appliedPreset, error) {
	a, err := h.Results.Analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	document, err := h.documentOf(ctx, in.Name, in.BuiltIn)
	if err != nil {
		return nil, err
	}
	// The preset's options stay, so that classifying warns where they are not this analysis's.
	document = document.ByRole(a.Fields).WithFields(a.Fields)
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	document, warnings, err := r.Adopt(ctx, document)
	return &appliedPreset{rest.WarningsHeader(warnings), document}, err
}

func (h Handlers) addPreset(ctx context.Context, in *addPresetInput) (*rest.Reply[rest.AdaptedDocument], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	preset, err := h.documentOf(ctx, in.Name, in.BuiltIn)
	if err != nil {
		return nil, err
	}
	base, err := rest.ParseDocument(in.RawBody)
	if err != nil {
		return nil, err
	}
	return rest.ReplyAdapted(r.AddPreset(ctx, base, preset))
}

func (h Handlers) documentOf(ctx context.Context, name string, builtIn bool) (*analysis.Document, error) {
	if builtIn {
		if document := analysis.FindBuiltInPreset(name); document != nil {
			return document, nil
		}
		return nil, store.ErrNotFound
	}
	preset, err := h.Store.Preset(ctx, name)
	if err != nil {
		return nil, err
	}
	return rest.ParseDocument(preset.Document)
}
