package analysis

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Values of the options. The first of each group is the default.
const (
	NormalizeRobust = "robust"
	NormalizeMinMax = "minmax"
	NormalizeTissue = "tissue"

	BackgroundAuto = "auto"
	BackgroundNone = "none"

	FitExact      = "exact"
	FitMonteCarlo = "montecarlo"
	FitOctree     = "octree"

	DomainSpatial = "spatial"
	DomainData    = "data"

	DensityDynamic = "dynamic"
	DensityFixed   = "fixed"
	DensityPoints  = "points"

	AlignNone  = "none"
	AlignRigid = "rigid"
)

const (
	minAxes = 2
	maxAxes = 8
)

// Options are the parameters of an analysis. The zero value asks for the defaults.
type Options struct {
	// Fields names the axes from left to right, in any letter case. The default
	// is FA, MD and RD for a diffusion series, or ADC, B0 and DWI for one with fewer
	// than six directions, followed by every input field.
	Fields []string `json:"fields,omitempty"`
	// Normalize chooses the values that lie at the ends of an axis.
	Normalize string `json:"normalize,omitempty"`
	// Background chooses whether air and empty voxels are left out.
	Background string `json:"background,omitempty"`
	// Radius, in voxels, gives a neighbourhood of (2·Radius + 1)³. The default is 3.
	Radius int `json:"radius,omitempty"`
	// RadiusMM takes the place of Radius. The neighbourhood then reaches this many mm along each axis of
	// the grid, so that it is one slice thick where the slices lie farther apart.
	RadiusMM float64 `json:"radiusMM,omitempty"`
	// Fit chooses how a spatial neighbourhood is summed up.
	Fit string `json:"fit,omitempty"`
	// Domain chooses whether neighbours are near in space or near in value.
	Domain string `json:"domain,omitempty"`
	// Density is the mode that [Result.Density] uses unless it is given another.
	Density string `json:"density,omitempty"`
	// Shells has the b-values, in s/mm², of the shells that the tensor is fitted to
	// beside the references. Each takes the nearest shell within 10%. The default is all.
	Shells []int `json:"shells,omitempty"`
	// Motion corrects a diffusion series for head motion and eddy currents.
	Motion bool `json:"motion,omitempty"`
	// Align chooses whether the other series are moved to fit the one that gives the grid.
	Align string `json:"align,omitempty"`
}

// Validate reports an option that no input could satisfy.
func (o Options) Validate() error {
	_, err := o.withDefaults()
	return err
}

// withDefaults checks the options and fills in all but Fields, which depends on the input.
func (o Options) withDefaults() (Options, error) {
	shells, err := tidyShells(o.Shells)
	o.Shells = shells
	err = errors.Join(
		err,
		o.checkRadius(),
		choose("normalize", &o.Normalize, NormalizeRobust, NormalizeMinMax, NormalizeTissue),
		choose("background", &o.Background, BackgroundAuto, BackgroundNone),
		choose("fit", &o.Fit, FitExact, FitMonteCarlo, FitOctree),
		choose("domain", &o.Domain, DomainSpatial, DomainData),
		chooseDensity(&o.Density),
		choose("align", &o.Align, AlignNone, AlignRigid),
	)
	switch {
	case err != nil:
		return o, err
	case o.Domain == DomainData && o.Fit != FitExact:
		return o, fmt.Errorf("fit %q samples a spatial neighbourhood; with domain %q use fit %q", o.Fit, DomainData, FitExact)
	case len(o.Fields) > maxAxes:
		return o, fmt.Errorf("%d fields are too many; choose up to %d", len(o.Fields), maxAxes)
	}
	for n, name := range o.Fields {
		if slices.ContainsFunc(o.Fields[:n], func(earlier string) bool { return sameName(earlier, name) }) {
			return o, fmt.Errorf("the field %q is chosen twice; each axis needs its own field", name)
		}
	}
	return o, nil
}

func chooseDensity(mode *string) error {
	return choose("density", mode, DensityDynamic, DensityFixed, DensityPoints)
}

// choose spells *value as one of the choices, the first if it is empty.
func choose(option string, value *string, choices ...string) error {
	for _, choice := range choices {
		if *value == "" || sameName(*value, choice) {
			*value = choice
			return nil
		}
	}
	return fmt.Errorf("%s is %q; it must be one of %s", option, *value, strings.Join(choices, ", "))
}

func sameName(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }
