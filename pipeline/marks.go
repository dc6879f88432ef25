package pipeline

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/volume"
)

// leaveOut keeps the marks from becoming a field, on which brushes would find nothing but the marks again.
func leaveOut(catalog *ingest.Catalog, marksPath string) {
	marks, err := os.Stat(marksPath)
	if err != nil {
		return
	}
	isMarks := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && os.SameFile(info, marks)
	}
	catalog.Series = slices.DeleteFunc(catalog.Series, func(s *ingest.Series) bool { return slices.ContainsFunc(s.Files, isMarks) })
}

// ReadMarks reads a label volume.
func ReadMarks(ctx context.Context, path string) (volume.Mask, error) {
	catalog, err := ingest.Scan(ctx, path)
	if err != nil {
		return volume.Mask{}, err
	}
	defer catalog.Close()
	dataset, err := catalog.Load(ctx, ingest.Selection{})
	if err != nil {
		return volume.Mask{}, err
	}
	defer dataset.Close()
	if len(dataset.Fields) != 1 {
		return volume.Mask{}, fmt.Errorf("%s: marks must be one volume of labels; save them as a 3-D label map", path)
	}
	field := dataset.Fields[0]
	marks := volume.Mask{Grid: field.Grid, Labels: make([]uint8, len(field.Data))}
	for n, value := range field.Data {
		if value == 0 || math.IsNaN(float64(value)) {
			continue
		}
		// Labels that were saved with a scale factor come back slightly off.
		label := math.Round(float64(value))
		if label < 0 || label > math.MaxUint8 || math.Abs(label-float64(value)) > 0.05 {
			return volume.Mask{}, fmt.Errorf("%s: %g is no label; marks are 0 for unknown, n for feature n and 255 for none", path, value)
		}
		marks.Labels[n] = uint8(label)
	}
	return marks, nil
}
