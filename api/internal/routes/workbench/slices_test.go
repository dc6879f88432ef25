package workbench

import (
	"slices"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

func TestAxesComeByRoleAndSlabsLast(t *testing.T) {
	r := &analysis.Result{Axes: make([]analysis.Axis, 5)}
	for _, name := range []string{"other", "t1", "t2", "t1ce", "slab_flair", "flair"} {
		r.Fields = append(r.Fields, volume.Field{Name: name})
	}
	r.Quality.Fields = []analysis.Placement{{Field: "slab_flair", Coverage: 0.3}, {Field: "t1ce", Coverage: 0.95}}
	if got, want := tellingOrder(r), []int{3, 2, 1, 0, 5, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
