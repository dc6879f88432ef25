package fileset

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// put gives every file the same time, as cp -p and rsync can.
func put(t *testing.T, path, content string) {
	t.Helper()
	peertest.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	peertest.Check(t, os.WriteFile(path, []byte(content), 0o600))
	peertest.Check(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
}

func setOf(folder string) *Set {
	s := &Set{}
	s.Add(folder, "subject")
	return s
}

func TestOtherContentOfTheSameSizeAndTimeIsNoticed(t *testing.T) {
	t.Chdir(t.TempDir())
	written := time.Now()
	put(t, "a/anat/t1.nii", "one")
	put(t, "copy/anat/t1.nii", "one")
	put(t, "other/anat/t1.nii", "two")
	atOnce := setOf("a")
	atOnce.begun = written
	fresh := atOnce.Prove()
	if fresh.Stamp != "" {
		t.Error("the times of a file that was just written are trusted")
	}
	later := setOf("a")
	later.begun = later.begun.Add(2 * tick)
	settled := later.Prove()
	for _, proof := range []Proof{fresh, settled} {
		if !setOf("a").Matches(proof) || !setOf("copy").Matches(proof) || setOf("other").Matches(proof) || setOf("a").Matches(Proof{}) {
			t.Errorf("%+v does not tell the files apart", proof)
		}
	}
	// A large set has no checksum.
	stamp := Proof{Stamp: settled.Stamp}
	if runtime.GOOS == "linux" && !setOf("a").Matches(stamp) || setOf("other").Matches(stamp) {
		t.Errorf("%+v does not tell the files apart", stamp)
	}
	time.Sleep(20 * time.Millisecond) // a tick of the kernel's clock
	put(t, "a/anat/t1.nii", "two")
	if now := setOf("a"); now.Listing() != later.Listing() || now.Matches(fresh) || now.Matches(settled) || now.Matches(stamp) {
		t.Error("a file was replaced unnoticed")
	}
}
