package results

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/pipeline"
)

func TestTheCacheKeepsToItsBudget(t *testing.T) {
	analysed, err := pipeline.FromInput(t.Context(), analysis.Input{Diffusion: phantom.Head(phantom.HeadOptions{Spacing: 8}).Diffusion}, analysis.Options{}, func(string, float64) {})
	if err != nil {
		t.Fatal(err)
	}
	var opened atomic.Int32
	use := func(c *lru, id string, revision int) {
		_, _ = c.get(t.Context(), store.Analysis{ID: id, Revision: revision}, func() (*pipeline.Analysis, error) {
			opened.Add(1)
			return analysed, nil
		})
	}
	expect := func(c *lru, opens int32, ids ...string) {
		t.Helper()
		if got := opened.Swap(0); got != opens || !slices.Equal(c.ids(), ids) {
			t.Errorf("opened %d and holds %v; want %d and %v", got, c.ids(), opens, ids)
		}
	}
	c := newLRU(2 * analysed.Result.Bytes())
	var crowd sync.WaitGroup
	for range 8 {
		crowd.Go(func() { use(c, "a", 1) })
	}
	crowd.Wait()
	expect(c, 1, "a")
	for _, id := range []string{"b", "a", "c"} {
		use(c, id, 1)
	}
	expect(c, 2, "a", "c")
	use(c, "a", 2)
	expect(c, 1, "c", "a")

	tiny := newLRU(1)
	for _, id := range []string{"a", "b", "b"} {
		use(tiny, id, 1)
	}
	expect(tiny, 2, "b")
}
