package phantom

import (
	"math"

	"github.com/cipd-project/cipd/volume"
)

// tissue has a signal at b = 0, and diffusivities along and across its fibres in µm²/ms.
type tissue struct {
	label             uint8
	s0, along, across float64
	// routine is nil outside the brain, which only the diffusion series shows.
	routine *routine
}

// routine is how a tissue shows on T1, T1ce, T2 and FLAIR, and how much of it is white matter.
type routine struct {
	signal [4]float64
	white  float64
}

var (
	greySignal  = &routine{signal: [4]float64{560, 600, 560, 520}}
	whiteSignal = &routine{signal: [4]float64{760, 770, 390, 420}, white: 1}
	tractSignal = &routine{signal: [4]float64{785, 790, 365, 405}, white: 1}
	fluidSignal = &routine{signal: [4]float64{220, 240, 1250, 130}}

	grey       = tissue{Brain, 1000, 0.95, 0.78, greySignal}
	white      = tissue{Brain, 780, 1.1, 0.58, whiteSignal}
	tract      = tissue{Tracts, 720, 1.65, 0.32, tractSignal}
	ventricle  = tissue{Ventricles, 2400, 3.2, 3.2, fluidSignal}
	fluid      = tissue{Fluid, 1500, 2.2, 2.2, fluidSignal}
	lesion     = tissue{Lesion, 1700, 1.55, 1.45, nil}
	vitreous   = tissue{Eyeballs, 2000, 2.7, 2.7, nil}
	eyeMuscle  = tissue{EyeMuscles, 560, 2.1, 1.0, nil}
	fat        = tissue{Fat, 620, 0.22, 0.2, nil}
	bone       = tissue{Bone, 260, 0.3, 0.3, nil}
	softTissue = tissue{SoftTissue, 480, 0.48, 0.42, nil}
)

// mix replaces a share of the voxel's content.
func (r *routine) mix(other *routine, share float64) {
	for n := range r.signal {
		r.signal[n] += share * (other.signal[n] - r.signal[n])
	}
	r.white += share * (other.white - r.white)
}

// mixture is the content of one voxel, painted in layers from the outside in.
type mixture struct {
	// width is that of the partial-volume zone at a surface, in mm.
	width float64
	label uint8
	s0    float64
	// tensor holds xx, yy, zz, xy, xz and yz, weighted by signal.
	tensor  [6]float64
	routine routine
}

// paint covers the voxel with a tissue whose surface is at the signed distance d, negative inside.
func (m *mixture) paint(t tissue, d float64, fibre volume.Vec3) {
	share := min(0.5-d/m.width, 1)
	if share <= 0 {
		return
	}
	if d <= 0 {
		m.label = t.label
	}
	if t.routine != nil {
		m.routine.mix(t.routine, share)
	}
	f := &fibre
	extra := (t.along - t.across) / max(f[0]*f[0]+f[1]*f[1]+f[2]*f[2], 1e-12)
	tensor := [6]float64{
		t.across + extra*f[0]*f[0], t.across + extra*f[1]*f[1], t.across + extra*f[2]*f[2],
		extra * f[0] * f[1], extra * f[0] * f[2], extra * f[1] * f[2],
	}
	m.s0 += share * (t.s0 - m.s0)
	for c := range tensor {
		m.tensor[c] += share * (t.s0*tensor[c] - m.tensor[c])
	}
}

// signal is S₀·exp(−b·gᵀDg).
func (m *mixture) signal(b float64, g *volume.Vec3) float64 {
	if m.s0 == 0 || b == 0 {
		return m.s0
	}
	t := &m.tensor
	d := t[0]*g[0]*g[0] + t[1]*g[1]*g[1] + t[2]*g[2]*g[2] + 2*(t[3]*g[0]*g[1]+t[4]*g[0]*g[2]+t[5]*g[1]*g[2])
	return m.s0 * math.Exp(-b*1e-3*d/m.s0)
}
