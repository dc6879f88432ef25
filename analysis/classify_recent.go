package analysis

import (
	"encoding/json"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// maxRecent sets take two bytes for each voxel of the VOI.
const maxRecent = 16

// recentSelections keeps what the last few features selected, since a drag changes only one of them.
type recentSelections struct {
	mutex sync.Mutex
	// list has the latest last.
	list []recentSelection
}

type recentSelection struct {
	key string
	set *morph.Set
}

// selectionKey is all that decides a feature's voxels before the marks and edits, or empty if more than the feature does.
func (v *voi) selectionKey(feature *Feature, cleanup Cleanup) string {
	if feature.Painted != nil || len(feature.Limits) > 0 {
		return ""
	}
	cleanup.Edits = nil
	key, _ := json.Marshal([]any{v.origin, v.foreground.Size, feature.Brushes, cleanup})
	return string(key)
}

// get returns a copy of the set, or nil.
func (r *recentSelections) get(key string) *morph.Set {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	n := slices.IndexFunc(r.list, func(s recentSelection) bool { return s.key == key })
	if n < 0 {
		return nil
	}
	found := r.list[n]
	r.list = append(slices.Delete(r.list, n, n+1), found)
	return found.set.Clone()
}

func (r *recentSelections) put(key string, set *morph.Set) {
	if key == "" {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.list = append(r.list, recentSelection{key, set.Clone()}); len(r.list) > maxRecent {
		r.list = slices.Delete(r.list, 0, 1)
	}
}
