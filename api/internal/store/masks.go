package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/cipd-project/cipd/analysis"
)

// The states of a review.
const (
	Unreviewed = "unreviewed"
	Accepted   = "accepted"
	Rejected   = "rejected"
	Withdrawn  = "withdrawn"
)

// Review is the state of the mask that an analysis's result and saved brushes give.
type Review struct {
	State    string          `json:"state" enum:"unreviewed,accepted,rejected,withdrawn" doc:"It is withdrawn if the brushes or the result changed after it was accepted."`
	By       string          `json:"by" doc:"Who accepted or rejected it. Empty where no login is asked."`
	At       time.Time       `json:"at,omitzero" required:"false"`
	Features int             `json:"features" doc:"How many the saved brushes have."`
	Edited   bool            `json:"edited" doc:"A person saved the brushes last."`
	Preset   string          `json:"preset" doc:"The preset that a batch applied, or empty."`
	Flags    []analysis.Flag `json:"flags" doc:"Empty until the present mask has been measured, by a batch, a review or a table."`
	// Edition grows whenever the mask may have changed.
	Edition int `json:"-"`
	// Measured says that the present mask's [Measures] are kept.
	Measured  bool `json:"-"`
	handledAt int64
}

// IsWork reports whether a person made or accepted the mask.
func (r Review) IsWork() bool { return r.Edited || r.State == Accepted }

// selectReview belongs to a query of analyses LEFT JOIN masks, and reviewColumn reads it.
const selectReview = `json_object('state', coalesce(state, 'unreviewed'), 'by', reviewer, 'millis', reviewed_at, 'features', features,
	'edited', json(iif(edited, 'true', 'false')), 'preset', preset, 'flags', json(coalesce(flags, '[]')), 'number', edition, 'handled', handled_at,
	'bytes', octet_length(measures))`

type reviewColumn struct{ into *Review }

func (c reviewColumn) Scan(value any) error {
	row := struct {
		*Review
		Millis, Handled int64
		Number, Bytes   int
	}{Review: c.into}
	err := jsonColumn{&row}.Scan(value)
	c.into.Measured = row.Bytes > len("null")
	if c.into.Edition, c.into.handledAt = row.Number, row.Handled; row.Millis > 0 {
		c.into.At = time.UnixMilli(row.Millis).UTC()
	}
	return err
}

// handle makes an analysis the one that [Scan.Reviewable] returns.
func handle(ctx context.Context, tx *sql.Tx, id string) error {
	_, err := tx.ExecContext(ctx, `UPDATE masks SET handled_at = $2 WHERE analysis_id = $1`, id, now())
	return errors.Join(err, touch(ctx, tx, id))
}

// Measures is what a table says of one edition of a mask.
type Measures struct {
	// SHA256 is that of the labels, as in a record.
	SHA256     string `json:"sha256"`
	Statistics struct {
		Header []string   `json:"header"`
		Rows   [][]string `json:"rows"`
	} `json:"statistics"`
	Flags    []analysis.Flag `json:"flags"`
	Warnings []string        `json:"warnings"`
}

// KeptMeasures returns those of an analysis's mask, or nil, and the names that its preset has for the fields.
// It returns ErrStale if the mask has changed since a was read, as does KeepMeasures.
func (s *Store) KeptMeasures(ctx context.Context, a Analysis) (measures *Measures, names map[string]string, err error) {
	_, err = one(ctx, s.db, func(*struct{}) []any { return []any{jsonColumn{&measures}, jsonColumn{&names}} },
		`SELECT measures, names FROM masks WHERE analysis_id = $1 AND edition = $2`, a.ID, a.Review.Edition)
	return measures, names, staleIfMissing(err)
}

// KeepMeasures saves them until the mask changes.
func (s *Store) KeepMeasures(ctx context.Context, a Analysis, measures *Measures) error {
	return s.change(ctx, func(tx *sql.Tx) error { return keepMeasures(ctx, tx, a.ID, a.Review.Edition, measures) })
}

func keepMeasures(ctx context.Context, tx *sql.Tx, id string, edition int, measures *Measures) error {
	return staleIfMissing(affect(ctx, tx, `UPDATE masks SET measures = $3, flags = $4 WHERE analysis_id = $1 AND edition = $2`,
		id, edition, asJSON(measures), asJSON(append([]analysis.Flag{}, measures.Flags...))))
}

func staleIfMissing(err error) error {
	if errors.Is(err, ErrNotFound) {
		return ErrStale
	}
	return err
}

// Decide accepts or rejects a mask. It returns ErrStale unless the mask is still that of a, and the brushes have that version.
func (s *Store) Decide(ctx context.Context, a Analysis, version int, state, reviewer string) error {
	return s.change(ctx, func(tx *sql.Tx) error {
		if err := affect(ctx, tx, `
			UPDATE masks SET state = $4, reviewer = $5, reviewed_at = $6
			WHERE analysis_id = $1 AND edition = $2 AND $3 = (SELECT version FROM brushes WHERE analysis_id = $1)`,
			a.ID, a.Review.Edition, version, state, reviewer, now()); err != nil {
			return staleIfMissing(err)
		}
		return handle(ctx, tx, a.ID)
	})
}

// newEdition ends all that was said of the mask before. A withdrawn acceptance keeps its reviewer and time.
func newEdition(ctx context.Context, tx *sql.Tx, id string, features int) error {
	return affect(ctx, tx, `
		INSERT INTO masks (analysis_id, features) VALUES ($1, $2)
		ON CONFLICT (analysis_id) DO UPDATE SET edition = edition + 1, features = $2, flags = '[]', measures = 'null',
			state = CASE state WHEN 'accepted' THEN 'withdrawn' WHEN 'rejected' THEN 'unreviewed' ELSE state END,
			reviewer = iif(state = 'rejected', '', reviewer), reviewed_at = iif(state = 'rejected', 0, reviewed_at)`, id, features)
}

// substance is a brush document without what changes only the picture or a comparison.
type substance struct {
	text     string
	features int
	blank    bool
	// hasReference says that a mask was loaded for comparison, which is work that a preset would replace.
	hasReference bool
}

func substanceOf(document []byte) substance {
	var d analysis.Document
	if json.Unmarshal(document, &d) != nil {
		return substance{text: string(document)}
	}
	hasReference := d.Reference != nil
	blank := len(d.Features) == 0 && len(d.Marks) == 0 && !hasReference
	// At any change the workbench adds the result's own settings, axes and scale, and version 2 with that. Only marks depend on the
	// version. Other settings only give a warning, and other axes either the same mask or none.
	if d.Unsure, d.Reference, d.Scale, d.Analysis = nil, nil, nil, nil; len(d.Marks) == 0 {
		d.Version = 0
	}
	if !slices.ContainsFunc(d.Features, readsAxes) {
		d.Fields = nil
	}
	for n := range d.Features {
		f := &d.Features[n]
		f.Color, f.Opacity, f.Hidden, f.Against, f.Brushes = "", nil, false, nil, append([]analysis.Brush{}, f.Brushes...)
	}
	return substance{asJSON(d), len(d.Features), blank, hasReference}
}

func readsAxes(f analysis.Feature) bool {
	onAxes := func(b analysis.Brush) bool {
		return (b.On == analysis.OnFlat1 || b.On == analysis.OnFlat2) && b.Retired == ""
	}
	return slices.ContainsFunc(f.Brushes, onAxes) || f.Painted != nil && slices.ContainsFunc(f.Painted.Brushes, onAxes)
}
