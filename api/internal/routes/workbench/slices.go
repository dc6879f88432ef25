package workbench

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/volume"
)

// tellingRoles are in the order in which they show disease: oedema and plaques are plain on FLAIR, and faint on T1.
var tellingRoles = []string{role.FLAIR, role.T1ce, role.T2, role.FA, role.ADC, role.T1}

// leastCoverage is the share of the tissue below which a field is a slab, and may miss the slices that a case opens on.
const leastCoverage = 0.7

// tellingOrder returns the indices of the fields: those that show the whole head before
// slabs and blank ones, axes before the rest, and then by role.
func tellingOrder(r *analysis.Result) []int {
	order, ranks := make([]int, len(r.Fields)), make([]int, len(r.Fields))
	roles := len(tellingRoles) + 1
	for n, field := range r.Fields {
		order[n] = n
		if ranks[n] = slices.Index(tellingRoles, role.OfName(field.Name)); ranks[n] < 0 {
			ranks[n] = len(tellingRoles)
		}
		if n >= len(r.Axes) {
			ranks[n] += roles
		}
		if isBlank(field, r.Foreground()) || slices.ContainsFunc(r.Quality.Fields, func(p analysis.Placement) bool {
			return p.Field == field.Name && p.Status != analysis.PlacedFirst && (p.Coverage < leastCoverage || p.Failed())
		}) {
			ranks[n] += 2 * roles
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	return order
}

// isBlank reports whether a field has one value nearly everywhere, as FA does if the signal does not decay.
func isBlank(field volume.Field, foreground []int32) bool {
	const samples = 1000
	step, same, seen := len(foreground)/samples|1, 0, 0
	for n := step; n < len(foreground); n += step {
		if seen++; field.Data[foreground[n]] == field.Data[foreground[n-step]] {
			same++
		}
	}
	return same > seen*95/100
}

// brainCentre returns the voxel at the centre of the diffusion-weighted signal, or nil if there is none.
// The middle of the whole foreground lies at the skull base when a scan takes in the face and the neck.
func brainCentre(r *analysis.Result) *[3]int {
	weighted := slices.IndexFunc(r.Fields, func(f volume.Field) bool { return f.Name == "DWI" })
	if weighted < 0 {
		return nil
	}
	var sum volume.Vec3
	total := 0.0
	for _, index := range r.Foreground() {
		if signal := float64(r.Fields[weighted].Data[index]); signal > 0 && signal <= math.MaxFloat32 {
			i, j, k := r.Grid.Coords(int(index))
			sum, total = sum.Add(volume.Vec3{float64(i), float64(j), float64(k)}.Scale(signal*signal)), total+signal*signal
		}
	}
	if total == 0 {
		return nil
	}
	return &[3]int{int(sum[0]/total + 0.5), int(sum[1]/total + 0.5), int(sum[2]/total + 0.5)}
}

// getDirections gives the colours of colour FA, before they are weighted by FA. V1 is in RAS on any grid.
func (h Handlers) getDirections(ctx context.Context, in *rest.ByID) (*huma.StreamResponse, error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if r.V1 == nil {
		return nil, huma.Error404NotFound("The analysis has no directions, since it has no diffusion tensors.")
	}
	box := r.Box()
	voxels := volume.Grid{Size: box.Size}.Len()
	components := make([]uint8, len(r.V1)*voxels)
	for _, index := range r.Foreground() {
		at, _ := box.Index(r.Grid.Coords(int(index)))
		for axis, field := range r.V1 {
			if share := math.Abs(float64(field.Data[index])); share > 0 {
				components[axis*voxels+at] = uint8(math.MaxUint8*min(share, 1) + 0.5)
			}
		}
	}
	return packet(packetHeader{"origin": box.Origin, "size": box.Size}, components)
}
