package dicom

// pixelData is where a file's pixels lie.
type pixelData struct {
	float, encapsulated bool
	// swapWidth is the size of the numbers of a big-endian value.
	swapWidth int
	native    span
	fragments []span
	// deflated is the stream into whose inflated form native points.
	deflated *span
}
