// Package presets has the routes that keep brush documents for use on any study.
package presets

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store   *store.Store
	Results *results.Cache
}

type presetList struct {
	Presets []store.Preset `json:"presets"`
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

type applyPresetInput struct {
	ID   string `path:"id"`
	Name string `path:"name"`
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("list-presets", "GET /presets", "List the presets"),
		func(ctx context.Context, _ *struct{}) (*rest.Reply[presetList], error) {
			presets, err := h.Store.Presets(ctx)
			return &rest.Reply[presetList]{Body: presetList{presets}}, err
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
}

func (h Handlers) savePreset(ctx context.Context, in *savePresetInput) (*rest.Reply[store.Preset], error) {
	// Browsers resolve "." and ".." in a URL, so a preset of that name could never be reached.
	if strings.Trim(in.Name, ". ") == "" || !utf8.ValidString(in.Name) || strings.ContainsFunc(in.Name, unicode.IsControl) {
		return nil, rest.Unprocessable(errors.New("a preset's name must be one line of text"))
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
	return rest.ReplyWith(h.Store.Preset(ctx, in.Name))
}

func (h Handlers) applyPreset(ctx context.Context, in *applyPresetInput) (*rest.Reply[*analysis.Document], error) {
	a, err := h.Results.Analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	preset, err := h.Store.Preset(ctx, in.Name)
	if err != nil {
		return nil, err
	}
	document, err := rest.ParseDocument(preset.Document)
	if err != nil {
		return nil, err
	}
	// The preset's options stay, so that classifying warns where they are not this analysis's.
	return rest.ReplyWith(document.ByRole(a.Fields).WithFields(a.Fields), nil)
}
