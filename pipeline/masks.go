package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/volume"
)

// MaskSource says where a mask is that was made elsewhere.
type MaskSource struct {
	// Path is a label map, a .seg.nrrd or a DICOM SEG, or a folder or zip that holds one.
	Path string
	// Series is the mask's ID, number or name, where Path holds several.
	Series string
	// TempDir is where zips are unpacked. The default is the system's.
	TempDir string
}

// ReadMask reads a mask and places it on the analysis's grid, for [analysis.Result.Import] or [analysis.Result.WithReference].
func (a *Analysis) ReadMask(ctx context.Context, from MaskSource) (*volume.Segments, error) {
	catalog, err := ingest.Scanner{TempDir: from.TempDir}.Scan(ctx, from.Path)
	if err != nil {
		return nil, err
	}
	defer catalog.Close()
	grid, scan := a.Result.Grid, export.DICOMOptions{Source: a.Source, Scan: a.Result.Scan()}
	// A mask that was drawn on an aligned series moves with it.
	home := a.homeOf(func(grids []volume.Grid, uids []string) int { return catalog.MaskHome(ctx, from.Series, grids, uids) })
	if home != nil {
		grid.Affine, scan = home.Move.Inverse().Mul(grid.Affine), home.dicomOptions(scan.Scan)
	}
	// Exports mend or make up an identity where the scan's is invalid or missing.
	exported, err := scan.Identity()
	if err != nil {
		return nil, err
	}
	mask, err := catalog.ReadMask(ctx, from.Series, grid, cmp.Or(scan.Source, a.Source), exported)
	if err == nil && home != nil {
		mask.Grid = a.Result.Grid
		mask.Warnings = append(mask.Warnings, fmt.Sprintf("the mask lies on %s, so it is moved by %.1f mm as that series was", home.Field, home.Moved))
	}
	return mask, err
}

// labelAxisWarnings names the axes that seem to be label maps among images. They stay axes, since they may be meant to be.
func labelAxisWarnings(result *analysis.Result) (warnings []string) {
	for _, field := range result.Fields[:len(result.Axes)] {
		if seemsLabels(field.Data) {
			warnings = append(warnings, fmt.Sprintf("the axis %s seems to be a label map and no image; analyse without it, and load it as a mask", field.Name))
		}
	}
	if len(warnings) == len(result.Axes) {
		// Where all are so plain, they are a synthetic image.
		return nil
	}
	return warnings
}

// seemsLabels reports whether the values are whole numbers that mostly repeat their neighbour, beside a background of 0.
func seemsLabels(values []float32) bool {
	// So many values that change at nearly every step are an image, whatever follows.
	const enough = 50_000
	labelled, changes := 0, 0
	var last float32
	for _, value := range values {
		if value > 0 {
			labelled++
		}
		if value != last && !math.IsNaN(float64(value)) {
			if last, changes = value, changes+1; value < 0 || value != float32(int64(value)) || changes > enough && 4*changes > 3*labelled {
				return false
			}
		}
	}
	return 2*changes < labelled && slices.Contains(values, 0)
}
