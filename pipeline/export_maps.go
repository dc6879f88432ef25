package pipeline

import (
	"context"
	"io"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/volume"
)

// mapFiles returns each pair's slope and r² as NIfTI, and the distance from the midline if the scan shows one.
// Each map is computed as its file is written, so that they are never all in memory.
func (a *Analysis) mapFiles(ctx context.Context) []output {
	var files []output
	names := fileNames{}
	add := func(name string, compute func() (volume.Field, error)) {
		files = append(files, output{"maps/" + name + ".nii.gz", func(w io.Writer) error {
			return nifti.Writer{Space: a.Space}.WriteFloat(w, a.Result.Grid, 1, func(int) ([]float32, error) {
				field, err := compute()
				return field.Data, err
			}, true)
		}})
	}
	for _, pair := range a.Result.Pairs() {
		name := names.take(fileName(pair.Y.Name) + "_on_" + fileName(pair.X.Name))
		add(name+"_slope", func() (volume.Field, error) {
			slope, _, err := a.Result.Correlation(ctx, pair)
			return slope, err
		})
		add(name+"_r2", func() (volume.Field, error) {
			_, r2, err := a.Result.Correlation(ctx, pair)
			return r2, err
		})
	}
	if midline, err := a.Result.Midline(); err == nil {
		add("right_of_midline", func() (volume.Field, error) { return midline.Distances(a.Result.Grid), nil })
	}
	return files
}
