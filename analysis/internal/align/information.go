package align

import (
	"math"

	"github.com/cipd-project/cipd/volume"
)

// information measures (H(A) + H(B)) / H(A, B) on a fixed set of points, where A is the points' own values and B what
// they meet in the other image. B's values are spread over three bins by a quadratic B-spline, which gives a gradient.
type information struct {
	from   *Image
	to     *raster
	points []point
	bins   int
	// toVoxel is of the last pose.
	toVoxel volume.Affine
	// joint has a row for each bin of A, with a column to spare at each end. met has what each point last met.
	joint []float64
	met   []meeting
}

type meeting struct {
	// cell is the first of three in joint, and offset the distance from the middle one, from −½ to ½.
	cell               int32
	offset, dx, dy, dz float32
}

// information takes the points that lie within the other image at the pose.
func (p pair) information(level int, pose volume.Affine) *information {
	bins, points := levels[level].bins, p.overlap(level, pose)
	return &information{
		from: p.from, to: p.to.rasters[level], points: points, bins: bins,
		joint: make([]float64, bins*(bins+2)), met: make([]meeting, len(points)),
	}
}

func (p pair) overlap(level int, pose volume.Affine) []point {
	whole, points := p.to.rasters[fine], make([]point, 0, len(p.from.points[level]))
	toVoxel := whole.toVoxel.Mul(pose)
	for _, point := range p.from.points[level] {
		if whole.holds(Apply(&toVoxel, &point.at)) {
			points = append(points, point)
		}
	}
	return points
}

// at returns the measure at a pose.
func (m *information) at(pose volume.Affine) float64 {
	m.toVoxel = m.to.toVoxel.Mul(pose)
	m.count()
	return m.weigh()
}

// gradient is with respect to a step from the pose that was last measured.
func (m *information) gradient() (gradient step) {
	var shift, turn volume.Vec3
	for n := range m.met {
		met := &m.met[n]
		worth, t := m.joint[met.cell:met.cell+3], float64(met.offset)
		slope := (t-0.5)*worth[0] - 2*t*worth[1] + (t+0.5)*worth[2]
		g, at := pullBack(&m.toVoxel, slope*float64(met.dx), slope*float64(met.dy), slope*float64(met.dz)), &m.points[n].at
		shift[0], shift[1], shift[2] = shift[0]+g[0], shift[1]+g[1], shift[2]+g[2]
		turn[0], turn[1], turn[2] = turn[0]+at[1]*g[2]-at[2]*g[1], turn[1]+at[2]*g[0]-at[0]*g[2], turn[2]+at[0]*g[1]-at[1]*g[0]
	}
	turn = turn.Sub(m.from.centre.Cross(shift)).Scale(1 / m.from.radius)
	for axis := range 3 {
		gradient[axis], gradient[3+axis] = shift[axis], turn[axis]
	}
	return gradient
}

// count fills the joint histogram.
func (m *information) count() {
	clear(m.joint)
	top := float32(m.bins - 1)
	for n := range m.points {
		point := &m.points[n]
		value, dx, dy, dz := m.to.at(Apply(&m.toVoxel, &point.at))
		bin := int(value*top + 0.5)
		cell, offset := int(point.value*top+0.5)*(m.bins+2)+bin, value*top-float32(bin)
		m.met[n] = meeting{int32(cell), offset, dx, dy, dz}
		cells, t := m.joint[cell:cell+3], float64(offset)
		cells[0] += (0.5 - t) * (0.5 - t) / 2
		cells[1] += 0.75 - t*t
		cells[2] += (0.5 + t) * (0.5 + t) / 2
	}
}

// weigh returns the measure, and replaces each cell by the measure's derivative with respect to it, per unit of B.
func (m *information) weigh() float64 {
	width, total := m.bins+2, float64(len(m.points))
	own, met := make([]float64, m.bins), make([]float64, width)
	for cell, count := range m.joint {
		own[cell/width] += count
		met[cell%width] += count
	}
	joint := entropy(m.joint, total)
	if joint < 1e-9 {
		clear(m.joint)
		return 1
	}
	value := (entropy(own, total) + entropy(met, total)) / joint
	for cell, logarithm := range m.joint {
		m.joint[cell] = (value*logarithm - met[cell%width]) * float64(m.bins-1) / (joint * total)
	}
	return value
}

// entropy replaces each count by the logarithm of its share.
func entropy(counts []float64, total float64) (h float64) {
	for n, count := range counts {
		counts[n] = math.Log(count/total + 1e-12)
		h -= count / total * counts[n]
	}
	return h
}
