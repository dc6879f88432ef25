package align

import (
	"math"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// match says how surely a pose is right. A smooth object has few edges that tell a turn, so it may
// also pass by sharing, over nearly its whole body, more information than two heads do.
func (p pair) match(pose volume.Affine) float64 {
	match, measure := p.edgeMatch(pose), p.information(fine, pose)
	if count := float64(len(measure.points)); count >= wholeOverlap*float64(levels[fine].points) {
		match = max(match, measure.at(pose)-strangersInformation)
	}
	return match
}

// edgeMatch says how well a pose stands out. Any two heads agree in outline, laid one on the other. But only
// in one head do the sulci run parallel too, and cease to when it is shifted or turned a little. So this
// is the share of the edges' disagreement that the pose removes, against the least telling of six such probes.
func (p pair) edgeMatch(pose volume.Affine) float64 {
	points := p.overlap(middle, pose)
	if len(points) < leastPoints {
		return 0
	}
	own := edgesAt(p.from.rasters[fine], points, Identity)
	agreement := func(s step) float64 {
		return parallelism(own, edgesAt(p.to.rasters[fine], points, p.from.after(pose, s)))
	}
	around := 0.0
	for axis := range len(step{}) {
		var s step
		s[axis] = probe * p.from.scale
		around = max(around, (agreement(s)+agreement(s.scaled(-1)))/2)
	}
	// In a small overlap the search finds some agreement by chance.
	if gain := agreement(step{}) - around - 1/math.Sqrt(float64(len(points))); gain > 0 {
		return gain / (1 - around)
	}
	return 0
}

// edge is a gradient's direction, and a weight that is ½ for a typical gradient and never reaches 1.
type edge struct {
	normal volume.Vec3
	weight float64
}

// edgesAt returns the edges that the points meet at a pose, in the points' own axes.
func edgesAt(r *raster, points []point, pose volume.Affine) []edge {
	toVoxel, edges := r.toVoxel.Mul(pose), make([]edge, len(points))
	var some []float64
	for n := range points {
		_, dx, dy, dz := r.at(Apply(&toVoxel, &points[n].at))
		g := pullBack(&toVoxel, float64(dx), float64(dy), float64(dz))
		if square := g.Dot(g); square > 0 {
			edges[n] = edge{g.Scale(1 / math.Sqrt(square)), square}
			if n%8 == 0 {
				some = append(some, square)
			}
		}
	}
	if len(some) == 0 {
		return make([]edge, len(points))
	}
	slices.Sort(some)
	for n := range edges {
		edges[n].weight /= edges[n].weight + some[len(some)/2]
	}
	return edges
}

// parallelism is the weighted mean of cos² between the normals: ⅓ by chance, and 1 for parallel edges of either sign.
func parallelism(a, b []edge) float64 {
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for n := range a {
		cos, weight := a[n].normal.Dot(b[n].normal), a[n].weight*b[n].weight
		sum, total = sum+weight*cos*cos, total+weight
	}
	return sum / total
}
