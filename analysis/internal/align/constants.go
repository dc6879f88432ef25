package align

import "math"

// Lengths are in units of the scale, which is about 2 mm for an adult's head, so that they suit a mouse's too.
const (
	// scalesPerRadius divides the root mean square distance of tissue from its centre.
	scalesPerRadius = 36

	// leastSlices is the thinnest stack that can show a tilt.
	leastSlices = 4
	// leastPoints is the smallest overlap whose joint histogram means anything.
	leastPoints = 300
	// windowTail is the share of the values that is clipped at each end, so that vessels and fat do not take the bins.
	windowTail = 0.005
	// tissueFloor is the share of that window at which tissue begins.
	tissueFloor = 0.1
	// Shading is the mean of tissue after shadingPasses of smoothing at shadingSpacing, about 35 mm in all.
	// Narrower, it follows the bright scalp and shifts the result; wider, it leaves the shading of a head array.
	shadingSpacing, shadingPasses = 8, 10
	// flatTissue is where that mean lies once it is divided out. It leaves room for fluid and fat.
	flatTissue = 0.45

	// The lattice of shifts reaches latticeSteps each way, at latticeSpacing, which the middle level captures.
	// Its best finalists are climbed from, at each of a few turns by nearTurn.
	latticeSteps, latticeSpacing, finalists = 3, 5, 3
	nearTurn                                = 15 * math.Pi / 180
	// farTurn and farShift space the far starts by about what the coarse level captures.
	farTurn  = 35 * math.Pi / 180
	farShift = 12
	// maxAscents and maxSteps bound the work on images that have no summit.
	maxAscents = 4
	maxSteps   = 40
	// settled is the step, as a share of a level's spacing, at which an ascent ends.
	settled = 0.002
	// negligible is a move below the method's precision. It would only blur the field.
	negligible = 0.025
	// negligibleIfRegistered takes its place for images with common voxels. Two contrasts that another program
	// has registered are always found a little apart. A head that moved by more than this is worth the blur.
	negligibleIfRegistered = 0.12

	// probe is how far a pose is disturbed to see whether it stands out: about half a gyrus.
	probe = 4
	// leastMatch lies between the matches of one head and those of two; docs/alignment.md has both.
	leastMatch = 0.05
	// strangersInformation is above the 1.03 that the T1 of two heads reach, where wholeOverlap of the points take part.
	strangersInformation, wholeOverlap = 1.06, 0.8
	// mirrorLead is how many times better the mirror image must match. In a symmetric object the two are equal.
	mirrorLead = 1.3
)

const (
	coarse = iota
	middle
	fine
)

// levels has the voxel size, the most points and the histogram's bins at each level. Fewer points fill fewer bins.
var levels = [...]struct {
	spacing      float64
	points, bins int
}{
	coarse: {4, 3000, 16},
	middle: {2, 6000, 20},
	fine:   {1, 40000, 32},
}
