package align

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// surveyed is how many voxels are looked at to find an image's window and size.
const surveyed = 20000

// Image is a field that is ready to be aligned. It is safe for concurrent use.
type Image struct {
	failure Failure
	scale   float64
	// grid is that of the field.
	grid    volume.Grid
	rasters [len(levels)]*raster
	// points lie in tissue and just around it, in the order of storage.
	points [len(levels)][]point
	// centre, radius and tissue are the middle, the root mean square size and the volume of that region, in mm.
	centre         volume.Vec3
	radius, tissue float64
}

type point struct {
	at    volume.Vec3
	value float32
}

// Prepare reduces a field to what alignment needs. Images that are aligned with each other take their scale from one field, ruler.
func Prepare(field, ruler volume.Field) *Image {
	low, high, radius := survey(field)
	_, _, size := survey(ruler)
	switch {
	case slices.Min(field.Grid.Size[:]) < leastSlices:
		return &Image{failure: Thin}
	case radius == 0 || size == 0:
		return &Image{failure: Blank}
	}
	im := &Image{scale: size / scalesPerRadius, grid: field.Grid}
	im.rasters[fine] = shrink(field.Grid, field.Data, low, high, levels[fine].spacing*im.scale)
	im.rasters[fine].flatten(im.scale)
	for _, level := range []int{middle, coarse} {
		finer, spacing := im.rasters[level+1], levels[level].spacing*im.scale
		im.rasters[level] = shrink(finer.grid, finer.data, 0, 1, spacing)
		im.rasters[level].smooth(spacing)
	}
	im.samplePoints()
	if len(im.points[coarse]) < leastPoints {
		return &Image{failure: Blank}
	}
	for _, p := range im.points[middle] {
		im.centre = im.centre.Add(p.at.Scale(1 / float64(len(im.points[middle]))))
	}
	im.radius = radius
	return im
}

// survey returns a field's window, and the root mean square distance of its tissue from the centre, or 0 without any.
func survey(field volume.Field) (low, high float32, radius float64) {
	var indices []int
	var values []float32
	for n := range surveyed {
		// The golden ratio falls in step with no row or slice.
		index := int(math.Mod(float64(n)*math.Phi, 1) * float64(len(field.Data)))
		if v := field.Data[index]; v-v == 0 {
			indices, values = append(indices, index), append(values, v)
		}
	}
	if len(values) == 0 {
		return 0, 0, 0
	}
	slices.Sort(values)
	low = values[int(windowTail*float64(len(values)))]
	// However much of the image is empty, the bright end is that of the rest.
	values = slices.DeleteFunc(values, func(v float32) bool { return v <= low })
	if len(values) == 0 {
		return 0, 0, 0
	}
	high = values[int((1-windowTail)*float64(len(values)))]
	var sum volume.Vec3
	var squares, count float64
	for _, index := range indices {
		if field.Data[index] > low+tissueFloor*(high-low) {
			at := field.Grid.Position(field.Grid.Coords(index)).Sub(field.Grid.Affine.Column(3))
			sum, squares, count = sum.Add(at), squares+at.Dot(at), count+1
		}
	}
	if variance := squares/count - sum.Dot(sum)/(count*count); variance > 1e-9 {
		radius = math.Sqrt(variance)
	}
	return low, high, radius
}

// samplePoints scatters points over the tissue of the smooth middle level, which takes in bone and the skin's edge.
// They lie off the voxels' centres, where interpolation would favour the poses that make two grids coincide.
func (im *Image) samplePoints() {
	region := im.rasters[middle]
	var voxels []int
	for index, value := range region.data {
		if value > tissueFloor {
			voxels = append(voxels, index)
		}
	}
	im.tissue = 1000 * region.grid.VoxelML() * float64(len(voxels))
	random, whole := rand.New(rand.NewPCG(1, 1)), im.rasters[fine]
	for level, r := range im.rasters {
		count := min(levels[level].points, 16*len(voxels))
		im.points[level] = make([]point, 0, count)
		for n := range count {
			i, j, k := region.grid.Coords(voxels[int((float64(n)+random.Float64())*float64(len(voxels))/float64(count))%len(voxels)])
			var at volume.Vec3
			at[0], at[1], at[2] = Apply(&region.grid.Affine, &volume.Vec3{float64(i) + random.Float64() - 0.5, float64(j) + random.Float64() - 0.5, float64(k) + random.Float64() - 0.5})
			if whole.holds(Apply(&whole.toVoxel, &at)) {
				value, _, _, _ := r.at(Apply(&r.toVoxel, &at))
				im.points[level] = append(im.points[level], point{at, value})
			}
		}
	}
}
