package painting

// All that was chosen by experiment: on four BraTS cases, one case of multiple sclerosis, the orbits of one diffusion
// scan, and the phantoms. Scores are log-odds, and values are in standard deviations of the foreground.

// meanScales are the half-widths, in mm, of the boxes over which values are averaged: against noise, for the
// neighbourhood, and for the tissue around that. They grow with voxels above coarseMM.
var meanScales = [...]float64{1, 3, 7}

// What describes a voxel.
const (
	coarseMM float64 = 2
	// Smaller voxels count as finestMM wide, since the memory of blurs and paths grows with the voxels in a millimetre.
	finestMM float64 = 0.01
	// tailCompression keeps one bright tissue from flattening the contrast among the others.
	tailCompression float32 = 0.15
	// depthWeight scales the share of background around a voxel, which tells cortex and scalp from what lies deep.
	depthWeight float32 = 8
	// fitWeight scales the local fit, which is noisier than a mean.
	fitWeight float32 = 0.5
	// maxCoarseNodes bounds the time of a draft. A BraTS case is drafted at 2 mm.
	maxCoarseNodes int = 300_000
)

// The appearance model.
const (
	// kernelWidth is the mean square difference at which two voxels are half alike, and kernelTop the term of two that are the same.
	kernelWidth float32 = 0.25
	kernelTop   float32 = 2
	// The prior is stiffer on a group's border, which must hold against tissues that no stroke has shown, than within the group.
	groupStiffness float32 = 1e-2
	splitStiffness float32 = 1e-3
	// These are its shares for the linear terms, the kernel, and each prototype alone, which keeps twins apart.
	linearPrior    float32 = 0.3
	kernelPrior    float32 = 0.3
	prototypePrior float32 = 0.02
	// maxOdds is as sure as appearance may be, so that place can always overrule it.
	maxOdds float32 = 6
	// groupMM is how near the marks of two features must come for them to be parts of one thing.
	groupMM float32 = 10
)

// What the model learns from. The features' marks have the weight 1.
const (
	markExamples int = 3000
	// typicalShare of the marks on one slice make it the one that was marked first.
	typicalShare float32 = 0.5
	// countPower is how much the number of a label's marks says about how common it is.
	countPower float64 = 0.3
	// Any voxel is weak evidence against a feature.
	anywhereWeight float64 = 0.3
	// It counts up to maxRarity times more where "not this" outnumbers the features by more than commonRatio.
	commonRatio float64 = 3
	maxRarity   float64 = 8
	// Until "not this" is marked it counts less, and least against a feature that lies everywhere or strokes under clickMM,
	// which show little of its variety. It is then raised until at most compactShare of the scan looks like the
	// feature, or tissueShare if that lies everywhere.
	loneWeight     float64 = 0.08
	generousWeight float64 = 0.015
	clickMM        float32 = 10
	compactShare   float32 = 0.15
	tissueShare    float32 = 0.35
	// draftWeight is that of all that is drafted as a feature, from which so many examples are drawn, and so many from the rest.
	draftWeight     float32 = 0.3
	insideExamples  float32 = 1500
	outsideExamples float32 = 3000
	// splitDraftFactor raises that weight between features, whose border strokes leave open and a few corrections would swing.
	splitDraftFactor float32 = 2.5
	// firmMargin is the margin at which a drafted voxel counts in full. Doubtful ones would confirm themselves.
	firmMargin float32 = 1.5
	// rimWeight is that of the voxels just outside the draft. Strokes stay clear of an edge, so a draft tends to end short of it.
	rimWeight float32 = 0.05
	// maxExplained is how much of a drafted voxel's absence its distance may explain. Look-alikes far away still teach a little.
	maxExplained float32 = 4
	// A new feature learns so often from its own draft. One that is corrected starts from a good one.
	freshRounds      int = 2
	correctingRounds int = 1
)

// Place.
const (
	// edgeMM is the length of path that a step of one standard deviation adds.
	edgeMM float32 = 16
	// A mark's pull falls off as a Gaussian over pullMM. It is leastPull, and what the model lacks there of pullMargin.
	pullMM     float32 = 14
	leastPull  float32 = 0.5
	pullMargin float32 = 2
	// A feature reaches freely for leastReachMM, and for a share of its longest stroke.
	leastReachMM   float32 = 5
	reachPerStroke float32 = 0.6
	// It reaches farther, up to a multiple of its thickness, while more than cutShare of its border is made by that limit.
	cutShare          float32 = 0.2
	reachPerThickness float32 = 3.5
	// reachFall is the log-odds that it loses over that distance again, down to beyondReach.
	reachFall   float32 = 2.5
	beyondReach float32 = 8
	// detour lengthens a path for each unit of log-odds against the feature, so that it does not jump to a look-alike.
	detour float32 = 0.7
	// apart is what it costs a voxel to lie apart from all that is marked.
	apart float32 = 8
	// reachWithin is how much a part's own reach counts in sharing out the whole, in which it may lie anywhere.
	reachWithin float32 = 0.15
	// inertia is what a change costs far from a correction, and localInertia what it costs an imported mask at pullMM.
	inertia      float32 = 0.5
	localInertia float32 = 3
)

// Smoothing.
const (
	// borderPrice is that of a border per unit of area over volume, in log-odds·mm, where the image has no edge.
	borderPrice float32 = 1.5
	// An edge of edgeContrast halves it, down to the share leastPrice.
	edgeContrast float32 = 0.25
	leastPrice   float32 = 0.15
	// coarsePrice raises it for each mm of voxel above 1, since noise is a matter of voxels.
	coarsePrice float32 = 0.5
	// innerPrice is its share between features, which are often thin layers.
	innerPrice float32 = 0.25
	sweeps     int     = 10
	// rimContrast is how much more like the feature than like its outside a voxel must be, in mean square, to be taken for its rim.
	rimContrast float32 = 1.5
	// Smoothing leaves alone what is surer than settled, and voxels follow a draft that is surer than bandMargin.
	settled    float32 = 3
	bandMargin float32 = 2
)

// certain outweighs every other score.
const certain = 30

// pullRange is where the pull has fallen to 4%.
func pullRange() float32 { return 1.8 * pullMM }
