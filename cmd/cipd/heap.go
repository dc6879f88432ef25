package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
)

const (
	// startingHeap is about what the analysis of a clinical DTI series allocates.
	startingHeap = 64 << 20
	// startingGCPercent puts the first collection at 128 MB, where 100 puts it at 4 MB.
	startingGCPercent = 3200
	// usualGCPercent is below Go's 100, since the heap is mostly voxels, which cost a collection nothing to scan.
	usualGCPercent = 40
)

func init() { cobra.OnInitialize(sync.OnceFunc(prepareHeap)) }

// prepareHeap spares a short run most of its page faults and all of its
// collections, a sixth of its time. After the first collection all is as usual.
func prepareHeap() {
	usual := debug.SetGCPercent(startingGCPercent)
	if os.Getenv("GOGC") == "" {
		usual = usualGCPercent
	}
	// Once freed, these untouched huge pages are where the small objects go.
	runtime.KeepAlive(hugepage.Make[byte](startingHeap))
	runtime.GC()
	// The object must be too large to share its allocation with one that lives on.
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
