// Package motion measures how the volumes of a diffusion series have moved, and moves them back.
//
// A volume has six rigid parameters, and three for eddy currents, which shear and stretch it along the
// phase axis. The volumes of one b-value are laid on each other by least squares. The mean of each b-value
// is then laid on that of the references by mutual information, since their contrasts differ.
//
// Positions are in the scan's frame: millimetres along the grid's axes, from its centre.
package motion

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	// A survey sees about coarseSide voxels across the field of view, and a correction at least fineSide.
	// Counts, unlike millimetres, suit a specimen as well as a head.
	coarseSide, fineSide = 32, 72
	// fineVoxels is the most that all volumes together keep for a correction: 128 MB.
	fineVoxels = 32 << 20

	// The counts of points in the tissue at which volumes are compared.
	surveyPoints, coarsePoints, finePoints = 1000, 6000, 24000
	// distancePoints is how many a move is averaged over.
	distancePoints = 400

	// outlineVolumes is how many directions even out the tracts well enough for an outline.
	outlineVolumes = 4
	// leastSide is the fewest voxels along any axis in which a move can be told.
	leastSide = 6
	// anchorB, in s/mm², darkens the fluid, which makes a shell look like all higher ones.
	anchorB = 500
)

// Shell is the volumes of about one b-value.
type Shell struct {
	B       int
	Volumes []int
}

// Survey is a quick and rough look at a series.
type Survey struct {
	// Moves lays each volume on the others of its shell. It knows nothing of moves between shells.
	Moves *Moves
	// LostSlices lists, for each volume, the slices that have lost signal.
	LostSlices [][]int
	// SignalToNoise has a ratio for each shell, or is nil where no shell has enough volumes.
	SignalToNoise []float64

	series *volume.Diffusion
	shells []Shell
	coarse *level
	tissue []int
	poses  []pose
}

// NewSurvey reads the series. shells has the references first and then the rest, ascending, with every volume
// in one of them. The survey is nil where the series is too small, or has nothing in it that could be followed.
func NewSurvey(ctx context.Context, series *volume.Diffusion, shells []Shell) (*Survey, error) {
	if slices.Min(series.Grid.Size[:]) < leastSide || len(shells) < 2 {
		return nil, nil
	}
	s := &Survey{series: series, shells: shells, poses: make([]pose, len(series.Gradients))}
	// A few volumes show where the tissue is, so that only there need the slices of all be watched.
	factors, few := factorsFor(series.Grid, coarseSide, 0.5), some(shells[s.anchor()].Volumes, outlineVolumes)
	glimpse, err := readLevel(ctx, series, factors, few, nil)
	if err != nil {
		return nil, err
	}
	outline := glimpse.mean(few)
	if s.tissue = glimpse.tissue(outline); s.tissue == nil {
		return nil, nil
	}
	core := glimpse.above(outline, coreShare)
	gauge := newGauge(series, glimpse, core)
	coarse, err := readLevel(ctx, series, factors, allOf(series), gauge.watch)
	if err != nil {
		return nil, err
	}
	s.coarse, s.LostSlices, s.SignalToNoise = coarse, gauge.lostSlices(shells), gauge.signalToNoise(shells)

	phase := phaseOf(series)
	points := coarse.scatter(s.tissue, surveyPoints)
	if _, err := s.settle(ctx, s.poses, stage{coarse, points, phase, roughly}, nil); err != nil {
		return nil, err
	}
	s.Moves = s.newMoves(phase, coarse.scatter(core, distancePoints))
	for v, p := range s.poses {
		s.Moves.Volumes[v] = p.move(phase)
	}
	if phase == noPhase {
		s.Moves.Phase = s.Moves.likelyPhase()
	}
	return s, nil
}

// anchor returns the place of the shell that shows the brain's outline, and that higher shells are laid on.
func (s *Survey) anchor() int {
	if n := slices.IndexFunc(s.shells, func(shell Shell) bool { return shell.B >= anchorB }); n > 0 {
		return n
	}
	return len(s.shells) - 1
}

// Measure reads the series again and finds the move of every volume from the first reference.
// advance is told of each share of the work that is done.
func (s *Survey) Measure(ctx context.Context, advance func(share float64)) (*Moves, error) {
	fine, err := readLevel(ctx, s.series, fineFactors(s.series), allOf(s.series), nil)
	if err != nil {
		return nil, err
	}
	advance(0.1)
	poses, phase, err := s.findPhase(ctx, fine)
	if err != nil {
		return nil, err
	}
	advance(0.2)
	points := s.coarse.scatter(s.tissue, finePoints)
	if _, err := s.settle(ctx, poses, stage{fine, points, phase, exactly}, func(share float64) { advance(0.4 * share) }); err != nil {
		return nil, err
	}
	moves := s.newMoves(phase, s.Moves.points)
	for v, p := range poses {
		moves.Volumes[v] = p.move(phase)
	}
	return moves, s.joinShells(ctx, fine, moves, func(share float64) { advance(0.3 * share) })
}

// findPhase returns first poses, with the phase axis. Where the series does not state that, it is
// the axis of the slices along which shearing and stretching make the volumes most alike.
func (s *Survey) findPhase(ctx context.Context, fine *level) (best []pose, phase int, err error) {
	candidates := []int{0, 1}
	if stated := phaseOf(s.series); stated != noPhase {
		candidates = []int{stated}
	}
	points, least := s.coarse.scatter(s.tissue, coarsePoints), 0.0
	for _, axis := range candidates {
		poses := slices.Clone(s.poses)
		if _, err := s.settle(ctx, poses, stage{s.coarse, points, axis, roughly}, nil); err != nil {
			return nil, 0, err
		}
		misfit, err := s.settle(ctx, poses, stage{fine, points, axis, closely}, nil)
		if err != nil {
			return nil, 0, err
		}
		// A tie goes to the second axis, which is the usual one.
		if best == nil || misfit <= least {
			best, phase, least = poses, axis, misfit
		}
	}
	return best, phase, nil
}

const noPhase = -1

func phaseOf(series *volume.Diffusion) int {
	return slices.Index([]string{"i", "j", "k"}, series.PhaseAxis)
}
