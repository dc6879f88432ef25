package motion

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/align"
	"github.com/cipd-project/cipd/volume"
)

// pose is a shift in mm, a rotation vector in radians, and how far eddy currents
// displace a point along the phase axis for each mm along the three axes.
type pose [parameters]float64

const parameters, rigidParameters = 9, 6

func (p pose) move(phase int) Move {
	rigid := align.Rotation(volume.Vec3(p[3:6]), volume.Vec3{})
	for axis := range rigid {
		rigid[axis][3] = p[axis]
	}
	eddy := align.Identity
	if phase != noPhase {
		for along := range 3 {
			eddy[phase][along] += p[rigidParameters+along]
		}
	}
	return Move{whole: eddy.Mul(rigid), rigid: rigid}
}

// Move takes a point from where it should lie to where one volume has it.
type Move struct {
	// rigid is the head's share of the whole.
	whole, rigid volume.Affine
}

// after returns the move that makes first, and then m.
func (m Move) after(first Move) Move { return Move{m.whole.Mul(first.whole), m.rigid.Mul(first.rigid)} }

func (m Move) inverse() Move { return Move{m.whole.Inverse(), m.rigid.Inverse()} }

// Degrees returns how far the head has turned.
func (m Move) Degrees() float64 { return align.Degrees(m.rigid) }

// Moves has the move of each volume of a series.
type Moves struct {
	Volumes []Move
	// Phase is the axis of the grid along which eddy currents act.
	Phase int

	grid volume.Grid
	// points lie in the tissue.
	points []volume.Vec3
}

func (s *Survey) newMoves(phase int, points []volume.Vec3) *Moves {
	return &Moves{Volumes: make([]Move, len(s.poses)), Phase: phase, grid: s.series.Grid, points: points}
}

// Distance returns how far the tissue of a volume has moved on average, in mm, and how far
// across the phase axis. Eddy currents move nothing that way, so it is the head's doing.
func (m *Moves) Distance(v int) (whole, across float64) {
	for _, p := range m.points {
		shift := apply(&m.Volumes[v].whole, p).Sub(p)
		whole += shift.Norm()
		shift[m.Phase] = 0
		across += shift.Norm()
	}
	return whole / float64(len(m.points)), across / float64(len(m.points))
}

// likelyPhase is the axis of the slices along which the volumes have shifted most.
func (m *Moves) likelyPhase() int {
	var shifts [2]float64
	for _, move := range m.Volumes {
		shifts[0], shifts[1] = shifts[0]+math.Abs(move.whole[0][3]), shifts[1]+math.Abs(move.whole[1][3])
	}
	if shifts[0] > shifts[1] {
		return 0
	}
	return 1
}

// Coverage returns the share of the tissue that is within the grid in every volume.
func (m *Moves) Coverage() float64 {
	spacing, seen := m.grid.Spacing(), 0
points:
	for _, p := range m.points {
		for v := range m.Volumes {
			for axis, mm := range apply(&m.Volumes[v].whole, p) {
				if math.Abs(mm) > spacing[axis]*float64(m.grid.Size[axis])/2 {
					continue points
				}
			}
		}
		seen++
	}
	return float64(seen) / float64(len(m.points))
}

// Turn returns the gradients as the head felt them. A head that turns one way sees them turn the other.
func (m *Moves) Turn(gradients []volume.Gradient) []volume.Gradient {
	a := m.grid.Affine
	toRAS := volume.NewAffine(a.Column(0).Unit(), a.Column(1).Unit(), a.Column(2).Unit(), volume.Vec3{})
	turned := make([]volume.Gradient, len(gradients))
	for v, g := range gradients {
		back := toRAS.Mul(m.Volumes[v].rigid.Inverse()).Mul(toRAS.Inverse())
		turned[v] = volume.Gradient{B: g.B, Direction: back.Apply(g.Direction).Sub(back.Column(3)).Unit()}
	}
	return turned
}

func apply(a *volume.Affine, p volume.Vec3) (q volume.Vec3) {
	q[0], q[1], q[2] = align.Apply(a, &p)
	return q
}
