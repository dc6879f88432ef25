package tissues

// All that was chosen by experiment: on four BraTS cases, six diffusion series and the phantoms.
// Values are in standard deviations of the domain.

// What describes a voxel.
const (
	// averageMM is the side of the box over which values are averaged against noise.
	averageMM = 3.0
	// A channel counts in full if neighbours correlate so well in it. One that is mere noise does not count.
	fullCorrelation = 0.6
	// The local fits of all planes are reduced to so many principal components, and weighted. On real scans they
	// tell mostly of the nearest edge, so they decide only where values do not.
	fitComponents = 3
	fitWeight     = 0.12
	// maxKinds is the number of bits in a set of kinds, and samples that of the voxels that they are learnt from.
	maxKinds = 64
	samples  = 12_000
	// A sample counts for 1 and rarityWeight times its square distance from the median, so that a lesion gets kinds of its own.
	rarityWeight = 0.25
)

// Foci.
const (
	// They are sought on a lattice of cells of at least cellMM, and at most maxCells.
	cellMM   = 2.0
	maxCells = 300_000
	// A focus has a body into which a ball of bodyMM fits, and ends within fringeMM of that.
	bodyMM   = 3.0
	fringeMM = 4.0
	// A second body belongs to it if it has twinShare of the first one's size.
	twinShare = 0.25
	// A kind joins a focus if localShare of its voxels lie there, and leastEnrichment times as many as by chance.
	localShare      = 0.3
	leastEnrichment = 2.5
	// The best focus is offered again with the kinds that have wideShare there, if that makes it at most maxWidening times as large.
	wideShare   = 0.15
	maxWidening = 2.5
	// A focus has from leastFocusML up to maxFocusShare of the domain, and differs from its surroundings by leastContrast.
	leastFocusML  = 1.0
	maxFocusShare = 0.25
	leastContrast = 0.8
	maxFoci       = 4
)

// Classes and parts.
const (
	broadClasses, narrowClasses, partsOfFocus = 3, 5, 3
	// maxClassShare leaves out a class that is just the domain.
	maxClassShare = 0.7
	// A narrow class is offered if a ball of solidMM reaches solidShare of it.
	solidMM, solidShare = 2.0, 0.4
	// A focus is taken out of the classes if it has foreignContrast and is not the extreme of one.
	foreignContrast = 1.0
	// A focus is the extreme of a class, as the ventricles are of fluid, if the two lie the same way from the median
	// by this cosine, and it lies no more than extremeRatio times as far.
	extremeCosine, extremeRatio = 0.85, 2.4
	// speckML is the size below which an island is dropped, and leastPartShare that of a part within its focus.
	speckML, leastPartShare = 0.1, 0.03
	// Classes and drafts are the same above sameDice. The extents of one focus, and its parts, are told apart up to nestedDice.
	sameDice, nestedDice = 0.75, 0.9
)
