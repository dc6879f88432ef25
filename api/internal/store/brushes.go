package store

import (
	"context"
	"database/sql"
	"errors"
)

// ErrStale means that the brushes were saved by someone else since they were read.
var ErrStale = errors.New("the brushes have changed")

// Brushes is the saved brush document of an analysis. There is one from its first result on.
type Brushes struct {
	Document []byte
	// Version grows with each save.
	Version int
}

// Brushes returns the saved brushes of an analysis.
func (s *Store) Brushes(ctx context.Context, analysis string) (Brushes, error) {
	return brushes(ctx, s.db, analysis)
}

func brushes(ctx context.Context, q querier, analysis string) (Brushes, error) {
	return one(ctx, q, func(b *Brushes) []any { return []any{&b.Document, &b.Version} },
		`SELECT document, version FROM brushes WHERE analysis_id = $1`, analysis)
}

// SaveBrushes replaces the brushes if they still have that version, and returns the new version.
// A change to more than the features' looks ends the mask's review.
func (s *Store) SaveBrushes(ctx context.Context, analysis string, document []byte, version int) (int, error) {
	next := substanceOf(document)
	var before, after Analysis
	studies, err := s.track(ctx, func(tx *sql.Tx) error {
		current, err := brushes(ctx, tx, analysis)
		if err != nil {
			return err
		} else if current.Version != version {
			return ErrStale
		}
		changed := substanceOf(current.Document).text != next.text
		if before, err = s.analysis(ctx, tx, analysis); err == nil && changed {
			err = errors.Join(newEdition(ctx, tx, analysis, next.features), handle(ctx, tx, analysis))
		}
		// Hiding a feature does not make a preset's mask a finished one, to be learnt from.
		edited := !next.blank && (before.Review.Edited || changed || next.hasReference)
		if err := errors.Join(err, touch(ctx, tx, analysis),
			affect(ctx, tx, `UPDATE masks SET edited = $2 WHERE analysis_id = $1`, analysis, edited),
			affect(ctx, tx, `UPDATE brushes SET document = $2, version = version + 1 WHERE analysis_id = $1`, analysis, string(document))); err != nil {
			return err
		}
		after, err = s.analysis(ctx, tx, analysis)
		return err
	})
	// Most saves change nothing that the study list shows.
	if err == nil && asJSON(before.Review) != asJSON(after.Review) {
		s.notify(studies...)
	}
	return version + 1, err
}

// Example returns the brush document that came with a phantom. It is empty for any other study.
func (s *Store) Example(ctx context.Context, study string) ([]byte, error) {
	return one(ctx, s.db, single[[]byte], `SELECT example FROM studies WHERE id = $1`, study)
}

const selectPresets = `SELECT name, automatic, updated_at, document FROM presets `

func presetColumns(p *Preset) []any {
	return []any{&p.Name, &p.Automatic, timeColumn{&p.UpdatedAt}, jsonColumn{&p.Document}}
}

// Presets lists the presets by name.
func (s *Store) Presets(ctx context.Context) ([]Preset, error) {
	return all(ctx, s.db, presetColumns, selectPresets+`ORDER BY lower(name), name`)
}

// AutomaticPresets lists the presets that apply by themselves, the latest first.
func (s *Store) AutomaticPresets(ctx context.Context) ([]Preset, error) {
	return all(ctx, s.db, presetColumns, selectPresets+`WHERE automatic ORDER BY updated_at DESC, name`)
}

// Preset returns one preset.
func (s *Store) Preset(ctx context.Context, name string) (Preset, error) {
	return one(ctx, s.db, presetColumns, selectPresets+`WHERE name = $1`, name)
}

// SavePreset creates or replaces a preset.
func (s *Store) SavePreset(ctx context.Context, name string, document []byte, automatic bool) error {
	return affect(ctx, s.db, `
		INSERT INTO presets (name, document, automatic, updated_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (name) DO UPDATE SET document = excluded.document, automatic = excluded.automatic, updated_at = excluded.updated_at`,
		name, string(document), automatic, now())
}

// DeletePreset removes a preset. Brushes that were made from it stay.
func (s *Store) DeletePreset(ctx context.Context, name string) error {
	return affect(ctx, s.db, `DELETE FROM presets WHERE name = $1`, name)
}
