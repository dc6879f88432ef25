package api

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
)

// smallDisk returns a folder on a file system of 48 MiB. To mount one without privileges, it runs
// the test again in namespaces of its own; in the first process it then returns "".
func smallDisk(t *testing.T) string {
	const variable, refusal = "CIPD_TEST_DISK", "cannot mount"
	if dir := os.Getenv(variable); dir != "" {
		if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=48m"); err != nil {
			t.Skipf("%s: %v", refusal, err)
		}
		return dir
	}
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), variable+"="+t.TempDir())
	again.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	output, err := again.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); ran {
		t.Errorf("%s", output)
	} else if err != nil || strings.Contains(string(output), refusal) {
		t.Skipf("this system allows no private mount: %v %s", err, output)
	}
	return ""
}

// fillDisk takes the last block with a file named ballast.
func fillDisk(t *testing.T, disk string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(disk, "ballast"), make([]byte, 48<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk gave %v", err)
	}
}

func TestAFullDiskRefusesAndRecovers(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	ballast := filepath.Join(disk, "ballast")
	r := newRig(t, Config{DataDir: filepath.Join(disk, "data")})
	refused := func() {
		t.Helper()
		if err := r.tryPush(tinyStudy(t, "C", 5)...); err == nil || !strings.Contains(err.Error(), "A700") {
			t.Errorf("C-STORE gave %v", err)
		}
		r.upload(507, dwiFiles("dwi", tinyDTI(3))...).says("disk")
	}
	r.push(tinyStudy(t, "A", 3)...)
	kept := r.ready()
	r.push(tinyStudy(t, "B", 4)...)
	spare := r.ready()
	brushes := "/analyses/" + kept.ID + "/brushes"
	tag := r.call(200, "GET "+brushes, "").header.Get("ETag")

	// Nearly full, as cipd itself would leave it: only new files are refused.
	if err := os.WriteFile(ballast, make([]byte, 20<<20), 0o600); err != nil {
		t.Fatal(err)
	}
	refused()
	tag = r.call(204, "PUT "+brushes, fluidBrushes, "If-Match", tag).header.Get("ETag")

	// Filled to the last block by someone else.
	fillDisk(t, disk)
	refused()
	long := strings.Replace(fluidBrushes, `"brushes": [`, `"brushes": [`+strings.Repeat(`{"on": "range", "field": "MD", "range": [0.002, 1]},`, 200), 1)
	r.call(507, "PUT "+brushes, long, "If-Match", tag)
	if got := r.fluidColumns(kept.ID); got != 3 {
		t.Errorf("on a full disk the mask has %v columns", got)
	}
	r.call(204, "DELETE /studies/"+spare.StudyID, "")

	if err := os.Remove(ballast); err != nil {
		t.Fatal(err)
	}
	r.call(204, "PUT "+brushes, long, "If-Match", tag)
	r.push(tinyStudy(t, "C", 5)...)
	if got := r.fluidColumns(r.ready().ID); got != 5 || len(r.studies()) != 2 || r.studies()[1].Analyses[0].Status != store.Ready {
		t.Errorf("afterwards: %v columns, and %+v", got, r.studies())
	}
}
