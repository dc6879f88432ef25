package brain

import (
	"math"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// Lengths are in mm, and brightness is relative to that of the brain nearby.
const (
	// headShare of the typical signal tells the head from air.
	headShare = 0.25
	// The first guess of the brain's brightness comes from deeper than scalpMM, and within vaultMM of the top of the head.
	scalpMM, vaultMM = 20, 90
	// A ball of coreMM passes through no bridge from the brain to the scalp, the eyes or the neck.
	coreMM = 5
	// Its centre lies underSkinMM deep or more, which keeps it from the scalp where thick slices blur the skull away.
	underSkinMM = 15
	// A separate lobe has a core of lobeML or more, and lobeShare of that within lobeMM of the rest.
	lobeML, lobeShare, lobeMM = 15, 0.9, 40
	// A ball of gyrusMM fits into a gyrus. It may pass a bridge too, so it goes no farther than gyrusReachMM from the core.
	gyrusMM, gyrusReachMM = 3, 12
	// The crown ends crownMM below the top of the head, above the orbits. No gyrus is nearer to its surface than skinAndBoneMM.
	crownMM, skinAndBoneMM = 75, 10
	// rimMM is the darker cortex and the fluid on it.
	rimMM = 3
	// A ball of sulcusMM enters no sulcus or cistern, and one of lesionMM no gap that a lesion leaves in the surface.
	sulcusMM, lesionMM = 8, 24
	// A ball of bulkMM fits into such a lesion, and not into the skull.
	bulkMM = 7
	// shadingMM is the scale on which the coils' sensitivity changes. Each round follows it farther from the first guess.
	shadingMM, shadingRounds = 14, 6
)

// window is a range of brightness.
type window struct{ low, high float32 }

var unbounded = float32(math.Inf(1))

// In the reference image, these are fluid, fluid that shares its cell with bone, and all but bone, fat and muscle.
var fluid, someFluid, watery = window{1, unbounded}, window{0.7, unbounded}, window{0.5, unbounded}

// looks gives, for each contrast, what is surely tissue, what may be the rim, and what may be a lesion.
var looks = map[Contrast]struct{ tissue, rim, lesion window }{
	Weighted: {window{0.55, unbounded}, window{0.5, unbounded}, window{0.5, unbounded}},
	T1:       {window{0.6, 1.6}, window{0.35, 0.9}, window{0.35, 1.6}},
	FLAIR:    {window{0.65, unbounded}, window{0.35, 0.9}, window{0.35, unbounded}},
	Other:    {window{0.5, unbounded}, window{0.35, unbounded}, window{0.35, unbounded}},
}

// head is an image on its lattice.
type head struct {
	*lattice
	contrast          Contrast
	signal, reference []float32
	// ballMM is the radius of the ball that finds the core.
	ballMM float64
	// These are the two relative to the brain nearby.
	brightness, referenceBrightness []float32
}

// brain takes the body of tissue under the top of the head that hangs together by more than thin bridges, and grows it back to the surface.
func (h *head) brain() *morph.Set {
	air := headShare * medianBySignal(h.signal)
	bright := h.where(func(n int) bool { return h.signal[n] > air })
	outline := mostOf(h.fillSlices(h.close(bright, gyrusMM)), bright)
	deep := h.erode(outline, underSkinMM)
	if h.contrast == Weighted {
		// The scalp may be too dark to show, and the outline is then the brain's own.
		deep = morph.New(h.size).Complement()
	}
	core := h.core(h.top(outline, vaultMM).And(h.erode(outline, scalpMM)).And(bright), deep)
	if core.Count() == 0 {
		return core
	}
	look := looks[h.contrast]
	tissue, rim := h.looking(look.tissue), h.looking(look.rim)
	if h.reference != nil {
		// Cysts, cavities and the fluid on the cortex are dark when weighted. The eyes are fluid too, but hang on by a bridge.
		core = h.erode(h.within(h.referenceBrightness, fluid).Or(tissue), h.ballMM).Touching(core)
		rim.Or(h.within(h.referenceBrightness, someFluid))
	}
	found := h.grow(core, h.erode(tissue, gyrusMM), gyrusReachMM)
	found = h.dilate(found, gyrusMM).And(tissue).Or(h.dilate(core, h.ballMM))
	found = h.grow(h.thinGyri(found, tissue, outline), rim, rimMM)
	found = h.fillSlices(h.close(found, sulcusMM))
	return h.fillSlices(h.close(h.lesions(found, h.looking(look.lesion), deep).Or(found), sulcusMM))
}

// core returns where the ball fits into the brain, and sets the brightnesses. Most of the guess must be brain.
func (h *head) core(guess, deep *morph.Set) (core *morph.Set) {
	if guess.Count() == 0 {
		return guess
	}
	look := looks[h.contrast]
	h.brightness = relativeTo(h.signal, guess)
	// The brighter half of the guess is tissue, however wide the ventricles are.
	h.referenceBrightness = relativeTo(h.reference, h.where(func(n int) bool { return h.brightness[n] >= 1 }).And(guess))
	for range shadingRounds {
		solid := h.erode(h.looking(look.tissue), h.ballMM).And(deep)
		if core = h.withLobes(mostOf(solid, guess), solid, guess); core.Count() == 0 {
			break
		}
		// With the cortex around it, since the core of a T1 image may be white matter alone.
		tissue := h.dilate(core, coreMM).And(h.looking(look.lesion)).Or(core)
		h.brightness, h.referenceBrightness = h.unshaded(h.signal, tissue), h.unshaded(h.reference, core)
	}
	return core
}

// withLobes adds the large islands of solid that belong to the core though no thick bridge joins them, as
// a cerebellum or the second hemisphere may. The face and the neck reach farther from it.
func (h *head) withLobes(core, solid, guess *morph.Set) *morph.Set {
	islands := solid.Clone().AndNot(core).Islands()
	var near *morph.Set
	for n, cells := range islands.Voxels {
		if h.millilitres(cells) < lobeML {
			continue
		}
		if near == nil {
			near = h.dilate(core, lobeMM).Or(guess)
		}
		if lobe := islands.Keep(func(other int) bool { return other == n }); float64(lobe.Overlap(near)) >= lobeShare*float64(cells) {
			core.Or(lobe)
		}
	}
	return core
}

// thinGyri adds, at the top of the head, gyri that no ball fits into. There the fluid on them keeps them from all else.
func (h *head) thinGyri(found, tissue, outline *morph.Set) *morph.Set {
	crown := h.top(outline, crownMM).And(h.erode(outline, skinAndBoneMM)).And(tissue)
	for range 2 {
		found = h.grow(found, h.dilate(h.close(found, lesionMM), rimMM).And(crown), gyrusReachMM)
	}
	return found
}

// lesions returns the bulky things with signal that lie in dents of the brain's surface.
func (h *head) lesions(found, signal, deep *morph.Set) *morph.Set {
	bulky, dents := h.erode(signal, bulkMM).And(deep).AndNot(found), h.close(found, lesionMM).AndNot(found)
	seeds := h.erode(dents.Or(found), rimMM).And(bulky)
	return h.dilate(h.grow(seeds, bulky, gyrusReachMM), bulkMM)
}
