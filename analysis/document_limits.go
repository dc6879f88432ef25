package analysis

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxLimits   = 8 // of one feature
	maxIDLength = 64
)

// Limit keeps a feature within, or out of, the brain or another feature.
//
// The other feature counts with all that it would have if none covered it. A feature covers those that it lies within, whatever their order.
type Limit struct {
	// Brain is [BrainMethod] for the brain region.
	Brain int `json:"brain,omitempty"`
	// Feature is the ID of another feature.
	Feature string `json:"feature,omitempty"`
	// Outside keeps the feature out of it.
	Outside bool `json:"outside,omitempty"`
}

func (f Feature) usesLimits() bool { return f.ID != "" || len(f.Limits) > 0 }

// featureWithID returns the place of the feature with that ID, or −1.
func (d *Document) featureWithID(id string) int {
	for n := 0; n < len(d.Features) && id != ""; n++ {
		if d.Features[n].ID == id {
			return n
		}
	}
	return -1
}

func (d *Document) validateLimits() error {
	for n, f := range d.Features {
		switch {
		case f.usesLimits() && d.Version < PaintedVersion:
			return fmt.Errorf(`features[%d]: "id" and "limits" need "version": %d`, n, PaintedVersion)
		case f.ID != "" && (len(f.ID) > maxIDLength || d.featureWithID(f.ID) != n):
			return fmt.Errorf("features[%d].id: %.70q is repeated, or longer than the limit of %d bytes", n, f.ID, maxIDLength)
		case len(f.Limits) > maxLimits:
			return fmt.Errorf("features[%d].limits: there are %d, and a feature may have %d", n, len(f.Limits), maxLimits)
		}
		for i, limit := range f.Limits {
			if err := d.validateLimit(limit); err != nil {
				return fmt.Errorf("features[%d].limits[%d]: %w", n, i, err)
			}
		}
	}
	cleared := make([]bool, len(d.Features))
	for n := range d.Features {
		if circle := d.circleFrom([]int{n}, cleared); circle != nil {
			var names []string
			for _, member := range circle {
				names = append(names, fmt.Sprintf("%q", d.Features[member].Name))
			}
			return fmt.Errorf("features[%d].limits: they run in a circle, since %s is limited by %s; remove one of these limits",
				circle[0], names[0], strings.Join(names[1:], ", which is limited by "))
		}
	}
	return nil
}

func (d *Document) validateLimit(limit Limit) error {
	switch {
	case (limit.Brain != 0) == (limit.Feature != ""):
		return fmt.Errorf(`it needs either "brain": %d, or "feature" with the "id" of another`, BrainMethod)
	case limit.Brain != 0 && limit.Brain != BrainMethod:
		return fmt.Errorf(`"brain" is %d and this cipd finds the brain by method %d; use that, or a newer cipd`, limit.Brain, BrainMethod)
	case limit.Brain == 0 && d.featureWithID(limit.Feature) < 0:
		return fmt.Errorf(`no feature has the "id" %.70q; give it to one, or remove the limit`, limit.Feature)
	}
	return nil
}

// circleFrom follows the limits on from the end of a path, and returns the first circle, whose ends are the same feature.
func (d *Document) circleFrom(path []int, cleared []bool) []int {
	last := path[len(path)-1]
	if first := slices.Index(path, last); first < len(path)-1 {
		return path[first:]
	}
	for _, limit := range d.Features[last].Limits {
		if next := d.featureWithID(limit.Feature); next >= 0 && !cleared[next] {
			if circle := d.circleFrom(append(path, next), cleared); circle != nil {
				return circle
			}
		}
	}
	cleared[last] = true
	return nil
}

// liesWithin reports whether one of the feature's own limits keeps it within the other.
func (f *Feature) liesWithin(other *Feature) bool {
	return other.ID != "" && slices.Contains(f.Limits, Limit{Feature: other.ID})
}

// turns returns the order in which the features take their voxels: from the last to the first, but each before those that it lies within.
func (d *Document) turns() (order []int) {
	placed := make([]bool, len(d.Features))
	var place func(n int)
	place = func(n int) {
		if placed[n] {
			return
		}
		placed[n] = true
		for inner := len(d.Features) - 1; inner >= 0; inner-- {
			if d.Features[inner].liesWithin(&d.Features[n]) {
				place(inner)
			}
		}
		order = append(order, n)
	}
	for n := range slices.Backward(d.Features) {
		place(n)
	}
	return order
}

// turnsWithLocks is turns with the locked features first.
func (d *Document) turnsWithLocks() []int {
	isFree := func(n int) int { return int(bit(d.Features[n].Locked == nil)) }
	return slices.SortedStableFunc(slices.Values(d.turns()), func(a, b int) int { return isFree(a) - isFree(b) })
}

// limitWarnings explains an empty feature that lies within a locked one.
func (d *Document) limitWarnings(f *Feature) []string {
	for n := range d.Features {
		if outer := &d.Features[n]; outer.Locked != nil && f.Locked == nil && f.liesWithin(outer) {
			return []string{fmt.Sprintf("%q is limited to %q, which is locked and keeps its voxels; unlock that to give some up", f.Name, outer.Name)}
		}
	}
	return nil
}
