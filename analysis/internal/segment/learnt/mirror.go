package learnt

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// The plane is the method's own, and not the analysis's midline, which may be improved or refused.
const (
	// It is judged by the means of fitScale at about so many voxels, none of which costs more than worstMatch spreads.
	fitScale, fitVoxels, worstMatch = 2, 2500, 2
	// The search starts from planes that are turned by startTilt, and moves by steps from firstStepMM down to lastStepMM at leverMM from the centre.
	startTilt                        = 0.25
	firstStepMM, lastStepMM, leverMM = 6, 0.5, 60
	// comparedScale is that of the means that are compared with the other side. It forgives a plane that is a little off.
	comparedScale = 3
)

// mirror finds the voxel on the other side of the head. Positions are mm along the axes of the grid.
type mirror struct {
	*Scan
	// numbers has each voxel's number plus 1, and 0 outside the domain.
	numbers []int32
	centre  volume.Vec3
	ras     [3]volume.Vec3
}

// plane is how far its normal leans to the front and to the top, and its shift from the centre, all in mm.
type plane [3]float64

// compareSides fills in how much each channel's mean exceeds that at the mirror image. What lies on one side alone stands out so.
func (s *Scan) compareSides(ras [3]volume.Vec3) {
	size := s.Domain.Size
	m := &mirror{Scan: s, numbers: make([]int32, size[0]*size[1]*size[2]), ras: ras}
	var probes []volume.Vec3
	s.eachPosition(func(voxel int, at volume.Vec3, cell int) {
		m.numbers[cell], m.centre = int32(voxel+1), m.centre.Add(at)
		if voxel%(s.voxels()/fitVoxels|1) == 0 {
			probes = append(probes, at)
		}
	})
	m.centre = m.centre.Scale(1 / float64(s.voxels()))
	across := m.across(m.search(probes))
	s.eachPosition(func(voxel int, at volume.Vec3, _ int) {
		// Where the other side is narrower, its surface stands in.
		other, way := -1, across(at)
		for share := 1.0; other < 0 && share > 0.75; share -= 0.05 {
			other = m.voxelAt(at.Add(way.Scale(share)))
		}
		for first := 0; first < s.channels*perChannel; first += perChannel {
			difference := int(s.terms[first+comparedScale][voxel])
			if other >= 0 {
				difference -= int(s.terms[first+comparedScale][other])
			}
			s.terms[first+sideTerm][voxel] = int16(min(max(difference, -farthest*steps), farthest*steps))
		}
	})
}

func (s *Scan) eachPosition(visit func(voxel int, at volume.Vec3, cell int)) {
	voxel := 0
	for _, run := range s.runs {
		for x := run.X; x < run.End; x, voxel = x+1, voxel+1 {
			visit(voxel, s.position(x, run), x+s.Domain.Size[0]*(run.Y+s.Domain.Size[1]*run.Z))
		}
	}
}

func (s *Scan) position(x int, run morph.Run) volume.Vec3 {
	return volume.Vec3{float64(x) * s.spacing[0], float64(run.Y) * s.spacing[1], float64(run.Z) * s.spacing[2]}
}

// voxelAt returns −1 outside the domain.
func (m *mirror) voxelAt(at volume.Vec3) int {
	cell := 0
	for axis := 2; axis >= 0; axis-- {
		n := int(at[axis]/m.spacing[axis]+1.5) - 1
		if n < 0 || n >= m.Domain.Size[axis] {
			return -1
		}
		cell = cell*m.Domain.Size[axis] + n
	}
	return int(m.numbers[cell]) - 1
}

// across returns the way from a position to its mirror image.
func (m *mirror) across(p plane) func(volume.Vec3) volume.Vec3 {
	normal := m.ras[0].Scale(leverMM).Add(m.ras[1].Scale(p[0])).Add(m.ras[2].Scale(p[1])).Unit()
	height := m.centre.Dot(normal) + p[2]
	return func(at volume.Vec3) volume.Vec3 { return normal.Scale(2 * (height - at.Dot(normal))) }
}

func (m *mirror) mismatch(p plane, probes []volume.Vec3) (sum int) {
	across := m.across(p)
	for _, at := range probes {
		own, other := m.voxelAt(at), m.voxelAt(at.Add(across(at)))
		for first := 0; first < m.channels*perChannel; first += perChannel {
			difference := worstMatch * steps
			if means := m.terms[first+fitScale]; other >= 0 {
				difference = int(means[own]) - int(means[other])
			}
			sum += min(max(difference, -difference), worstMatch*steps)
		}
	}
	return sum
}

// search takes any step that helps, and halves the step when none does.
func (m *mirror) search(probes []volume.Vec3) (best plane) {
	least := math.MaxInt
	for _, p := range []plane{{}, {startTilt * leverMM}, {-startTilt * leverMM}} {
		cost := m.mismatch(p, probes)
		for step := float64(firstStepMM); step >= lastStepMM; {
			before := cost
			for way := range 2 * len(p) {
				next := p
				next[way/2] += step * float64(1-way%2*2)
				if own := m.mismatch(next, probes); own < cost && max(slices.Max(next[:]), -slices.Min(next[:])) < leverMM {
					p, cost = next, own
				}
			}
			if cost == before {
				step /= 2
			}
		}
		if cost < least {
			best, least = p, cost
		}
	}
	return best
}
