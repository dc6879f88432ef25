// Package brain finds the brain, with the fluid in and on it, in an image of a human head.
//
// Stored documents name this method as number 1, and must keep their masks. So a change to
// any step or constant is a new method beside this one.
package brain

import (
	"errors"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/volume"
)

// Contrast says how the brain stands out.
type Contrast int

const (
	// Weighted is the mean diffusion-weighted image, in which little but the brain is bright.
	Weighted Contrast = iota
	// T1 has the brain between darker bone and brighter fat.
	T1
	// FLAIR has the brain within darker bone, and lesions brighter than it.
	FLAIR
	// Other is of use only if the image has been stripped of the skull.
	Other
)

// Image is what the brain is looked for in.
type Image struct {
	Grid     volume.Grid
	Contrast Contrast
	Signal   []float32
	// Reference is the b = 0 image of a Weighted one, which shows the fluid. It may be nil.
	Reference []float32
}

const (
	// A brain's largest axial section lies between these, in cm², from a newborn's to a large adult's with room to spare.
	leastSection, mostSection = 40, 260
	mostML                    = 2100
	// A region of more than doubtfulML has likely passed a bridge to the face or the neck, and is sought again with a larger ball.
	doubtfulML = 1900
	// A map may show the whole head as one body. A larger section than this is taken for that.
	mostBareSection = 200
	// An image is stripped if no more than strippedShare of its voxels lie farther than skullMM from the brain.
	strippedShare = 0.06
	skullMM       = 6
)

// The reasons why there is no brain to be found.
var (
	ErrNoBrain  = errors.New("shows nothing of the size and shape of a human brain")
	ErrContrast = errors.New("has not been stripped of the skull")
)

// Find returns the brain's voxels in the grid, and whether the image holds nothing else.
func Find(image Image) (region *morph.Set, stripped bool, err error) {
	l := newLattice(image.Grid)
	h := &head{lattice: l, contrast: image.Contrast, ballMM: coreMM, signal: l.sample(image.Signal)}
	if image.Reference != nil {
		h.reference = l.sample(image.Reference)
	}
	found := h.brain()
	if l.millilitres(found.Count()) > doubtfulML {
		h.ballMM *= 2
		found = h.brain()
	}
	measured := l.where(func(n int) bool { return h.signal[n] > 0 })
	beyond := measured.Clone().AndNot(l.dilate(found, skullMM))
	stripped = float64(beyond.Count()) <= strippedShare*float64(measured.Count())
	switch section := l.largestSection(found); {
	case section < leastSection || section > mostSection || l.millilitres(found.Count()) > mostML:
		return nil, false, ErrNoBrain
	case image.Contrast == Other && section > mostBareSection:
		return nil, false, ErrContrast
	case stripped && image.Contrast != Weighted:
		// Whoever stripped it has decided, and a tumour at the surface is safe with them.
		return aboveZero(image).FillHoles(), true, nil
	case image.Contrast == Other:
		return nil, false, ErrContrast
	}
	return l.onGrid(found), stripped, nil
}

func aboveZero(image Image) *morph.Set {
	return setWhere(image.Grid.Size, func(n int) bool { return usable(image.Signal[n]) > 0 })
}
