package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

const (
	// maxUnusedLabels is how many empty features may be added so that a mask's labels keep their numbers.
	maxUnusedLabels = 8
	// maxInBackground is the share of a mask that may lie in the background without a warning.
	maxInBackground = 0.2
)

// Import returns a copy of base, which may be nil, with a feature for each segment of a mask that lies on the result's grid.
// The features have the segments' voxels and brushes that describe them, and [Result.Suggest] corrects them.
// The warnings say where the document's mask differs from the given one.
func (r *Result) Import(ctx context.Context, base *Document, mask *volume.Segments) (d *Document, warnings []string, err error) {
	d, voxels, warnings, err := r.receive(ctx, base, mask)
	if err != nil {
		return nil, nil, err
	}
	if len(d.Features)+len(mask.Segments) > maxFeatures {
		return nil, nil, fmt.Errorf("%w: with the mask's %d labels it would pass the limit of %d features; delete some first", ErrDocument, len(mask.Segments), maxFeatures)
	}
	places, renumbered := d.addSegments(mask.Segments, voxels)
	if renumbered != nil {
		warnings = append(warnings, "features are numbered in order, so exports have other labels than the mask: "+someOf(renumbered))
	}
	covered, err := r.fitImported(ctx, d, places)
	if err != nil {
		return nil, nil, err
	}
	if covered != nil {
		warnings = append(warnings, "a voxel has one label, so segments that overlap them, marks or locked features take "+someOf(covered))
	}
	return d, warnings, nil
}

// fitImported gives the features at those places brushes that describe their voxels, and counts what is covered of each.
func (r *Result) fitImported(ctx context.Context, d *Document, places []int) (covered []string, err error) {
	v, counts := r.voiFor(ctx, d, nil), make([]int, len(places))
	err = parallel.For(ctx, len(places), func(_, n int) (err error) {
		if feature := &d.Features[places[n]]; feature.Painted != nil {
			set := v.decode(feature.Painted.Voxels)
			feature.Brushes, err = v.fitBrushes(ctx, set, "")
			feature.Painted.Brushes, feature.Painted.Cleanup, counts[n] = cloneBrushes(feature.Brushes), v.cleanupFor(ctx, set, ""), set.Count()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	labels, err := r.Classify(ctx, d)
	if err != nil {
		return nil, err
	}
	for n, place := range places {
		if lost := counts[n] - labels.Counts[place]; lost > 0 {
			covered = append(covered, fmt.Sprintf("%d of the %d voxels of %q", lost, counts[n], d.Features[place].Name))
		}
	}
	return covered, nil
}

func (r *Result) orEmpty(d *Document) *Document {
	return cmp.Or(d, &Document{Version: DocumentVersion, Fields: r.axisNames()})
}

// receive returns a copy of base that can store the mask, and the voxels of each segment.
func (r *Result) receive(ctx context.Context, base *Document, mask *volume.Segments) (d *Document, voxels []Voxels, warnings []string, err error) {
	if !mask.Grid.Same(r.Grid) {
		return nil, nil, nil, fmt.Errorf("the mask %q was placed on another grid than the analysis's", mask.Name)
	}
	if d, err = r.continued(ctx, r.orEmpty(base)); err != nil {
		return nil, nil, nil, err
	}
	all, tissue := 0, 0
	for _, segment := range mask.Segments {
		runs := make([]morph.Run, len(segment.Runs))
		for n, run := range segment.Runs {
			i, j, k := r.Grid.Coords(int(run.Start))
			runs[n] = morph.Run{X: i, End: i + int(run.End-run.Start), Y: j, Z: k}
			first, _ := r.slot(int(run.Start))
			end, _ := r.slot(int(run.End))
			all, tissue = all+int(run.End-run.Start), tissue+end-first
		}
		encoded := encodeRuns(r.Grid, runs)
		if _, err := encoded.decode(r.Grid); err != nil {
			return nil, nil, nil, fmt.Errorf("the runs of %q are out of order, or leave their rows", segment.Name)
		}
		voxels = append(voxels, encoded)
	}
	warnings = append([]string{}, mask.Warnings...)
	if share := float64(all-tissue) / float64(all); share > maxInBackground {
		warnings = append(warnings, fmt.Sprintf("%.0f%% of the mask lies where the scan has no tissue, so it may be shifted or of another scan; check the slices", 100*share))
	}
	return d, voxels, warnings, nil
}

// addSegments returns the index of each segment's feature, and names those whose label changes.
func (d *Document) addSegments(segments []volume.Segment, voxels []Voxels) (places []int, renumbered []string) {
	highest := 0
	for _, segment := range segments {
		highest = max(highest, segment.Label)
	}
	keepNumbers := len(d.Features) == 0 && highest <= min(len(segments)+maxUnusedLabels, maxFeatures)
	add := func(name, color string) *Feature {
		if color == "" {
			color = d.unusedColor()
		}
		d.Features = append(d.Features, Feature{Name: shortName(name), Color: color, Brushes: []Brush{}})
		return &d.Features[len(d.Features)-1]
	}
	for n, segment := range segments {
		for keepNumbers && len(d.Features)+1 < segment.Label {
			add(skippedName(len(d.Features)+1), "#8a94a3")
		}
		if feature := add(segment.Name, segment.Color); voxels[n] != "" {
			feature.Painted = &Painted{Voxels: voxels[n], Imported: true}
		}
		if places = append(places, len(d.Features)-1); len(d.Features) != segment.Label {
			renumbered = append(renumbered, fmt.Sprintf("%d becomes %d", segment.Label, len(d.Features)))
		}
	}
	return places, renumbered
}

func skippedName(label int) string { return fmt.Sprintf("Label %d (unused)", label) }

// SkipsLabel reports whether the feature with that label, from 1, only fills a gap in the numbers of a mask, as 3 does in BraTS's 1, 2 and 4.
func (d *Document) SkipsLabel(label int) bool {
	f := &d.Features[label-1]
	return f.Name == skippedName(label) && len(f.Brushes) == 0 && f.Painted == nil && f.Learnt == nil
}

func (d *Document) usesColor(color string) bool {
	for n, f := range d.Features {
		if strings.EqualFold(cmp.Or(f.Color, palette[n%len(palette)]), color) {
			return true
		}
	}
	return false
}

func (d *Document) unusedColor() string {
	for _, color := range palette {
		if !d.usesColor(color) {
			return color
		}
	}
	return palette[len(d.Features)%len(palette)]
}

// unusedName numbers a name that a feature has already.
func (d *Document) unusedName(name string) string {
	free := shortName(name)
	for n := 2; slices.ContainsFunc(d.Features, func(f Feature) bool { return sameName(f.Name, free) }); n++ {
		free = fmt.Sprintf("%.*s %d", maxNameLength-len(" 254"), name, n)
	}
	return free
}

func shortName(name string) string {
	letters := []rune(name)
	return string(letters[:min(len(letters), maxNameLength)])
}

// someOf keeps a message about an atlas short.
func someOf(items []string) string {
	const shown = 5
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}
