package volume

// Tensors is a diffusion tensor for each voxel, fitted elsewhere.
type Tensors struct {
	Grid Grid
	// Components has xx, xy, yy, xz, yz and zz, along the RAS axes and in mm²/s.
	Components [6][]float32
}
