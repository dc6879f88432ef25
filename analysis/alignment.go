package analysis

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/align"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// How a field came to lie where it does.
const (
	// PlacedFirst is a field of the series that gives the grid, or a map that was made from that series.
	PlacedFirst = "first"
	// PlacedByScanner is a field for which no alignment was asked.
	PlacedByScanner = "scanner"
	PlacedAligned   = "aligned"
	// PlacedUnaligned and PlacedMirrored are fields whose alignment failed. They lie where the scanner put them.
	PlacedUnaligned = "failed"
	PlacedMirrored  = "mirrored"
)

// Placement says where an input field lies in the analysis.
type Placement struct {
	Field  string `json:"field"`
	Status string `json:"status" enum:"first,scanner,aligned,failed,mirrored"`
	// Move takes the field's own RAS positions to the analysis's.
	Move volume.Affine `json:"move"`
	// Moved is how far that takes its tissue on average, in mm, and Turned its rotation in degrees.
	Moved  float64 `json:"moved"`
	Turned float64 `json:"turned"`
	// Match, from 0 to 1, says how much better the images agree in the best pose than in those around it.
	Match float64 `json:"match"`
	// Coverage is the share of the first series' tissue in which the field has values.
	Coverage float64 `json:"coverage"`
	// Digest is of the field as it was read, if it was aligned to a diffusion scan, whose fingerprint leaves it out.
	Digest string `json:"digest,omitempty"`
}

// Failed reports whether an alignment was tried in vain.
func (p Placement) Failed() bool { return p.Status == PlacedUnaligned || p.Status == PlacedMirrored }

var alignmentFailures = map[align.Failure]string{
	align.Thin:     "one of them has too few slices",
	align.Blank:    "one of them shows too little",
	align.Unlike:   "their anatomy agrees in no position; check that they are of one patient and show the same part",
	align.Mirrored: "one seems to be the mirror image of the other; check left and right in both, and convert them again",
}

// placeFields returns the input's fields at their places in the analysis, still on grids of their own.
// r has only the fields that were derived from a diffusion series.
func (r *Result) placeFields(ctx context.Context, input Input, progress func(string, float64)) ([]volume.Field, error) {
	fields, groups := slices.Clone(input.Fields), groupFields(r.Fields, input)
	r.Quality.Fields = make([]Placement, len(fields))
	for n, group := range groups {
		for _, member := range group.members {
			r.Quality.Fields[member] = Placement{Status: PlacedByScanner, Move: align.Identity}
			if n == 0 {
				r.Quality.Fields[member].Status = PlacedFirst
			}
		}
	}
	if r.Options.Align != AlignRigid || len(groups) == 1 {
		return fields, nil
	}
	outcomes, err := alignGroups(ctx, groups, startStage(progress, "alignment"))
	if err != nil {
		return nil, err
	}
	for n, outcome := range outcomes {
		group := groups[n+1]
		placement := Placement{Status: PlacedAligned, Move: outcome.Move, Moved: outcome.Shift, Match: outcome.Match}
		recorded, err := input.recordedMove(group, groups[0])
		if err != nil {
			return nil, err
		} else if recorded != nil {
			placement.Move = *recorded
		}
		if outcome.Failure != 0 && placement.Move == align.Identity {
			if placement.Status = PlacedUnaligned; outcome.Failure == align.Mirrored {
				placement.Status = PlacedMirrored
			}
			r.warn("%q could not be aligned to %q, and stays where the scanner put it: %s",
				fields[group.members[0]].Name, groups[0].fields[0].Name, alignmentFailures[outcome.Failure])
		}
		placement.Turned = align.Degrees(placement.Move)
		for _, member := range group.members {
			if len(r.Fields) > 0 {
				if placement.Digest, err = fingerprintFields(ctx, input.Fields[member:member+1]); err != nil {
					return nil, err
				}
			}
			r.Quality.Fields[member], fields[member].Grid.Affine = placement, placement.Move.Mul(fields[member].Grid.Affine)
		}
	}
	return fields, nil
}

// alignGroups aligns each group after the first to the first. It tries their guides in turn until a pair matches.
func alignGroups(ctx context.Context, groups []fieldGroup, advance func(float64)) ([]align.Outcome, error) {
	var fixed []func() *align.Image
	for _, guide := range groups[0].guides() {
		fixed = append(fixed, sync.OnceValue(func() *align.Image { return align.Prepare(guide, groups[0].guides()[0]) }))
	}
	outcomes := make([]align.Outcome, len(groups)-1)
	// The first piece lets the fixed image be prepared beside the moving one.
	return outcomes, parallel.For(ctx, len(groups), func(_, n int) error {
		if n == 0 {
			fixed[0]()
			return nil
		}
		defer advance(1 / float64(len(outcomes)))
		outcome := &outcomes[n-1]
		for _, guide := range groups[n].guides() {
			moving := align.Prepare(guide, groups[0].guides()[0])
			for _, image := range fixed {
				tried, err := align.Rigid(ctx, image(), moving)
				// Once one pair has shown a mirror image, another's weaker match must not overrule it.
				if *outcome = tried; err != nil || tried.Failure == 0 || tried.Failure == align.Mirrored {
					return err
				}
			}
		}
		return nil
	})
}

// recordedMove returns the move that the input prescribes for a group, or nil.
func (in Input) recordedMove(group, first fieldGroup) (*volume.Affine, error) {
	name := in.Fields[group.members[0]].Name
	move, known := in.Moves[name]
	if !known {
		return nil, nil
	}
	// Another field may have come first when the moves were found.
	if own, known := in.Moves[first.fields[0].Name]; known {
		move = own.Inverse().Mul(move)
	}
	if !align.IsRigid(move) {
		return nil, fmt.Errorf("the recorded alignment of %q is no rigid move; take the record as cipd wrote it", name)
	}
	return &move, nil
}

// describePlacements completes the placements of the input fields, which follow the derived ones.
func (r *Result) describePlacements(derived int) {
	if len(r.Quality.Fields) == 0 {
		r.Quality.Fields = nil
		return
	}
	body := sampleBody(r.firstField(derived))
	for n, field := range r.Fields[derived:] {
		var tissue, covered float64
		for sample, inside := range body {
			if !inside {
				continue
			}
			if tissue++; finite(field.Data[sampledVoxel(sample, len(field.Data))]) {
				covered++
			}
		}
		r.Quality.Fields[n].Field, r.Quality.Fields[n].Coverage = field.Name, covered/max(tissue, 1)
	}
}
