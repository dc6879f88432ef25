package api

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
)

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

func (s *Service) presetRoutes() {
	route(s, operation("list-presets", "GET /presets", "List the presets"),
		func(ctx context.Context, _ *struct{}) (*reply[presetList], error) {
			presets, err := s.store.Presets(ctx)
			return &reply[presetList]{presetList{presets}}, err
		})
	route(s, operation("get-preset", "GET /presets/{name}", "Get a preset"),
		func(ctx context.Context, in *presetInput) (*reply[store.Preset], error) {
			return replyWith(s.store.Preset(ctx, in.Name))
		})
	route(s, holdingDocument(operation("save-preset", "PUT /presets/{name}", "Create or replace a preset")), s.savePreset)
	route(s, operation("delete-preset", "DELETE /presets/{name}", "Delete a preset"),
		func(ctx context.Context, in *presetInput) (*struct{}, error) {
			return nil, s.store.DeletePreset(ctx, in.Name)
		})
	route(s, operation("apply-preset", "POST /analyses/{id}/presets/{name}", "Get a preset's brushes for the axes of an analysis, without saving them"), s.applyPreset)
}

func (s *Service) savePreset(ctx context.Context, in *savePresetInput) (*reply[store.Preset], error) {
	// Browsers resolve "." and ".." in a URL, so a preset of that name could never be reached.
	if strings.Trim(in.Name, ". ") == "" || !utf8.ValidString(in.Name) || strings.ContainsFunc(in.Name, unicode.IsControl) {
		return nil, unprocessable(errors.New("a preset's name must be one line of text"))
	}
	document, err := s.parseDocument(in.Body.Document)
	if err != nil {
		return nil, err
	}
	text, err := storable(document.Preset())
	if err != nil {
		return nil, err
	}
	if err := s.store.SavePreset(ctx, in.Name, text, in.Body.Automatic); err != nil {
		return nil, err
	}
	return replyWith(s.store.Preset(ctx, in.Name))
}

func (s *Service) applyPreset(ctx context.Context, in *applyPresetInput) (*reply[*analysis.Document], error) {
	a, err := s.analysed(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	preset, err := s.store.Preset(ctx, in.Name)
	if err != nil {
		return nil, err
	}
	document, err := s.parseDocument(preset.Document)
	if err != nil {
		return nil, err
	}
	// The preset's options stay, so that classifying warns where they are not this analysis's.
	return replyWith(document.WithFields(a.Fields), nil)
}
