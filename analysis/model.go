package analysis

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/segment/learnt"
	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// ModelMethod is the number, in [Model.Method], of the way in which a model describes voxels and decides on them.
// A later release may add another, and keeps this one.
const ModelMethod = 1

const (
	maxLearntFeatures = 32
	maxHiddenUnits    = 256
	maxAdaptations    = 8
)

// Model is what [Learn] found in the masks of several scans, or [Result.LearnPainted] in that of one.
type Model struct {
	Method int `json:"method"`
	// Fields are those that it reads. A calibrated one is standardised by these numbers, and any other by the scan's own.
	Fields []FieldScale `json:"fields"`
	// Brain says that the scan's own are measured in the brain, and InBrain that only the brain is looked at.
	Brain   bool `json:"brain,omitempty"`
	InBrain bool `json:"inBrain,omitempty"`
	// Hidden is the size of the network's hidden layer. Weights are little-endian float32, in base 64.
	Hidden  int    `json:"hidden"`
	Weights string `json:"weights"`
	// Groups share out the outputs from 1 on.
	Groups []ModelGroup `json:"groups"`
}

// ModelGroup is the outputs of a model that touch each other, and so are found as one thing and then told apart.
type ModelGroup struct {
	Outputs []int `json:"outputs"`
	// Level is the least log-odds that a voxel needs.
	Level float64 `json:"level,omitempty"`
	// Open, in mm, cuts bridges between pieces. A piece needs Share of the weight of the heaviest, and MinIsland mL.
	Open      float64 `json:"open,omitempty"`
	Share     float64 `json:"share,omitempty"`
	MinIsland float64 `json:"minIsland,omitempty"`
	FillHoles bool    `json:"fillHoles,omitempty"`
	// Adapt is how often the result is found again by what it shows of the feature in this scan.
	Adapt int `json:"adapt,omitempty"`
}

// Learnt ties a feature to the document's [Model]. On each scan the model's voxels become the feature's
// [Painted] ones, so an edit of its brushes adds what they newly select beside them, and removes what they no longer select.
type Learnt struct {
	// Output is the model's, from 1.
	Output int `json:"output"`
	// Brushes are those that were fitted to the masks.
	Brushes []Brush `json:"brushes,omitempty"`
	// Dice has, for each subject, how well a model that had not seen it found the feature. A single subject gives none.
	Dice []float64 `json:"dice,omitempty"`
}

// MeanDice returns the mean over the subjects, or 0 if there is no Dice.
func (l *Learnt) MeanDice() (mean float64) {
	for _, dice := range l.Dice {
		mean += dice / float64(len(l.Dice))
	}
	return mean
}

func (f Feature) awaitsModel() bool { return f.Learnt != nil && f.Painted == nil && f.Locked == nil }

func (d *Document) usesModel() bool {
	return slices.ContainsFunc(d.Features, func(f Feature) bool { return f.Learnt != nil })
}

func (g *ModelGroup) rule() learnt.Rule {
	return learnt.Rule{Level: g.Level, Open: g.Open, Share: g.Share, LeastML: g.MinIsland, FillHoles: g.FillHoles, Adapt: g.Adapt}
}

func (g *ModelGroup) setRule(rule learnt.Rule) {
	g.Level, g.Open, g.FillHoles, g.Adapt = rule.Level, rule.Open, rule.FillHoles, rule.Adapt
	g.Share, g.MinIsland = roundTo(rule.Share, 1e-4), roundTo(rule.LeastML, 1e-4)
}

func (m *Model) outputs() (groups [][]int) {
	for _, group := range m.Groups {
		groups = append(groups, group.Outputs)
	}
	return groups
}

func (m *Model) setNetwork(n *learnt.Network) {
	raw, _ := binary.Append(nil, binary.LittleEndian, n.Weights) // numbers have a fixed size
	m.Hidden, m.Weights = n.Hidden, base64.StdEncoding.EncodeToString(raw)
}

func (m *Model) network() (*learnt.Network, error) {
	n := &learnt.Network{Terms: learnt.Terms(len(m.Fields)), Hidden: m.Hidden, Classes: 1 + len(slices.Concat(m.outputs()...))}
	n.Weights = make([]float32, n.Size())
	raw, err := base64.StdEncoding.DecodeString(m.Weights)
	if err == nil {
		_, err = binary.Decode(raw, binary.LittleEndian, n.Weights)
	}
	if err != nil || len(raw) != 4*n.Size() || slices.ContainsFunc(n.Weights, func(w float32) bool { return !within(float64(w), -1e6, 1e6) }) {
		return nil, errors.New("its weights are damaged; take the preset from where it was learnt, or learn it again")
	}
	return n, nil
}

// modelScan describes the voxels as a model reads them.
func (v *voi) modelScan(ctx context.Context, m *Model) (*learnt.Scan, error) {
	var channels []learnt.Channel
	for _, scale := range m.Fields {
		n := v.fieldIndex(scale.Name)
		if n < 0 {
			return nil, fmt.Errorf("%w: its model reads the field %.40q; this analysis has %s", ErrDocument, scale.Name, strings.Join(fieldNames(v.Fields), ", "))
		}
		if !v.isCalibrated(v.Fields[n]) {
			scale = v.scaleOf(n, m.Brain)
		}
		channels = append(channels, learnt.Channel{Centre: scale.Centre, Spread: scale.Spread, Read: v.reader(v.Fields[n])})
	}
	return learnt.NewScan(ctx, v.tissue(m.InBrain), v.Grid, channels)
}

// applyModel returns a copy in which the learnt features have their voxels.
func (r *Result) applyModel(ctx context.Context, d *Document) (*Document, error) {
	d, err := r.onGrid(ctx, d)
	if err != nil {
		return nil, err
	}
	v := r.newVOI(r.box, 0)
	scan, err := v.modelScan(ctx, d.Model)
	if err != nil {
		return nil, err
	}
	network, _ := d.Model.network() // checked by Validate
	predictions, err := network.Predict(ctx, scan, d.Model.outputs())
	if err != nil {
		return nil, err
	}
	found := map[int]*morph.Set{}
	for n, group := range d.Model.Groups {
		whole, err := group.rule().Apply(ctx, predictions[n])
		if err != nil {
			return nil, err
		}
		for i, part := range predictions[n].Parts() {
			found[group.Outputs[i]] = part.And(whole)
		}
	}
	// The model gives a voxel to one feature, so an outer one takes in those that are limited to it, which come first.
	own := map[int]*morph.Set{}
	for _, n := range d.turns() {
		f := &d.Features[n]
		if !f.awaitsModel() {
			continue
		}
		set := found[f.Learnt.Output].Clone()
		for inner, voxels := range own {
			if d.Features[inner].liesWithin(f) {
				set.Or(voxels)
			}
		}
		own[n], f.Painted = set, &Painted{Voxels: v.encode(set), Brushes: cloneBrushes(f.Learnt.Brushes), Imported: true}
	}
	return d, ctx.Err()
}

func (d *Document) validateModel() error {
	outputs := 0
	if d.Model != nil {
		if err := d.Model.validate(); err != nil {
			return fmt.Errorf("model: %w", err)
		}
		outputs = len(slices.Concat(d.Model.outputs()...))
	}
	for n, f := range d.Features {
		if f.Learnt == nil {
			continue
		}
		if f.Learnt.Output < 1 || f.Learnt.Output > outputs {
			return fmt.Errorf(`features[%d].learnt: the document has no "model" with the output %d`, n, f.Learnt.Output)
		}
		if err := validateSelection(f.Learnt.Brushes, nil, len(d.Fields)); err != nil {
			return fmt.Errorf("features[%d].learnt%w", n, err)
		}
	}
	return nil
}

func (m *Model) validate() error {
	outputs := slices.Sorted(slices.Values(slices.Concat(m.outputs()...)))
	switch {
	case m.Method != ModelMethod:
		return fmt.Errorf("it has method %d and this cipd knows method %d; use a newer cipd", m.Method, ModelMethod)
	case len(m.Fields) < 1 || len(m.Fields) > maxAxes+2 || m.Hidden < 1 || m.Hidden > maxHiddenUnits || len(outputs) < 1 || len(outputs) > maxLearntFeatures:
		return fmt.Errorf("it needs 1 to %d fields, 1 to %d hidden units and 1 to %d outputs", maxAxes+2, maxHiddenUnits, maxLearntFeatures)
	case outputs[0] != 1 || outputs[len(outputs)-1] != len(outputs) || len(slices.Compact(slices.Clone(outputs))) != len(outputs):
		return errors.New("its groups must have each output from 1 on once")
	}
	for n, field := range m.Fields {
		if err := field.validate(); err != nil {
			return fmt.Errorf("fields[%d]: %w", n, err)
		}
	}
	for n, g := range m.Groups {
		if len(g.Outputs) == 0 || !within(g.Open, 0, maxCleanupMM/2) || !within(g.Share, 0, 1) || g.Adapt < 0 || g.Adapt > maxAdaptations {
			return fmt.Errorf(`groups[%d]: it needs "outputs", an "open" up to %d mm, a "share" up to 1 and an "adapt" up to %d`,
				n, maxCleanupMM/2, maxAdaptations)
		}
	}
	_, err := m.network()
	return err
}
