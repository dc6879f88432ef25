package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// firstBrushes returns what a new analysis starts with: a phantom's example, or the latest automatic
// preset whose fields it has, be they named after another subject or only alike in their roles, or nil.
func (r *Runner) firstBrushes(ctx context.Context, a store.Analysis, result *analysis.Result) (*analysis.Document, error) {
	example, err := r.Store.Example(ctx, a.StudyID)
	if err != nil {
		return nil, err
	}
	presets, err := r.Store.AutomaticPresets(ctx)
	if err != nil {
		return nil, err
	}
	candidates := [][]byte{example}
	for _, preset := range presets {
		candidates = append(candidates, preset.Document)
	}
	var fields []string
	for _, field := range result.Fields {
		fields = append(fields, field.Name)
	}
	for _, text := range candidates {
		document, err := analysis.ParseDocument(text)
		if err != nil {
			continue
		}
		lacks := func(name string) bool { return len(fieldname.Match(name, document.Fields, fields)) != 1 }
		if len(a.Roles) > 0 || slices.ContainsFunc(document.Fields, lacks) {
			document = document.ByRole(fields)
		}
		if !slices.ContainsFunc(document.Fields, lacks) {
			return document, nil
		}
	}
	return nil, nil
}

// adopt carries an analysis's first brushes to its scan. If they cannot be, there are none.
func (r *Runner) adopt(ctx context.Context, a store.Analysis, first *analysis.Document, result *analysis.Result) (*analysis.Document, []string, error) {
	// An example was made for its phantom.
	if example, err := r.Store.Example(ctx, a.StudyID); err != nil || first == nil || len(example) > 0 {
		return first, nil, err
	}
	first, warnings, err := result.Adopt(ctx, first.WithFields(result.Options.Fields))
	if errors.Is(err, analysis.ErrDocument) {
		return nil, []string{"the automatic preset was not applied: " + err.Error()}, nil
	}
	return first, warnings, err
}

// optionsOf returns the options that a document's brushes were drawn under.
func optionsOf(document *analysis.Document) (options analysis.Options) {
	if document.Analysis != nil {
		options = *document.Analysis
	}
	options.Fields = document.Fields
	return options
}

// drawnUnder reports whether the options that a document states agree with those of a result.
func drawnUnder(document *analysis.Document, used analysis.Options) bool {
	stated := optionsOf(document)
	agree := func(stated, used string) bool { return stated == "" || strings.EqualFold(stated, used) }
	return slices.EqualFunc(stated.Fields, used.Fields, strings.EqualFold) && (stated.Radius == 0 || stated.Radius == used.Radius) &&
		(stated.RadiusMM == 0 || stated.RadiusMM == used.RadiusMM) &&
		agree(stated.Normalize, used.Normalize) && agree(stated.Background, used.Background) &&
		(!strings.EqualFold(stated.Align, analysis.AlignRigid) || used.Align == analysis.AlignRigid) &&
		agree(stated.Fit, used.Fit) && agree(stated.Domain, used.Domain) && (!stated.Motion || used.Motion) &&
		(len(stated.Shells) == 0 || slices.Equal(stated.Shells, used.Shells))
}

// carryBrushes returns the document for a new result: the saved one, else first, else an empty one.
func carryBrushes(saved []byte, first *analysis.Document, earlierScan string, result *analysis.Result) ([]byte, error) {
	document := first
	if saved != nil {
		var err error
		if document, err = analysis.ParseDocument(saved); err != nil {
			return nil, err
		}
	} else if first == nil {
		document = &analysis.Document{Version: analysis.DocumentVersion, Fields: result.Options.Fields, Features: []analysis.Feature{}}
	}
	// With the result's options in it, the document alone reproduces the mask that is seen.
	options := result.Options
	document = document.WithFields(options.Fields)
	document.Analysis = &options
	// Regions, seeds and edits are in world coordinates, and this is still the same examination.
	if document.Scan != "" && document.Scan == earlierScan {
		document.Scan = result.Scan()
	}
	if document.Scale != nil {
		document = result.Scaled(document)
	}
	if document.MadeOn != nil && document.MadeOn.Scan == earlierScan && earlierScan != "" {
		document.MadeOn.Scan = result.Scan()
	}
	return json.Marshal(document)
}
