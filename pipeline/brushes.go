package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/jsonnum"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

// Brushes is a brush document from a file, which may have held it within a record or a preset.
type Brushes struct {
	Path     string
	Document *analysis.Document
	record   record
}

// ReadBrushes reads a brush document, a record, or a preset as the API gives it.
// Where no file has that path, it may be the name of one of [analysis.BuiltInPresets].
func ReadBrushes(path string) (*Brushes, error) {
	raw, err := raster.ReadHead(path, analysis.MaxDocumentBytes+1)
	if err != nil {
		if info, missing := os.Lstat(path); missing == nil && !info.IsDir() {
			return nil, err
		}
		if preset := analysis.FindBuiltInPreset(path); preset != nil {
			return &Brushes{Path: path, Document: preset}, nil
		}
		if !strings.ContainsAny(path, `./\`) {
			err = fmt.Errorf("%w; give a brush document, or one of the built-in presets %s", err, builtInNames())
		}
		return nil, err
	}
	b, err := ParseBrushes(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	b.Path = path
	return b, nil
}

func builtInNames() string {
	var names []string
	for _, preset := range analysis.BuiltInPresets() {
		names = append(names, preset.Name)
	}
	return strings.Join(names, ", ")
}

// ParseBrushes is ReadBrushes on a file's content.
func ParseBrushes(raw []byte) (b *Brushes, err error) {
	b = &Brushes{}
	// Whatever is no wrapper goes to the document's parser, which explains best what is wrong.
	if json.Unmarshal(jsonnum.Whole(textenc.Decode(raw)), &b.record) == nil && b.record.Document != nil {
		raw = b.record.Document
	}
	if b.record.Record > recordVersion {
		return nil, errors.New("this record is of a newer version; upgrade cipd")
	}
	b.Document, err = analysis.ParseDocument(raw)
	return b, err
}

// Request returns the request with what it leaves open taken from the brushes.
func (b *Brushes) Request(request Request) Request {
	var drawn analysis.Options
	if b.Document.Analysis != nil {
		drawn = *b.Document.Analysis
	}
	o := &request.Options
	if len(o.Fields) == 0 {
		o.Fields = b.Document.Fields
	}
	o.Normalize, o.Background = cmp.Or(o.Normalize, drawn.Normalize), cmp.Or(o.Background, drawn.Background)
	if o.Radius == 0 && o.RadiusMM == 0 {
		o.Radius, o.RadiusMM = drawn.Radius, drawn.RadiusMM
	}
	o.Fit, o.Domain = cmp.Or(o.Fit, drawn.Fit), cmp.Or(o.Domain, drawn.Domain)
	o.Density, o.Align = cmp.Or(o.Density, drawn.Density), cmp.Or(o.Align, drawn.Align)
	if len(o.Shells) == 0 {
		o.Shells = drawn.Shells
	}
	o.Motion = o.Motion || drawn.Motion && !request.NoMotion
	request.recorded = b.record
	return request
}

// Apply segments the analysis. From a record, it also checks that scan and mask are the recorded ones.
func (b *Brushes) Apply(ctx context.Context, analysed *Analysis) (*Segmented, error) {
	isRecord := b.record.Record > 0
	if isRecord && b.record.Scan != analysed.Result.Scan() {
		return nil, fmt.Errorf(`%s: it records another scan; give the inputs that it lists, or make a preset of it: cipd learn THOSE-INPUTS --brushes %[1]s --out preset.json`, b.Path)
	}
	s, err := analysed.Segment(ctx, b.Document)
	if errors.Is(err, analysis.ErrDocument) {
		return nil, fmt.Errorf("%s: %w", b.Path, err)
	} else if err != nil {
		return nil, err
	}
	if isRecord && b.record.SHA256 != s.digest() {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: the mask differs from the recorded one, which cipd %s made with %v voxels; this one has %v",
			b.Path, b.record.Version, b.record.Voxels, s.Segmentation.Counts))
	}
	return s, nil
}
