package pipeline

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestARerunKilledAfterAnyStepLeavesMasksAndClaimsNoWrongOnes(t *testing.T) {
	subject := Subject{Name: "a", Path: t.TempDir()}
	old := map[string]string{"mask.nii.gz": "old", "mask.dcm": "old", "mask.csv": "old", "mask-images/cipd-00001.dcm": "old", "mask-images/cipd-00002.dcm": "old", "anat/old_dseg.nii.gz": "old"}
	fresh := map[string]string{"mask.nii.gz": "new", "mask.dcm": "new", "mask-images/cipd-00001.dcm": "new", "dwi/new_dseg.nii.gz": "new"}
	stage := func(b *Batch, files map[string]string, derivative string) (string, storedResult) {
		staging, err := b.newStaging(subject)
		peertest.Check(t, err)
		for name, content := range files {
			peertest.Check(t, os.MkdirAll(filepath.Dir(filepath.Join(staging, name)), 0o700))
			peertest.Check(t, os.WriteFile(filepath.Join(staging, name), []byte(content), 0o600))
		}
		inputs := b.filesOf(subject)
		return staging, storedResult{SubjectResult: SubjectResult{Key: b.key(inputs)}, Inputs: inputs.Prove(), Derivatives: []string{derivative}}
	}
	finish := func(b *Batch, files map[string]string, derivative string) {
		staging, result := stage(b, files, derivative)
		peertest.Check(t, b.store(subject, staging, result))
	}
	exports := func(b *Batch) map[string]string {
		found, folder := map[string]string{}, os.DirFS(b.path(subject, ""))
		for _, pattern := range []string{"mask.*", "[^.]*/*"} {
			names, _ := fs.Glob(folder, pattern)
			for _, name := range names {
				content, _ := fs.ReadFile(folder, name)
				found[name] = string(content)
			}
		}
		return found
	}
	for survived, all := 0, 1; survived <= all; survived++ {
		before := &Batch{Out: t.TempDir(), Formats: []string{"nii.gz", "dcm"}, settings: "before", listed: map[string][]string{}}
		after := *before
		after.settings = "after"
		finish(before, old, "anat/old_dseg.nii.gz")
		staging, result := stage(&after, fresh, "dwi/new_dseg.nii.gz")
		steps, err := after.replacement(subject, staging, result)
		peertest.Check(t, err)
		all = len(steps)
		for _, step := range steps[:survived] {
			peertest.Check(t, step())
		}
		left := exports(before)
		if left["mask.nii.gz"] == "" || left["mask.dcm"] == "" || left["anat/old_dseg.nii.gz"]+left["dwi/new_dseg.nii.gz"] == "" {
			t.Errorf("after %d steps a mask is lost: %v", survived, left)
		}
		for b, own := range map[*Batch]map[string]string{before: old, &after: fresh} {
			if _, status := b.stored(subject); status == statusDone && !maps.Equal(left, own) {
				t.Errorf("after %d steps it is done with the settings %s, and has %v", survived, b.settings, left)
			}
		}
		if _, status := after.stored(subject); (status == statusDone) != (survived == all) {
			t.Errorf("after %d of %d steps it is %s", survived, all, status)
		}
		if finish(before, old, "anat/old_dseg.nii.gz"); !maps.Equal(exports(before), old) {
			t.Errorf("after %d steps, the next run leaves %v", survived, exports(before))
		}
	}
}
