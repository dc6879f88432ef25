package main

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// The caps stop a program that takes in the input before it refuses it. Unlike wall time, they hold on a busy machine.
var refusalCaps = []string{"--data=" + fmt.Sprint(512<<20), "--fsize=" + fmt.Sprint(1<<20), "--cpu=20"}

func TestInputPastALimitIsRefusedUnderAMemoryCap(t *testing.T) {
	// The test's own binary may have the race detector, which does not start under a cap.
	prlimit, program := testenv.Tool(t, "prlimit"), buildProgram(t)
	t.Chdir(t.TempDir())
	putBlankNRRD(t, "voxels.nrrd", 513, 512, 512, 1)
	putBlankNRRD(t, "volumes.nrrd", 64, 64, 64, 4097)
	putBlankNRRD(t, "bytes.nrrd", 512, 512, 512, 129)
	putBlankNRRD(t, "five.nrrd", 512, 512, 512, 5)
	putBlankNRRD(t, "four.nrrd", 512, 512, 512, 4)
	putZipListing(t, "entries.zip", 500_001)
	putZipListing(t, "listing.zip", 2_500_000)
	put(t, "path.zip", zipStating(t, strings.Repeat("a", 1025), 0))
	put(t, "folders.zip", zipStating(t, strings.Repeat("a/", 33)+"a", 0))
	put(t, "inflated.zip", zipStating(t, "a", 16<<30+1))
	// A private sequence and its first item, both of undefined length.
	const level = "\x71\x00\x01\x10SQ\x00\x00\xff\xff\xff\xff\xfe\xff\x00\xe0\xff\xff\xff\xff"
	put(t, "deep.dcm", string(dicomtest.Report().Part10())+strings.Repeat(level, 1<<20))

	for inputs, want := range map[string]string{
		"voxels.nrrd":         "limit is 512³",
		"volumes.nrrd":        "limit is 4096",
		"bytes.nrrd":          "limit is 16 GiB",
		"five.nrrd four.nrrd": "limit is 8",
		"entries.zip":         "limit of 500000 files",
		"listing.zip":         "limit of 32 MiB",
		"path.zip":            "limit of 1024 bytes",
		"folders.zip":         "or 32 folders",
		"inflated.zip":        "limit of 16384 MiB",
		"deep.dcm":            "deeper than the limit of 32",
	} {
		files := strings.Fields(inputs)
		command := exec.CommandContext(t.Context(), prlimit, slices.Concat(refusalCaps, []string{program, "analyze", "--out", "out"}, files)...)
		// Each thread's stack counts against the cap.
		command.Env = append(os.Environ(), "GOMAXPROCS=2")
		printed, err := command.CombinedOutput()
		if command.ProcessState.ExitCode() != 1 {
			t.Errorf("%s: %v, want status 1", inputs, err)
		}
		wantText(t, string(printed), files[0], want)
	}
}

// putBlankNRRD writes a whole image of bytes as a sparse file.
func putBlankNRRD(t *testing.T, path string, x, y, z, volumes int) {
	t.Helper()
	header := fmt.Sprintf("NRRD0004\ntype: uchar\ndimension: 4\nsizes: %d %d %d %d\nencoding: raw\n\n", x, y, z, volumes)
	put(t, path, header)
	if err := os.Truncate(path, int64(len(header)+x*y*z*volumes)); err != nil {
		t.Fatal(err)
	}
}

// zipStating returns a zip whose one member states a size and has no data.
func zipStating(t *testing.T, name string, size uint64) []byte {
	t.Helper()
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size}); err != nil || archive.Close() != nil {
		t.Fatal("cannot write a zip of", name)
	}
	return file.Bytes()
}

// putZipListing writes a zip that lists one member many times (APPNOTE 4.3.12 and 4.3.16).
func putZipListing(t *testing.T, path string, count int) {
	t.Helper()
	one := zipStating(t, "a", 0)
	start, stop := bytes.Index(one, []byte("PK\x01\x02")), bytes.Index(one, []byte("PK\x05\x06"))
	listing, end := bytes.Repeat(one[start:stop], count), one[stop:]
	binary.LittleEndian.PutUint16(end[10:], uint16(count))
	binary.LittleEndian.PutUint32(end[12:], uint32(len(listing)))
	put(t, path, slices.Concat(one[:start], listing, end))
}
