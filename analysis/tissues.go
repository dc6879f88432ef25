package analysis

import (
	"context"
	"fmt"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/tissues"
)

// Values of Tissue.Extent.
const (
	// ExtentWidespread is a tissue wherever it lies in the brain or, without one, in the scan.
	ExtentWidespread = "widespread"
	// ExtentFocal is one place, or a few, that stand out from their surroundings.
	ExtentFocal = "focal"
	// ExtentPart is a part of the last focal tissue before it.
	ExtentPart = "part"
	// ExtentOutside is a focal tissue outside the brain.
	ExtentOutside = "outside"
)

// Tissue is a set of voxels that are alike in their values and indexed points, and hang together in space.
type Tissue struct {
	// Name says how it shows on the fields, as in "Bright on FLAIR, dark on T1; FLAIR rises as T2 falls".
	Name   string `json:"name"`
	Extent string `json:"extent" enum:"widespread,focal,part,outside"`
	// Field is the axis on which it stands out most.
	Field       string  `json:"field"`
	Millilitres float64 `json:"millilitres"`
	// Voxels lie on the result's grid.
	Voxels Voxels `json:"voxels"`
}

// Tissues suggests up to twelve tissues, which may overlap. It needs no marks, and always gives the same.
// [Result.AddTissue] makes a feature of one.
func (r *Result) Tissues(ctx context.Context) ([]Tissue, error) {
	const mostOutside = 2
	v := r.newVOI(r.box, 0)
	v.bounds = new(bounds)
	inside, rest := v.foreground, v.newSet()
	// Scalp and skull would use up the classes, and blur what "bright" means.
	if brain, err := v.brainSet(); err == nil {
		inside, rest = brain.And(v.foreground), v.foreground.Clone().AndNot(brain)
	}
	outside, err := tissues.FindFoci(ctx, v.tissueSource(rest), mostOutside)
	if err != nil {
		return nil, err
	}
	within, err := tissues.Find(ctx, v.tissueSource(inside), maxPatterns-len(outside))
	if err != nil {
		return nil, err
	}
	named, namer, byName := []Tissue{}, v.newTissueNamer(inside), map[string]tissues.Tissue{}
	for n, t := range append(within, outside...) {
		extent := [...]string{tissues.Class: ExtentWidespread, tissues.Focus: ExtentFocal, tissues.Part: ExtentPart}[t.Form]
		if n >= len(within) {
			extent = ExtentOutside
		}
		name, count := namer.name(t), t.Voxels.Count()
		// What lies mostly within its like, and cannot be told from it in words, is only a shade of it.
		if like, known := byName[name]; known && like.Form == t.Form && like.Voxels.Overlap(t.Voxels) > count*9/10 {
			continue
		}
		field := r.Axes[r.tissueAxes()[byLevel(t.Levels)[0]]].Name
		named, byName[name] = append(named, Tissue{name, extent, field, float64(count) * r.Grid.VoxelML(), v.encode(t.Voxels)}), t
	}
	return named, nil
}

// tissueAxes returns the places of the axes whose values tell tissues apart. By a gradient, a tissue's rim would be another.
func (r *Result) tissueAxes() (axes []int) {
	for n := range r.Axes {
		if n == 0 || !r.isGradient(r.Fields[n]) {
			axes = append(axes, n)
		}
	}
	return axes
}

func (v *voi) tissueSource(domain *morph.Set) tissues.Source {
	source := tissues.Source{Domain: domain, Spacing: v.Grid.Spacing(), FitTerms: fitTerms * len(v.points)}
	for _, axis := range v.tissueAxes() {
		source.Channels = append(source.Channels, tissues.Channel{Read: v.reader(v.Fields[axis]), Shaded: isSignal(v.Fields[axis])})
	}
	source.Fits = func(run morph.Run, into []float32) {
		first, _ := v.slot(v.gridIndex(run.X, run.Y, run.Z))
		for plane := range v.points {
			for n := range run.End - run.X {
				v.points[plane].describe(int32(first+n), (*[fitTerms]float32)(into[n*source.FitTerms+plane*fitTerms:]))
			}
		}
	}
	return source
}

// AddTissue returns a copy of base, which may be nil, with one of the result's [Result.Tissues] as its last feature.
// As with [Result.Import], the feature has the tissue's voxels and brushes that describe them, and [Result.Suggest] corrects it.
// A warning says if marks or locked features keep some of the voxels.
func (r *Result) AddTissue(ctx context.Context, base *Document, tissue Tissue) (d *Document, warnings []string, err error) {
	if _, err := tissue.Voxels.decode(r.Grid); err != nil || tissue.Voxels == "" {
		return nil, nil, fmt.Errorf("%w: the voxels of %.200q are not of this analysis; look for its tissues again", ErrDocument, tissue.Name)
	}
	if d, err = r.continued(ctx, r.orEmpty(base)); err != nil {
		return nil, nil, err
	}
	if len(d.Features) == maxFeatures {
		return nil, nil, fmt.Errorf("%w: it has reached the limit of %d features; delete one first", ErrDocument, maxFeatures)
	}
	d.Features = append(d.Features, Feature{Name: d.unusedName(tissue.Name), Color: d.unusedColor(), Painted: &Painted{Voxels: tissue.Voxels, Imported: true}})
	covered, err := r.fitImported(ctx, d, []int{len(d.Features) - 1})
	if err != nil {
		return nil, nil, err
	}
	warnings = []string{}
	if covered != nil {
		warnings = append(warnings, "marks or locked features keep "+covered[0])
	}
	return d, warnings, nil
}
