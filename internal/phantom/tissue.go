package phantom

import (
	"math"

	"github.com/cipd-project/cipd/volume"
)

// tissue has a signal at b = 0, and diffusivities along and across its fibres in µm²/ms.
type tissue struct {
	label             uint8
	s0, along, across float64
}

var (
	grey       = tissue{Brain, 1000, 0.95, 0.78}
	white      = tissue{Brain, 780, 1.1, 0.58}
	tract      = tissue{Tracts, 720, 1.65, 0.32}
	ventricle  = tissue{Ventricles, 2400, 3.2, 3.2}
	fluid      = tissue{Fluid, 1500, 2.2, 2.2}
	lesion     = tissue{Lesion, 1700, 1.55, 1.45}
	vitreous   = tissue{Eyeballs, 2000, 2.7, 2.7}
	eyeMuscle  = tissue{EyeMuscles, 560, 2.1, 1.0}
	fat        = tissue{Fat, 620, 0.22, 0.2}
	bone       = tissue{Bone, 260, 0.3, 0.3}
	softTissue = tissue{SoftTissue, 480, 0.48, 0.42}
)

// mixture is the content of one voxel, painted in layers from the outside in.
type mixture struct {
	// width is that of the partial-volume zone at a surface, in mm.
	width float64
	label uint8
	s0    float64
	// tensor holds xx, yy, zz, xy, xz and yz, weighted by signal.
	tensor [6]float64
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
