package phantom

import (
	"cmp"
	"context"
	_ "embed"
	"math/rand/v2"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// The labels of the tumour phantom. Those up to Necrosis are the features of its example brushes.
const (
	Oedema = 1 + iota
	Enhancement
	Necrosis
	WhiteMatter
	GreyMatter
	CerebrospinalFluid
)

//go:embed tumour.json
var tumourBrushes []byte

// TumourOptions vary the tumour phantom. The zero value is the demo's.
type TumourOptions struct {
	// Seed picks the noise. The anatomy is always the same.
	Seed uint64
	// Spacing is the voxel size in mm, 1.5 by default.
	Spacing float64
}

var (
	tumourCentre = vec{33, 16, 27}

	// Oedema is faint at its edge, and a tumour's core ranges from dead tissue to fluid.
	faintOedema = &routine{signal: [4]float64{650, 665, 640, 690}}
	denseOedema = &routine{signal: [4]float64{540, 560, 900, 900}}
	enhancing   = &routine{signal: [4]float64{560, 1330, 720, 760}}
	deadTissue  = &routine{signal: [4]float64{470, 540, 930, 780}}
	cyst        = &routine{signal: [4]float64{360, 390, 1180, 620}}
	plexus      = &routine{signal: [4]float64{520, 1150, 760, 600}}

	choroidPlexus = []knot{{vec{11, -14, 23}, 1}, {vec{18, -32, 18}, 2.2}, {vec{25, -39, 9}, 2.6}}

	lobes, mottle, texture = newWaves(7, 30, 1), newWaves(7, 11, 2), newWaves(5, 19, 3)
)

// Tumour returns T1, T1ce, T2 and FLAIR of the head's brain without its skull. A ring-enhancing mass in the patient's
// right frontal lobe presses on the ventricle, and its oedema follows the white matter. The images have partial
// volumes, uneven tissues, the shading of coils and Rician noise.
func Tumour(options TumourOptions) *Phantom {
	const noise = 20 // as in routine images: about 4% of grey matter
	spacing := cmp.Or(options.Spacing, 1.5)
	grid := gridOver(vec{147, 183, 147}, spacing, vec{0, -8, 6})
	p := &Phantom{Truth: volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}, Brushes: slices.Clone(tumourBrushes)}
	for _, name := range []string{"T1", "T1ce", "T2", "FLAIR"} {
		p.Fields = append(p.Fields, volume.Field{Name: name, Grid: grid, Data: make([]float32, grid.Len())})
	}
	// The gain of each series changes by so much over 100 mm.
	shading := [...]vec{{0.03, -0.05, 0.03}, {0.03, -0.04, 0.04}, {-0.03, 0.04, 0.02}, {0.02, 0.05, -0.04}}
	normal := newNoise(noise)
	// Nothing here fails, and each slice has its own noise, so the cores do not matter.
	_ = parallel.For(context.Background(), grid.Size[2], func(_, k int) error {
		random := rand.NewPCG(options.Seed, uint64(k))
		for index := grid.Index(0, 0, k); index < grid.Index(0, 0, k+1); index++ {
			position := grid.Position(grid.Coords(index))
			content, label := brainWithTumour(position, spacing)
			if p.Truth.Labels[index] = label; label == 0 {
				continue
			}
			uneven := 0.015 * texture.at(position)
			for n, signal := range content.signal {
				gain := 1 + shading[n].Dot(position)/100 + uneven*[...]float64{-1, -1, 1.5, 1}[n]
				p.Fields[n].Data[index] = float32(normal.magnitude(gain*signal, random))
			}
		}
		return nil
	})
	return p
}

// brainWithTumour returns what lies in the voxel of the given size at p, and the label 0 outside the brain.
func brainWithTumour(p vec, voxel float64) (routine, uint8) {
	const reach = 66 // mm, of all that the tumour does
	at := locate(p)
	brain := surfacesAt(at.q)
	if brain.cavity() > 1 {
		return routine{}, 0
	}
	offset := p.Sub(tumourCentre)
	near := max(1-offset.Dot(offset)/(reach*reach), 0)
	if near > 0 {
		// The mass has pushed its surroundings outwards, by up to 6 mm.
		at = locate(p.Sub(offset.Scale(0.45 * near * near * near * near)))
		brain = surfacesAt(at.q)
	}
	m := mixture{width: 1.3 * voxel, label: Fluid, routine: *fluidSignal}
	m.paintBrain(at, brain, voxel)
	content := m.routine
	share := func(d float64) float64 { return min(max(0.5-d/m.width, 0), 1) }
	nuclei := min(ellipsoid(at.q, vec{25, 4, 5}, vec{6, 16, 10}), ellipsoid(at.q, vec{15, 15, 12}, vec{5, 10, 8})) // putamen and caudate
	content.mix(greySignal, 0.8*content.white*share(nuclei))
	label := uint8(GreyMatter)
	if m.label == Fluid || m.label == Ventricles {
		label = CerebrospinalFluid
	} else if content.white > 0.5 {
		label = WhiteMatter
	}
	if m.label == Ventricles {
		toPlexus, _ := tube(at.q, choroidPlexus)
		content.mix(plexus, share(toPlexus))
	}
	if near == 0 {
		return content, label
	}

	lobe, spot := lobes.at(p), mottle.at(p)
	mass := ellipsoid(p, tumourCentre, vec{16, 20, 17}) + 1.6*lobe + 0.4*spot
	spread := ellipsoid(p, tumourCentre.Add(vec{2, -6, 1}), vec{27, 40, 29}) - 3*lobe
	oedema := *faintOedema
	oedema.mix(denseOedema, min(max(-spread/9+0.12*spot, 0), 1))
	// It spares the cortex, unless that lies next to the mass.
	soaked := max(content.white, min(max(1-mass/5, 0), 1)) * min(max(0.5-spread/5, 0), 1)
	if label != CerebrospinalFluid {
		if content.mix(&oedema, soaked); soaked > 0.5 {
			label = Oedema
		}
	}
	rim, core := *enhancing, *deadTissue
	rim.mix(deadTissue, min(max(0.12+0.12*spot, 0), 1))
	core.mix(cyst, min(max(0.5-0.3*spot, 0), 1))
	hollow := mass + max(4.5+1.2*lobe+0.7*spot, 2.5)
	content.mix(&rim, share(mass))
	content.mix(&core, share(hollow))
	switch {
	case hollow <= 0:
		label = Necrosis
	case mass <= 0:
		label = Enhancement
	}
	return content, label
}
