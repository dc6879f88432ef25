package volume

// Field is one named scalar per voxel. NaN marks a voxel without a value.
type Field struct {
	Name string
	// Unit is empty for ratios and for uncalibrated MR signal.
	Unit string
	Grid Grid
	Data []float32
}

// Mask is one label per voxel: 0 for nothing, n for the nth feature.
type Mask struct {
	Grid   Grid
	Labels []uint8
}
