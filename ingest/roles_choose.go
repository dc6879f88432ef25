package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/volume"
)

const (
	// headSize is the depth of a brain in mm. A stack that covers less than slabShare of it, or of the
	// deepest stack if that is less, is a slab: as an axis it would cut every other field down to itself.
	headSize, slabShare = 150, 0.5
	// farApart is the distance in mm between the centres of stacks that show different parts of the body.
	farApart = 110
	// clearlyFiner is the ratio from which one voxel size counts as better than another.
	clearlyFiner = 1.25
	// heavyGrid is the count of voxels above which a grid makes the workbench slow: 320 in each direction.
	heavyGrid = 1 << 25
)

func (r *Recognition) grid() volume.Grid { return r.Series.contents.grid }

func (r *Recognition) passOver(format string, args ...any) {
	r.Why += ". Passed over: " + fmt.Sprintf(format, args...)
}

// chooseRoles returns the best series of each role, with the one that gives the grid first, and notes why the others are not.
func chooseRoles(all []*Recognition) (choices []RoleChoice) {
	usable := filter(all, func(r *Recognition) bool {
		return r.Role != "" && r.Series.contents != nil && (r.derived || r.Series.isSound())
	})
	for _, r := range usable {
		r.Why += fmt.Sprintf("; %.2g mm slices", thickest(r.grid()))
	}
	usable = withoutSlabs(inOnePlace(usable))
	var chosen []*Recognition
	for _, name := range role.All {
		rivals := filter(usable, func(r *Recognition) bool { return r.Role == name })
		if rivals == nil {
			continue
		}
		best := rivals[0]
		for _, r := range rivals[1:] {
			if order, _ := compareRivals(r, best); order < 0 {
				best = r
			}
		}
		for _, r := range filter(rivals, func(r *Recognition) bool { return r != best }) {
			_, why := compareRivals(best, r)
			r.passOver("%s %s", best.Series.shortLabel(), why)
		}
		chosen = append(chosen, best)
	}
	if chosen == nil {
		return nil
	}
	grid := bestGrid(chosen)
	for _, r := range slices.Concat([]*Recognition{grid}, filter(chosen, func(r *Recognition) bool { return r != grid })) {
		choices = append(choices, RoleChoice{r.Role, r.Series.ID})
	}
	return choices
}

func (s *Series) shortLabel() string {
	if s.source == nil {
		return s.Name
	}
	return fmt.Sprintf("series %d", s.Number)
}

// compareRivals is negative where a serves better than b, and gives the reason of the better one.
func compareRivals(a, b *Recognition) (order int, why string) {
	for _, test := range []struct {
		order int
		why   string
	}{
		{falseFirst(a.derived, b.derived), "is the scanner's own map"},
		{cmp.Compare(a.finding.Origin, b.finding.Origin), "is nearer to what was acquired"},
		{clearly(thickest(a.grid()), thickest(b.grid())), "has thinner slices"},
		{falseFirst(!isAxial(a.grid()), !isAxial(b.grid())), "is axial"},
		{clearly(math.Sqrt(a.grid().VoxelML()), math.Sqrt(b.grid().VoxelML())), "has smaller voxels"},
		{falseFirst(!a.Series.isDiffusion(), !b.Series.isDiffusion()), "has the acquired directions"},
		// A scan is repeated because the first try was spoilt.
		{cmp.Or(b.Series.began.Compare(a.Series.began), cmp.Compare(b.Series.Number, a.Series.Number), cmp.Compare(bidsRun(b.Series), bidsRun(a.Series))), "is a later repeat"},
		{cmp.Compare(len(a.Series.Name), len(b.Series.Name)), "has the plainer name"},
	} {
		if test.order != 0 {
			return test.order, test.why
		}
	}
	return 0, "is as good, and comes first"
}

// bestGrid returns the anatomical series with the thinnest slices, and of like ones the first. A heavy grid gives way to any other.
func bestGrid(chosen []*Recognition) *Recognition {
	isMap := func(r *Recognition) bool { return r.Role == role.ADC || r.Role == role.FA }
	best := chosen[0]
	for _, r := range chosen[1:] {
		if cmp.Or(falseFirst(isMap(r), isMap(best)), falseFirst(r.grid().Len() > heavyGrid, best.grid().Len() > heavyGrid),
			clearly(thickest(r.grid()), thickest(best.grid())), falseFirst(!isAxial(r.grid()), !isAxial(best.grid()))) < 0 {
			best = r
		}
	}
	return best
}

// inOnePlace keeps the series around the one that has the most roles near it, as where head and spine share a study.
// Only DICOM says where a stack lay in the scanner.
func inOnePlace(all []*Recognition) (kept []*Recognition) {
	for _, anchor := range all {
		near := filter(all, func(r *Recognition) bool {
			return r.Series.source == nil || centre(r.grid()).Sub(centre(anchor.grid())).Norm() < farApart
		})
		if countRoles(near) > countRoles(kept) {
			kept = near
		}
	}
	for _, r := range filter(all, func(r *Recognition) bool { return !slices.Contains(kept, r) }) {
		r.passOver("it shows another part of the body")
	}
	return kept
}

// withoutSlabs keeps them only where they alone make two roles, as in a study of the orbits.
func withoutSlabs(all []*Recognition) []*Recognition {
	deepest := 0.0
	for _, r := range all {
		deepest = min(headSize, max(deepest, depth(r.grid())))
	}
	whole := filter(all, func(r *Recognition) bool { return depth(r.grid()) >= slabShare*deepest })
	if countRoles(whole) < 2 {
		return all
	}
	for _, r := range filter(all, func(r *Recognition) bool { return !slices.Contains(whole, r) }) {
		r.passOver("it covers only %.0f mm", depth(r.grid()))
	}
	return whole
}

func countRoles(all []*Recognition) int {
	roles := map[string]bool{}
	for _, r := range all {
		roles[r.Role] = true
	}
	return len(roles)
}

func thickest(grid volume.Grid) float64 {
	spacing := grid.Spacing()
	return slices.Max(spacing[:])
}

// depth is the shortest side of a grid, in mm.
func depth(grid volume.Grid) float64 {
	spacing := grid.Spacing()
	return min(spacing[0]*float64(grid.Size[0]), spacing[1]*float64(grid.Size[1]), spacing[2]*float64(grid.Size[2]))
}

func centre(grid volume.Grid) volume.Vec3 {
	return grid.Position(0, 0, 0).Add(grid.Position(grid.Size[0]-1, grid.Size[1]-1, grid.Size[2]-1)).Scale(0.5)
}

// isAxial is also true of voxels that are about as thick as they are wide, whose plane does not matter.
func isAxial(grid volume.Grid) bool {
	spacing := grid.Spacing()
	return thickest(grid) < 2*slices.Min(spacing[:]) || math.Abs(grid.Affine.Column(slices.Index(spacing[:], thickest(grid))).Unit()[2]) > math.Sqrt2/2
}

// clearly compares two sizes, and takes close ones for equal.
func clearly(a, b float64) int {
	if max(a, b) < clearlyFiner*min(a, b) {
		return 0
	}
	return cmp.Compare(a, b)
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}
