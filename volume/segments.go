package volume

// Run is the voxels that are stored from Start up to End, all in one row of a grid.
type Run struct{ Start, End int32 }

// Segment is one structure of a mask that was made elsewhere.
type Segment struct {
	// Label is its number in the file, or its place there, from 1, where numbers repeat.
	Label int
	Name  string
	// Color is #rrggbb, or empty.
	Color string
	// Runs are in storage order, and do not touch.
	Runs []Run
}

// Segments is a mask that was made elsewhere, placed on a scan's grid. Unlike the labels of a [Mask], segments may overlap.
type Segments struct {
	// Name is the file's stem or the series' description.
	Name     string
	Grid     Grid
	Segments []Segment
	Warnings []string
}
