package painting

import "slices"

// price says what it costs a voxel to change from one label to another.
type price uint8

const (
	free price = iota
	// reluctant costs nothing at a correction, and up to inertia away from it.
	reluctant
	// local costs ever more away from a correction, and is forbidden beyond its pull.
	local
	forbidden
)

// moves says how the current labels may change. A voxel can only take the label of a correction or of a new
// feature, as in the expansion move of Boykov, Veksler and Zabih (IEEE TPAMI 23, 2001).
// So "not this" never adds a voxel.
type moves struct {
	// prices are indexed by the current label and the new one.
	prices [Barred + 1][]price
	// restrict is false if all changes are free.
	restrict bool
	// distance is how far each coarse node is from a correction, through the image.
	distance []float32
}

func (v *solver) newMoves() *moves {
	m, labels := &moves{}, 1+len(v.Features)
	offered := make([]bool, labels)
	var sources []source
	for _, a := range v.anchors.list {
		if a.corrects {
			offered[a.label], sources = true, append(sources, source{node: a.node})
		}
	}
	isNew := func(label int) bool { return label != None && !v.Features[label-1].Continued }
	// Marks say little about a mask that was made elsewhere, so they correct it only around them.
	isLocal := func(label int) bool {
		return label != None && v.Features[label-1].Imported && !v.Features[label-1].Everywhere
	}
	for from := range labels {
		m.prices[from] = make([]price, labels)
		for to := range labels {
			p := reluctant
			switch {
			case from == to || isNew(from) || isNew(to) && from == None:
				p = free
			case isNew(to):
			case !offered[to]:
				p = forbidden
			case isLocal(from) || isLocal(to):
				p = local
			}
			m.prices[from][to], m.restrict = p, m.restrict || p != free
		}
	}
	m.prices[Barred] = make([]price, labels)
	for to := 1; to < labels; to++ {
		m.prices[Barred][to] = forbidden
	}
	if !m.restrict {
		sources, m.restrict = nil, slices.Contains(v.Current, Barred)
	}
	m.distance, _ = v.coarse.geodesic(sources, pullRange(), v.acrossImage)
	return m
}

// charge takes from a node's scores what each change would cost, at that distance from a correction.
func (m *moves) charge(s scores, node int, current uint8, distance float32) {
	far := distance * distance / (pullMM * pullMM)
	for label, p := range m.prices[current] {
		switch {
		case p == reluctant:
			s[label][node] -= inertia * min(far, 1)
		case p == local && distance < 0.99*pullRange():
			s[label][node] -= localInertia * far
		case p != free:
			s[label][node] -= certain
		}
	}
}

// allow returns the wanted label, or the current one if the change is forbidden.
func (m *moves) allow(current, wanted uint8, distance float32) uint8 {
	if current == Barred {
		return None
	}
	if p := m.prices[current][wanted]; p == forbidden || p == local && distance >= 0.99*pullRange() {
		return current
	}
	return wanted
}
