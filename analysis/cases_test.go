package analysis_test

import (
	"os"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// labelledCase is a folder of four contrasts and the raters' labels.
type labelledCase struct {
	collection, name string
	result           *analysis.Result
	truth            volume.Mask
}

func caseNames(t testing.TB, collection string) (names []string) {
	for _, entry := range must(os.ReadDir(testenv.Scan(t, collection))) {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

func openCase(t testing.TB, collection, name string) labelledCase {
	c := labelledCase{collection: collection, name: name}
	var input analysis.Input
	for _, name := range []string{"t1", "t1ce", "t2", "flair"} {
		input.Fields = append(input.Fields, c.field(t, name))
	}
	c.result, c.truth = must(analysis.Run(t.Context(), input, analysis.Options{}, nil)), c.labels(t, "truth")
	return c
}

func (c labelledCase) field(t testing.TB, name string) volume.Field {
	t.Helper()
	header := must(nifti.ReadHeader(testenv.Scan(t, c.collection, c.name, name+".nii.gz")))
	image := must(header.Open())
	defer image.Close()
	return volume.Field{Name: name, Grid: header.Grid, Data: must(image.Channel(0))}
}

func (c labelledCase) labels(t testing.TB, name string) volume.Mask {
	field := c.field(t, name)
	mask := volume.Mask{Grid: field.Grid, Labels: make([]uint8, len(field.Data))}
	for i, v := range field.Data {
		mask.Labels[i] = uint8(v + 0.5)
	}
	return mask
}
