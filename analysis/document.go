package analysis

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/cipd-project/cipd/analysis/internal/strictjson"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/volume"
)

// The versions of the brush document, both of which this package reads and writes.
const (
	// DocumentVersion is that of a document whose features are made by brushes alone.
	DocumentVersion = 1
	// PaintedVersion is that of a document that may also store voxels, limit its features and leave out poor fits.
	PaintedVersion = 2
)

// MaxDocumentBytes is the size of the largest brush document that ParseDocument reads.
const MaxDocumentBytes = 16 << 20

// MarkNone is the label of a mark on a voxel that belongs to no feature.
const MarkNone = 255

// The kinds of brush, as Brush.On names them.
const (
	OnFlat1  = "flat1"
	OnFlat2  = "flat2"
	OnRange  = "range"
	OnValues = "values"
)

// ErrDocument is wrapped by every error that a change to the brush document can mend.
var ErrDocument = errors.New("brush document")

// Document says which voxels make up which feature. With the scan, it is all that a mask depends on.
type Document struct {
	Version int `json:"version"`
	// Fields are the axes, in order, that the indexed-point brushes were drawn on.
	Fields []string `json:"fields"`
	// Analysis holds the settings that the brushes were drawn under.
	Analysis *Options `json:"analysis,omitempty"`
	// Scan is the Result.Scan that regions, seeds, edits, marks and stored voxels were placed on.
	Scan string `json:"scan,omitempty"`
	// Grid is that of the stored voxels.
	Grid *volume.Grid `json:"grid,omitempty"`
	// Features have the labels 1, 2 and so on. A later one covers an earlier.
	Features []Feature `json:"features" required:"false"`
	// Marks are what the user painted for Suggest. They change the mask once they are held.
	Marks []Stroke `json:"marks,omitempty"`
	// Unsure lists, for each axis, the slices on which the last suggestion was least sure, the worst first.
	Unsure []Unsure `json:"unsure,omitempty"`
	// Reference is a mask that the features are compared with.
	Reference *Reference `json:"reference,omitempty"`
	// Scale lets the brushes carry to scans whose signal has other units.
	Scale *Scale `json:"scale,omitempty"`
	// MadeOn describes the scans that results on others are compared with.
	MadeOn *MadeOn `json:"madeOn,omitempty"`
	// Model finds the features that are [Learnt].
	Model *Model `json:"model,omitempty"`

	// guessedEncoding is set if the file was not Unicode.
	guessedEncoding bool
}

// Feature is one tissue: its painted voxels or else the union of its brushes, cleaned up.
type Feature struct {
	Name string `json:"name"`
	// Color is #rrggbb. Like Opacity and Hidden it changes only the picture.
	Color   string   `json:"color,omitempty"`
	Opacity *float64 `json:"opacity,omitempty"`
	Hidden  bool     `json:"hidden,omitempty"`
	Brushes []Brush  `json:"brushes" required:"false"`
	Cleanup *Cleanup `json:"cleanup,omitempty"`
	// Reach is ReachNear or ReachEverywhere.
	Reach   string   `json:"reach,omitempty"`
	Painted *Painted `json:"painted,omitempty"`
	Locked  *Locked  `json:"locked,omitempty"`
	// ID is what the limits of other features know this one by, whatever its name and place.
	ID string `json:"id,omitempty"`
	// Limits must all be met by a voxel, unless a mark, an edit or a lock gives it to the feature.
	Limits []Limit `json:"limits,omitempty"`
	// Against has the labels of the reference that the feature is compared with. Without it they are chosen.
	Against []int `json:"against,omitempty"`
	// Expected is what the feature was like on the scans of [Document.MadeOn].
	Expected *Expected `json:"expected,omitempty"`
	Learnt   *Learnt   `json:"learnt,omitempty"`
}

// Brush selects voxels by their indexed points or by their values.
type Brush struct {
	// On is OnFlat1, OnFlat2, OnRange or OnValues.
	On string `json:"on"`
	// Subspace ties an indexed-point brush to one plane. Without it the brush acts on all planes of its kind.
	Subspace *int `json:"subspace,omitempty"`
	// Group makes the brushes of a feature that share it select only what all of them select.
	Group *int `json:"group,omitempty"`
	// Field and Range, in the field's own units with both ends included, make a range brush.
	Field string      `json:"field,omitempty"`
	Range *[2]float64 `json:"range,omitempty"`
	// Fields are the x and y of a values brush.
	Fields []string `json:"fields,omitempty"`
	// Polygon is in plot coordinates, or in the units of Fields. It is filled by the even-odd rule.
	Polygon [][2]float64 `json:"polygon,omitempty"`
	// Shape is "rectangle" or "lasso", and only tells an editor which handles to show.
	Shape   string   `json:"shape,omitempty"`
	Falloff *Falloff `json:"falloff,omitempty"`
	// MinStrength leaves out weaker indexed points.
	MinStrength float64 `json:"minStrength,omitempty"`
	// MinR2 leaves out the indexed points whose neighbourhood fits its line, or its plane, with a lower r². It needs [PaintedVersion].
	MinR2 float64 `json:"minR2,omitempty"`
	// Retired says why the brush has lost its meaning. It is kept, and selects nothing.
	Retired string `json:"retired,omitempty"`
}

// Falloff fades a brush's opacity away from a centre. It changes the picture, never the mask.
type Falloff struct {
	// Center is in the brush's coordinates. A range brush uses only the first.
	Center [2]float64 `json:"center"`
	// Amount is the share of opacity lost at the farthest point of the brush.
	Amount float64 `json:"amount"`
}

// Cleanup is the spatial treatment of what a feature's brushes select. The
// steps run in the order of these fields. Lengths are radii in mm.
type Cleanup struct {
	// Region drops what lies outside it.
	Region *Region `json:"region,omitempty"`
	// Smooth gives each voxel the majority vote of its neighbourhood.
	Smooth float64 `json:"smooth,omitempty"`
	// Open removes what is thinner than a ball.
	Open float64 `json:"open,omitempty"`
	// Seeds, in RAS, keep only the islands that touch one of them.
	Seeds []volume.Vec3 `json:"seeds,omitempty"`
	// Close fills gaps that are narrower than a ball.
	Close float64 `json:"close,omitempty"`
	// FillHoles fills cavities that are enclosed on all sides.
	FillHoles bool `json:"fillHoles,omitempty"`
	// Refine moves the boundary, by at most this far, to where the fields change.
	Refine float64 `json:"refine,omitempty"`
	// MinIsland drops islands of fewer millilitres.
	MinIsland float64 `json:"minIsland,omitempty"`
	// Edits paint or erase by hand, in order.
	Edits []Stroke `json:"edits,omitempty"`
}

// Region is a box along the RAS axes, in mm.
type Region struct {
	Min volume.Vec3 `json:"min"`
	Max volume.Vec3 `json:"max"`
}

// Stroke is a line or an outline drawn on one slice.
type Stroke struct {
	// Points are in RAS. The first one picks the slice.
	Points []volume.Vec3 `json:"points"`
	// Axis is the axis of the grid that is normal to the slice.
	Axis int `json:"axis"`
	// Radius is half the width of the line, in mm. The voxels that it runs through are always painted.
	Radius float64 `json:"radius,omitempty"`
	// Closed joins the ends and fills the inside.
	Closed bool `json:"closed,omitempty"`
	// Erase makes an edit remove voxels. In marks it makes them unknown again.
	Erase bool `json:"erase,omitempty"`
	// Label is a mark's feature, from 1, or MarkNone.
	Label int `json:"label,omitempty"`
	// Held is set by Suggest on the marks that it has used. Their voxels have their label, whatever the brushes and the clean-up say, until an edit changes them.
	Held bool `json:"held,omitempty"`
	// Voxels stand in place of the line, as in a mark that came from a label volume.
	Voxels Voxels `json:"voxels,omitempty"`
}

// ParseDocument reads and validates a brush document in any encoding that
// editors save. An unknown or repeated key is an error, since ignoring it
// could change the mask.
func ParseDocument(raw []byte) (*Document, error) {
	if len(raw) > MaxDocumentBytes {
		return nil, fmt.Errorf("%w: it is larger than the limit of %d MB", ErrDocument, MaxDocumentBytes>>20)
	}
	var d Document
	if err := strictjson.Unmarshal(textenc.Decode(raw), &d); err != nil {
		// A later version has keys that this one does not know, and the version is the better message.
		if d.Version > PaintedVersion {
			return nil, d.Validate()
		}
		return nil, fmt.Errorf("%w: %w", ErrDocument, err)
	}
	// UTF-16 and UTF-32 are the texts with zero bytes.
	d.guessedEncoding = !utf8.Valid(raw) && bytes.IndexByte(raw, 0) < 0
	d.tidy()
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return &d, nil
}

// tidy gives keywords their usual spelling, and makes absent lists empty ones.
func (d *Document) tidy() {
	keyword := func(s string) string { return strings.ToLower(strings.TrimSpace(s)) }
	if d.Features == nil {
		d.Features = []Feature{}
	}
	for i := range d.Features {
		f := &d.Features[i]
		f.Color, f.Reach = keyword(f.Color), keyword(f.Reach)
		if c := f.Color; len(c) == len("#rgb") {
			f.Color = string([]byte{c[0], c[1], c[1], c[2], c[2], c[3], c[3]})
		}
		if f.Brushes == nil {
			f.Brushes = []Brush{}
		}
		for j := range f.Brushes {
			b := &f.Brushes[j]
			b.On, b.Shape = keyword(b.On), keyword(b.Shape)
		}
	}
}

// flat returns 1 or 2 for an indexed-point brush, and 0 for a value brush.
func (b *Brush) flat() int {
	switch b.On {
	case OnFlat1:
		return 1
	case OnFlat2:
		return 2
	}
	return 0
}

// placed reports whether the clean-up names places in one scan.
func (c *Cleanup) placed() bool {
	return c != nil && (c.Region != nil || len(c.Seeds) > 0 || len(c.Edits) > 0)
}
