package analysis

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

// maxGuides bounds the attempts to align a group.
const maxGuides = 2

// fieldGroup is fields that were acquired at once, and so move as one.
type fieldGroup struct {
	fields []volume.Field
	// members are the places in the input of those fields that were not derived from its diffusion series.
	members []int
}

// groupFields returns the group that gives the grid, and then the others.
func groupFields(derived []volume.Field, input Input) (groups []fieldGroup) {
	if len(derived) > 0 {
		groups = []fieldGroup{{fields: slices.Clone(derived)}}
	}
	for n, field := range input.Fields {
		at := slices.IndexFunc(groups, func(g fieldGroup) bool {
			return n < len(input.Series) && slices.ContainsFunc(g.members, func(m int) bool { return input.Series[m] == input.Series[n] })
		})
		if at < 0 {
			at = slices.IndexFunc(groups, func(g fieldGroup) bool { return g.lacksMap(field) })
		}
		if at < 0 {
			at, groups = len(groups), append(groups, fieldGroup{})
		}
		groups[at].fields, groups[at].members = append(groups[at].fields, field), append(groups[at].members, n)
	}
	return groups
}

// lacksMap reports whether the field is another map of the group's diffusion series. Scanners store each map as a series
// of its own, and only the slices show their origin. A second map of one kind is of a second acquisition.
func (g fieldGroup) lacksMap(field volume.Field) bool {
	kind, read := diffusionKind(field), g.fields[len(g.fields)-len(g.members):]
	return kind >= 0 && diffusionKind(g.fields[0]) >= 0 && sameSlices(g.fields[0].Grid, field.Grid) &&
		!slices.ContainsFunc(read, func(f volume.Field) bool { return diffusionKind(f) == kind })
}

// guides returns the fields that show the group's anatomy best, the best first.
func (g fieldGroup) guides() []volume.Field {
	guides := slices.Clone(g.fields)
	slices.SortStableFunc(guides, func(a, b volume.Field) int { return cmp.Compare(diffusionKind(a), diffusionKind(b)) })
	return guides[:min(len(guides), maxGuides)]
}

// diffusionKinds has the words for each image of a diffusion series, in the order in which they guide an alignment.
var diffusionKinds = [][]string{
	{"DWI", "TRACE", "TRACEW", "ISO", "ISODWI", "ISOTROPIC"}, {"B0"}, {"ADC", "DADC", "APPARENT"}, {"MD"}, {"FA", "FRACTIONAL"},
	{"RD"}, {"AD"}, {"EADC", "EXP", "EXPONENTIAL"},
}

var nameWord = regexp.MustCompile(`[A-Z0-9]+`)

// diffusionKind returns the field's place in diffusionKinds, or −1. Makers put the kind of a map after the protocol's name.
func diffusionKind(field volume.Field) int {
	for _, word := range slices.Backward(nameWord.FindAllString(strings.ToUpper(field.Name), -1)) {
		if strings.HasPrefix(word, "T1") || strings.HasPrefix(word, "T2") || word == "FLAIR" {
			break
		}
		if kind := slices.IndexFunc(diffusionKinds, func(words []string) bool { return slices.Contains(words, word) }); kind >= 0 {
			return kind
		}
	}
	return -1
}

// sameSlices reports whether two grids fill the same box, in any order of voxels and at any resolution.
func sameSlices(a, b volume.Grid) bool {
	toA := a.Affine.Inverse().Mul(b.Affine)
	for corner := range 8 {
		var p volume.Vec3
		for axis := range p {
			p[axis] = float64(corner>>axis&1*b.Size[axis]) - 0.5
		}
		for axis, x := range toA.Apply(p) {
			// Interpolation to a finer matrix keeps the first voxel's centre or its edge, as the maker likes.
			if half := float64(a.Size[axis]) / 2; math.Abs(math.Abs(x+0.5-half)-half) > 0.4 {
				return false
			}
		}
	}
	return true
}
