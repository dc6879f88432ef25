package analysis

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// BuiltInPreset is a brush document that comes with cipd. What one selects stays the same in later releases.
type BuiltInPreset struct {
	// Name is what the command line and the routes know it by, such as "white-matter".
	Name     string    `json:"name"`
	Title    string    `json:"title"`
	Document *Document `json:"document"`
}

// BuiltInPresets returns the presets for the tissues of an adult's brain on DTI at b of about 1000 s/mm². They share out
// the brain region by FA and MD, which are physical and so hold on every scanner. docs/patterns.md has their limits.
func BuiltInPresets() []BuiltInPreset {
	const (
		whiteFA = 0.25
		// In mm²/s. Below leastMD the fit has only noise, as in bone. Fluid's begins at about half of a voxel.
		leastMD, fluidMD, mostMD = 0.0002, 0.0013, 0.01
	)
	tissue := func(name, color string, opacity, fromFA, toFA, fromMD, toMD float64) Feature {
		box := [][2]float64{{fromFA, fromMD}, {toFA, fromMD}, {toFA, toMD}, {fromFA, toMD}}
		return Feature{
			Name: name, Color: color, Opacity: &opacity, Limits: []Limit{{Brain: 1}},
			Brushes: []Brush{{On: OnValues, Fields: []string{"FA", "MD"}, Shape: "rectangle", Polygon: box}},
		}
	}
	white := func() Feature {
		f := tissue("White matter", "#f4c542", 0.8, whiteFA, 1, leastMD, fluidMD)
		f.Cleanup = &Cleanup{MinIsland: 0.5} // noise raises FA in single voxels of the cortex
		return f
	}
	grey := func() Feature { return tissue("Grey matter", "#f0629b", 0.15, 0, whiteFA, leastMD, fluidMD) }
	fluid := func() Feature { return tissue("Fluid", "#6cb8ff", 0.15, 0, 1, fluidMD, mostMD) }
	preset := func(name, title string, features ...Feature) BuiltInPreset {
		return BuiltInPreset{name, title, &Document{Version: PaintedVersion, Fields: []string{"FA", "MD", "RD"}, Features: features}}
	}
	return []BuiltInPreset{
		preset("brain-tissues", "All three brain tissues", white(), grey(), fluid()),
		preset("white-matter", "White matter", white()),
		preset("grey-matter", "Grey matter", grey()),
		preset("fluid", "Fluid", fluid()),
	}
}

// FindBuiltInPreset returns the document of the preset with that name, or nil. Letter case, the mark between
// words and the spelling of grey do not count.
func FindBuiltInPreset(name string) *Document {
	name = strings.NewReplacer(" ", "-", "_", "-", "gray", "grey").Replace(strings.ToLower(name))
	for _, preset := range BuiltInPresets() {
		if preset.Name == name {
			return preset.Document
		}
	}
	return nil
}

// AddPreset returns a copy of base, which may be nil, with the features of a preset after its own, fitted to the result's axes.
// The earlier features keep their labels. A new one gets another name, colour or ID where its own is taken, and limits follow.
// The warnings are those of the preset on this result, and say what it covers of the earlier features.
func (r *Result) AddPreset(ctx context.Context, base, preset *Document) (d *Document, warnings []string, err error) {
	if err := preset.Validate(); err != nil {
		return nil, nil, err
	}
	base, preset = r.orEmpty(base), preset.Preset().ByRole(r.axisNames()).WithFields(r.axisNames())
	if warnings, err = r.check(preset); err != nil {
		return nil, nil, err
	}
	preset, carried, err := r.Adopt(ctx, preset)
	if err != nil {
		return nil, nil, err
	}
	before, err := r.Classify(ctx, base)
	if err != nil {
		return nil, nil, err
	}
	d, warnings = before.document.WithFields(r.axisNames()), append(warnings, carried...)
	if preset.carries() {
		if d, preset, err = r.readyFor(ctx, d, preset); err != nil {
			return nil, nil, err
		}
	}
	d.Version = max(d.Version, preset.Version)
	d.appendFeatures(preset.Features)
	after, err := r.Classify(ctx, d)
	if err != nil {
		return nil, nil, err
	}
	var covered []string
	for n, count := range before.Counts {
		if lost := count - after.Counts[n]; lost > 0 {
			covered = append(covered, fmt.Sprintf("%.0f%% of %q", max(100*float64(lost)/float64(count), 1), d.Features[n].Name))
		}
	}
	if covered != nil {
		warnings = append(warnings, "the new features cover "+someOf(covered)+"; to keep a feature whole, move it to the end of the list")
	}
	return d, append([]string{}, warnings...), nil
}

func (d *Document) appendFeatures(features []Feature) {
	ids, number := map[string]string{}, 0
	for _, f := range features {
		for f.ID != "" && (ids[f.ID] == "" || d.featureWithID(ids[f.ID]) >= 0) {
			number++
			ids[f.ID] = fmt.Sprintf("f%d", number)
		}
	}
	for _, f := range features {
		f.Name, f.ID, f.Limits = d.unusedName(f.Name), ids[f.ID], slices.Clone(f.Limits)
		for n := range f.Limits {
			f.Limits[n].Feature = ids[f.Limits[n].Feature]
		}
		if f.Color == "" || d.usesColor(f.Color) {
			f.Color = d.unusedColor()
		}
		d.Features = append(d.Features, f)
	}
}
