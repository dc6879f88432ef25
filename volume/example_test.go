package volume_test

import (
	"fmt"

	"github.com/cipd-project/cipd/volume"
)

// A grid says where each voxel is stored, and where it lies in the patient.
func ExampleGrid() {
	grid := volume.Grid{
		Size:   [3]int{96, 96, 60},
		Affine: volume.NewAffine(volume.Vec3{-2, 0, 0}, volume.Vec3{0, 2, 0}, volume.Vec3{0, 0, 2.5}, volume.Vec3{95, -95, -70}),
	}
	position := grid.Position(10, 20, 30)
	fmt.Println("stored at", grid.Index(10, 20, 30))
	fmt.Println("RAS", position, "LPS", position.FlipLPS())
	fmt.Printf("back to voxel %.0f\n", grid.Affine.Inverse().Apply(position))
	fmt.Printf("%.2f ml a voxel\n", grid.VoxelML())
	// Output:
	// stored at 278410
	// RAS [75 -55 5] LPS [-75 55 5]
	// back to voxel [10 20 30]
	// 0.01 ml a voxel
}

// row returns a grid of n voxels, a step apart from x = first on.
func row(n int, first, step float64) volume.Grid {
	return volume.Grid{
		Size:   [3]int{n, 1, 1},
		Affine: volume.NewAffine(volume.Vec3{step, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, volume.Vec3{first, 0, 0}),
	}
}

// Values are interpolated by their place in the patient, and are NaN where the field does not reach.
func ExampleField_Resample() {
	t1 := volume.Field{Name: "T1", Grid: row(2, 0, 4), Data: []float32{100, 200}}
	fmt.Println(t1.Resample(row(3, 0, 2)).Data, t1.Resample(row(1, 20, 2)).Data)
	// Output: [100 150 200] [NaN]
}

// A mask stays on the same side of the patient when a grid stores its voxels in the opposite order.
func ExampleMask_Resample() {
	mask := volume.Mask{Grid: row(4, 0, 1), Labels: []uint8{1, 1, 0, 2}}
	fmt.Printf("%d\n", mask.Resample(row(4, 3, -1)).Labels)
	// Output: [2 0 1 1]
}
