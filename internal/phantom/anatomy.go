package phantom

import "math"

// The head faces +y with its crown at +z, in mm. Each paired part is given for
// x > 0 and mirrored, and a smooth warp then takes the symmetry away.

var (
	brainCentre = vec{0, -10, 14}
	eyeCentre   = vec{31, 72, -23}
	orbitApex   = vec{15, 30, -22}
	front       = vec{0, 1, 0}

	nose      = []knot{{vec{0, 84, -16}, 5}, {vec{0, 98, -46}, 8}, {vec{6, 84, -48}, 10}}
	neck      = []knot{{vec{0, -18, -40}, 54}, {vec{0, -12, -110}, 48}}
	orbit     = []knot{{orbitApex, 8}, {vec{30, 65, -23}, 21}}
	brainstem = []knot{{vec{0, -10, -5}, 13}, {vec{0, -15, -34}, 13.5}, {vec{0, -25, -58}, 8}, {vec{0, -28, -110}, 6.5}}

	// The medial, lateral, superior and inferior rectus muscles.
	recti = [][]knot{
		{{vec{12, 33, -22}, 2}, {vec{13, 51, -23}, 4}, {vec{16, 70, -23}, 2.4}},
		{{vec{20, 33, -22}, 2}, {vec{36, 51, -23}, 4}, {vec{46, 68, -23}, 2.4}},
		{{vec{16, 33, -18}, 2}, {vec{24, 51, -11}, 3.6}, {vec{30, 69, -8}, 2.4}},
		{{vec{16, 33, -26}, 2}, {vec{24, 51, -35}, 3.8}, {vec{30, 69, -38}, 2.4}},
	}
	lateralVentricle = []knot{
		{vec{14, 26, 14}, 4}, {vec{9, 12, 22}, 6}, {vec{10, -10, 26}, 6}, {vec{17, -32, 21}, 6.5},
		{vec{25, -42, 9}, 6}, {vec{31, -28, -5}, 3.5}, {vec{33, -8, -14}, 2},
	}
	occipitalHorn = []knot{{vec{25, -42, 10}, 5}, {vec{21, -64, 7}, 2}}

	// The corticospinal tract, the superior and inferior longitudinal fasciculi, and the two forceps.
	tracts = [][]knot{
		{{vec{3, -27, -95}, 3}, {vec{3.5, -23, -56}, 3.5}, {vec{6, -12, -32}, 5}, {vec{15, -9, -6}, 5}, {vec{24, -10, 16}, 5.5}, {vec{25, -14, 38}, 6}, {vec{20, -18, 55}, 4}},
		{{vec{32, 32, 22}, 3}, {vec{36, 4, 31}, 4.5}, {vec{37, -30, 31}, 5}, {vec{40, -48, 16}, 4.5}, {vec{45, -38, 0}, 3}},
		{{vec{41, 8, -18}, 3}, {vec{42, -24, -8}, 4}, {vec{36, -56, 0}, 4}, {vec{24, -74, 6}, 3}},
		{{vec{0, 25, 23}, 5.5}, {vec{12, 35, 22}, 4.5}, {vec{18, 50, 20}, 2.5}},
		{{vec{0, -38, 24}, 6}, {vec{12, -48, 25}, 5}, {vec{17, -68, 23}, 2.5}},
	}
)

// anatomy returns what lies in the voxel of the given size at p.
func anatomy(p vec, voxel float64) mixture {
	m := mixture{width: 0.8 * voxel}
	at := locate(p)
	skin := skinSurface(at.q)
	if skin > voxel {
		return m
	}
	m.paint(fat, skin, front)
	m.paint(softTissue, skin+4, front)

	brain := surfacesAt(at.q)
	m.paint(bone, max(brain.cavity()-6, skin+4), front)
	if at.q[1] > 15 && at.q[2] < 5 {
		m.paintOrbit(at.q, at.mirror, skin)
	}
	if brain.cavity() <= 1+voxel {
		m.paintBrain(at, brain, voxel)
	}
	if brain.deep(voxel) {
		m.paint(lesion, blend(ellipsoid(at.p, vec{-34, -44, 38}, vec{11, 13, 10}), ellipsoid(at.p, vec{-40, -34, 33}, vec{7, 8, 7}), 4), front)
	}
	return m
}

// place is a position p after the warp. q is p on the right side, and mirror takes a direction back from there.
type place struct {
	p, q   vec
	mirror float64
}

func locate(p vec) place {
	side := p[0] / 70
	p = vec{p[0] + 0.0004*p[1]*p[2], p[1] + 2.5*side, p[2] - 1.5*side}
	return place{p, vec{math.Abs(p[0]), p[1], p[2]}, math.Copysign(1, p[0])}
}

// brainSurfaces are the distances to the parts of the brain, before they are folded.
type brainSurfaces struct {
	cerebrum, cerebellum, stem float64
	stemDirection              vec
}

func surfacesAt(q vec) brainSurfaces {
	stem, direction := tube(q, brainstem)
	return brainSurfaces{cerebrumSurface(q), ellipsoid(q, vec{17, -54, -31}, vec{32, 29, 19}), stem, direction}
}

func (s brainSurfaces) cavity() float64 { return min(s.cerebrum, s.cerebellum, s.stem) }

func (s brainSurfaces) deep(voxel float64) bool { return min(s.cerebrum+8, s.stem) < voxel }

func (m *mixture) paintBrain(at place, brain brainSurfaces, voxel float64) {
	p, q, cerebrum, cerebellum := at.p, at.q, brain.cerebrum, brain.cerebellum
	m.paint(fluid, brain.cavity()-1, front)

	radial := p.Sub(brainCentre).Unit()
	folia := 1.1 * math.Sin(0.85*(p[2]+0.35*p[1]+0.006*p[0]*p[0]))
	m.paint(grey, max(cerebellum+1+folia, 1.5-cerebrum), front)
	m.paint(white, cerebellum+9+2*folia, vec{1, 0, 0})
	cortex := foldedSurface(p, radial, cerebrum)
	m.paint(grey, cortex, radial)
	m.paint(white, cortex+3, radial)
	m.paint(white, brain.stem, brain.stemDirection)
	m.paint(grey, ellipsoid(q, vec{10, -16, 8}, vec{9, 15, 10}), front) // thalamus
	if brain.deep(voxel) {
		m.paintDeepBrain(p, q, at.mirror)
	}
}

func skinSurface(q vec) float64 {
	d := ellipsoid(q, vec{0, -7, 8}, vec{76, 97, 76})
	d = blend(d, ellipsoid(q, vec{0, 38, -42}, vec{57, 52, 64}), 14)
	d = blend(d, ellipsoid(q, vec{0, -42, -20}, vec{60, 54, 46}), 8) // back of the skull
	d = blend(d, ellipsoid(q, vec{28, 56, -24}, vec{27, 26, 30}), 8) // cheek
	toNeck, _ := tube(q, neck)
	toNose, _ := tube(q, nose)
	d = blend(blend(d, toNeck, 12), toNose, 7)
	d = blend(d, ellipsoid(q, vec{73, -8, -26}, vec{6, 13, 22}), 4) // ear
	return blend(d, q.Sub(eyeCentre).Norm()-15.5, 5)                // eyelid
}

func cerebrumSurface(q vec) float64 {
	d := ellipsoid(q, vec{8, -8, 14}, vec{57, 84, 58})
	// Its base lies high over the orbits, and rests on the cerebellum behind.
	base := -14 + 12*min(max((q[1]-5)/35, 0), 1)
	d = -blend(-d, q[2]-base, 10)
	return blend(d, ellipsoid(q, vec{42, -12, -12}, vec{21, 42, 20}), 5) // temporal lobe
}

// foldedSurface cuts sulci and fissures into the smooth cerebrum.
func foldedSurface(p, radial vec, cerebrum float64) float64 {
	const sulcusDepth, halfGap, rounding = 13, 0.9, 5
	groove := func(distance, floor float64) float64 { return max(distance-halfGap, floor) }
	cut := groove(math.Abs(p[0])-0.3, min(max(38-p[2], 0), max(32-p[1], 0), max(p[1]+46, 0))-1) // between the hemispheres
	if cerebrum > -sulcusDepth-8 && cerebrum < 4 {
		onSurface := p.Sub(radial.Scale(0.8 * cerebrum))
		cut = min(cut, groove(toSulcus(onSurface, radial), -cerebrum-sulcusDepth))
		lateral := math.Abs(p[2] - (4 - 0.28*p[1]))
		cut = min(cut, groove(lateral-0.4, max(42-math.Abs(p[0]), -34-p[1])))
	}
	return -blend(-cerebrum, cut, rounding)
}

func (m *mixture) paintDeepBrain(p, q vec, mirror float64) {
	// The corpus callosum arches from front to back and turns up towards both hemispheres.
	arch := 34 - 0.011*(q[1]+7)*(q[1]+7) + 0.016*q[0]*q[0]
	callosum := max(math.Abs(q[2]-arch)-3.5, math.Abs(q[1]+7)-32, q[0]-24)
	m.paint(tract, callosum, vec{1, 0, 0.032 * p[0]})
	for _, knots := range tracts {
		d, fibre := tube(q, knots)
		m.paint(tract, d, vec{mirror * fibre[0], fibre[1], fibre[2]})
	}
	body, _ := tube(q, lateralVentricle)
	horn, _ := tube(q, occipitalHorn)
	third := ellipsoid(q, vec{0, -6, 8}, vec{2.5, 14, 10})
	m.paint(ventricle, min(min(body, horn)-0.7*mirror, third), front) // the right one is wider
}

func (m *mixture) paintOrbit(q vec, mirror, skin float64) {
	cone, _ := tube(q, orbit)
	m.paint(fat, max(cone, skin), front)
	if cone > 4 {
		return
	}
	for _, knots := range recti {
		d, fibre := tube(q, knots)
		m.paint(eyeMuscle, d, vec{mirror * fibre[0], fibre[1], fibre[2]})
	}
	m.paint(vitreous, q.Sub(eyeCentre).Norm()-12, front)
}
