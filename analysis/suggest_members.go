package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// painter is one suggestion at work on its document.
type painter struct {
	*voi
	document *Document
	only     string
	// held are the marks that the document's voxels already obey, and marks all that there are now.
	held, marks *markSets
	// newMarks are the voxels of the marks that are not held yet.
	newMarks *morph.Set
	// barred are the voxels that no member can take.
	barred  *morph.Set
	members []*member
}

// member is a feature that takes part in a suggestion.
type member struct {
	*Feature
	label uint8
	// before is nil if the feature is found afresh.
	before, after *morph.Set
	elsewhere     float64
}

func (r *Result) newPainter(ctx context.Context, d *Document, options SuggestOptions) (*painter, error) {
	p := &painter{voi: r.voiFor(ctx, d, d.Marks), document: d, only: options.Only}
	p.held, p.marks, p.barred = p.markSets(ctx, d.marksHeld(true)), p.markSets(ctx, d.Marks), p.newSet()
	p.newMarks = p.markSets(ctx, d.marksHeld(false))[0].And(p.marks[0])
	open := 0
	for label := 1; label < MarkNone; label++ {
		if p.marks[label] == nil {
			continue
		}
		for n := len(d.Features); n < label; n++ {
			d.Features = append(d.Features, Feature{Name: fmt.Sprintf("Feature %d", n+1), Color: palette[n%len(palette)], Brushes: []Brush{}})
		}
		if feature := &d.Features[label-1]; feature.Locked == nil {
			feature.Reach, open = cmp.Or(options.Reach, feature.Reach), open+1
		}
	}
	if open > maxMarkedFeatures {
		return nil, errTooManyMarked
	}
	return p, ctx.Err()
}

// chooseMembers settles which features take part, and what they start from. Unless brushed features are
// corrected, a marked one is found afresh.
func (p *painter) chooseMembers(ctx context.Context, correctBrushed bool) error {
	newNone, anyPainted := p.newMarks.Clone().And(cmp.Or(p.marks[MarkNone], p.newSet())), false
	for n := range p.document.Features {
		m := &member{Feature: &p.document.Features[n], label: uint8(n + 1)}
		marked := p.marks[m.label] != nil
		anyPainted = anyPainted || m.Painted != nil || m.Locked != nil
		var err error
		switch {
		case m.Locked != nil:
			p.barred.Or(p.decode(m.Locked.Voxels))
			continue
		case m.Painted != nil && (m.Painted.Imported || p.stillStands(m)):
			// The mask shows the held marks whatever the brushes or a lock did, so they are no corrections.
			if m.before, err = p.paintedSet(ctx, m.Feature); err == nil {
				p.held.obey(m.before, m.label)
			}
		case m.Painted != nil && !marked:
			m.Painted, m.Brushes = nil, []Brush{}
			continue
		case m.Painted == nil && correctBrushed && len(m.Brushes) > 0:
			if m.before, err = p.selectFeature(ctx, m.Feature, p.held, m.label); err == nil && !marked && m.before.Overlap(newNone) == 0 {
				continue
			}
		case !marked:
			continue
		}
		if err != nil {
			return err
		}
		p.members = append(p.members, m)
	}
	if len(p.members) == 0 && !anyPainted {
		return errNothingMarked
	}
	return nil
}

// stillStands reports whether no mark that a feature's voxels were found with has been taken back, and its reach is the same.
func (p *painter) stillStands(m *member) bool {
	erased := func(set *morph.Set) bool { return set != nil && set.Overlap(p.marks[0]) < set.Count() }
	return m.Painted.Basis == p.basis(p.held, m.Feature, m.label) && !erased(p.held[m.label]) && !erased(p.held[MarkNone])
}

// basis is a digest of a feature's reach, its marks and those of no feature.
func (p *painter) basis(marks *markSets, feature *Feature, label uint8) string {
	text := cmp.Or(feature.Reach, ReachNear)
	for _, set := range []*morph.Set{marks[label], marks[MarkNone]} {
		if text += " "; set != nil {
			text += string(p.encode(set))
		}
	}
	return fmt.Sprintf("%016x", xxhash.Sum64String(text))
}

// contenders returns the members that the solver weighs. Of many, as an atlas has, it takes the marked
// ones and those near a new mark, and bars the voxels of the rest.
func (p *painter) contenders(ctx context.Context) (contenders []*member) {
	const few, nearMM = 6, 10
	var near *morph.Set
	if len(p.members) > few {
		near = p.newMarks.Clone().Dilate(ctx, p.ball(nearMM))
	}
	byMarks := slices.Clone(p.members)
	slices.SortStableFunc(byMarks, func(a, b *member) int { return int(bit(p.marks[b.label] != nil)) - int(bit(p.marks[a.label] != nil)) })
	for _, m := range byMarks {
		// The solver knows only the foreground.
		known := p.marks[m.label] != nil && p.marks[m.label].Overlap(p.foreground) > 0 || m.before != nil && m.before.Overlap(p.foreground) > 0
		if known && len(contenders) < maxMarkedFeatures && (near == nil || p.marks[m.label] != nil || m.before.Overlap(near) > 0) {
			contenders = append(contenders, m)
		} else if m.before != nil {
			p.barred.Or(m.before)
		}
	}
	slices.SortFunc(contenders, func(a, b *member) int { return cmp.Compare(a.label, b.label) })
	return contenders
}
