package main

import (
	"context"
	"encoding/csv"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const brightPreset = `{"version": 1, "fields": ["sub-00_T1w", "sub-00_T2w"], "features": [
	{"name": "all", "brushes": [{"on": "range", "field": "sub-00_T1w", "range": [-1e9, 1e9]}]}]}`

func putSubject(t *testing.T, folder, prefix string) {
	putField(t, folder+"/"+prefix+"_T1w.nii.gz", testSphere().Fields[0])
	putField(t, folder+"/"+prefix+"_T2w.nii.gz", testSphere().Fields[1])
}

func wantStatuses(t *testing.T, want string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(content(t, "cohort/results/table.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range rows[1:] {
		got = append(got, row[0]+":"+row[1])
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the table has %q, want %q", got, want)
	}
}

func TestBatchShardsSurvivesAndResumes(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", brightPreset)
	put(t, "cohort/derivatives/notes.txt", "no subject")
	putSubject(t, "cohort/sub-01/ses-a/anat", "sub-01_ses-a")
	putSubject(t, "cohort/sub-01/ses-b/anat", "sub-01_ses-b")
	putSubject(t, "cohort/sub-02/anat", "sub-02")
	damaged := "cohort/sub-01/ses-b/anat/sub-01_ses-b_T2w.nii.gz"
	whole := content(t, damaged)
	put(t, damaged, whole[:len(whole)/2])
	const batch = "batch cohort --preset preset.json --out cohort/results"

	invoke(t, 0, batch+" --shard 1/2")
	wantStatuses(t, "sub-01/ses-a:done sub-01/ses-b:pending sub-02:done")
	wantText(t, invoke(t, 1, batch), "sub-01/ses-a: already done", "sub-02: already done", "1 of 3 subjects failed")
	wantStatuses(t, "sub-01/ses-a:done sub-01/ses-b:failed sub-02:done")
	wantText(t, content(t, "cohort/results/table.csv"), "truncated", "volume_mL", "is read from sub-02_T1w")

	put(t, damaged, whole)
	if err := os.Remove("cohort/results/sub-02/mask.nii.gz"); err != nil {
		t.Fatal(err)
	}
	wantText(t, invoke(t, 0, batch), "sub-01/ses-a: already done", "sub-01/ses-b: done", "sub-02: done")
	if dice := overlap(readMask(t, "cohort/results/sub-02/mask.nii.gz"), readMask(t, "cohort/results/sub-01/ses-b/mask.nii.gz"), 1); dice != 1 {
		t.Errorf("equal scans have Dice %.3f", dice)
	}

	put(t, "preset.json", strings.Replace(brightPreset, "-1e9", "0.5", 1))
	invoke(t, 0, batch+" --shard 2/2")
	wantStatuses(t, "sub-01/ses-a:pending sub-01/ses-b:done sub-02:pending")
}

func TestBatchNoticesChangesOutsideASubjectsFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", brightPreset)
	putSubject(t, "store", "sub-01")
	put(t, "cohort/sub-01/notes.txt", "")
	if err := os.Symlink("../../store", "cohort/sub-01/anat"); err != nil {
		t.Skip(err)
	}
	const batch = "batch cohort --preset preset.json --out results"
	invoke(t, 0, batch)
	wantText(t, invoke(t, 0, batch), "sub-01: already done")
	put(t, "cohort/dwi.bval", "0 1000")
	wantText(t, invoke(t, 0, batch), "sub-01: done")
	put(t, "store/sub-01_T2w.nii.gz", "")
	wantText(t, invoke(t, 1, batch), "sub-01: failed")
}

func TestBatchNoticesAnInputReplacedWithItsSizeAndTime(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", brightPreset)
	putSubject(t, "cohort/sub-01/anat", "sub-01")
	const batch, image = "batch cohort --preset preset.json --out results", "cohort/sub-01/anat/sub-01_T1w.nii.gz"
	replace := func(content string) {
		put(t, image, content)
		peertest.Check(t, os.Chtimes(image, time.Time{}, time.Unix(1e9, 0)))
	}
	whole := content(t, image)
	replace(whole)
	invoke(t, 0, batch)
	replace(whole)
	wantText(t, invoke(t, 0, batch), "sub-01: already done")
	replace(whole[:len(whole)/2] + strings.Repeat("x", len(whole)-len(whole)/2))
	wantText(t, invoke(t, 1, batch), "sub-01: failed")
}

func TestAFailedRerunKeepsTheMasksAndASuccessfulOneReplacesThem(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", brightPreset)
	putSubject(t, "cohort/a", "a")
	const batch = "batch cohort --preset preset.json --out cohort/results"
	invoke(t, 0, batch+" --format dcm")
	seg := content(t, "cohort/results/a/mask.dcm")
	wantText(t, invoke(t, 1, batch+" --format dcm --series typo"), "a: failed", "The masks of an earlier run are kept")
	wantStatuses(t, "a:failed")
	wantText(t, invoke(t, 0, batch+" --format dcm"), "a: already done")
	wantStatuses(t, "a:done")
	if content(t, "cohort/results/a/mask.dcm") != seg {
		t.Error("the SEG has changed")
	}

	put(t, "cohort/results/a/.partial-1/mask.nii", "of a run that was killed")
	put(t, "preset.json", strings.Replace(brightPreset, "-1e9", "0.5", 1))
	invoke(t, 0, batch+" --format nii")
	if left := filesBelow(t, "cohort/results/a"); left != "mask.nii result.json" {
		t.Errorf("the folder has %s", left)
	}
}

func filesBelow(t *testing.T, folder string) string {
	t.Helper()
	var names []string
	if err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return strings.Join(names, " ")
}

// cancelOnWrite interrupts a command when it first prints.
type cancelOnWrite context.CancelFunc

func (cancel cancelOnWrite) Write(p []byte) (int, error) {
	cancel()
	return len(p), nil
}

func TestInterruptedBatchKeepsWhatItFinished(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "preset.json", brightPreset)
	putSubject(t, "cohort/=a", "case1")
	putSubject(t, "cohort/b", "case2")
	const batch = "batch cohort --preset preset.json --out cohort/results"
	ctx, cancel := context.WithCancel(t.Context())
	if status := run(ctx, strings.Fields(batch), cancelOnWrite(cancel), io.Discard); status != 130 {
		t.Fatalf("status %d", status)
	}
	wantStatuses(t, "'=a:done b:pending")
	wantText(t, invoke(t, 0, batch), "=a: already done", "b: done")
	wantText(t, invoke(t, 1, batch+" --shard 0/2"), "from 1 to N")
}
