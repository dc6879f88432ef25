package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
)

// zipOf returns an archive. change, unless nil, edits the header of each entry after its data is written.
func zipOf(t testing.TB, files map[string][]byte, change func(*zip.FileHeader)) []byte {
	t.Helper()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	var headers []*zip.FileHeader
	for _, name := range append(slices.Sorted(maps.Keys(files)), "end/") {
		headers = append(headers, &zip.FileHeader{Name: name, Method: zip.Deflate})
		entry, err := w.CreateHeader(headers[len(headers)-1])
		check(t, err)
		_, err = entry.Write(files[name])
		check(t, err)
	}
	for _, header := range headers {
		if change != nil {
			change(header)
		}
	}
	check(t, w.Close())
	return out.Bytes()
}

func writeZip(t testing.TB, path string, files map[string][]byte) string {
	t.Helper()
	return writeFile(t, path, zipOf(t, files, nil))
}

func TestAZipAsPeopleMakeIt(t *testing.T) {
	inner, outer := map[string][]byte{}, map[string][]byte{
		"__MACOSX/Smith/._1.dcm": []byte("\x00\x05\x16\x07"), "Smith/.DS_Store": nil, "Smith/._2.dcm": nil,
		"README": nil, "readme": nil, "Smith": []byte("a file named like a folder"), "Smith/letter.docx": zipOf(t, map[string][]byte{"t1.nii": nil}, nil),
		"Smith/Smith_T1.nii": niftiOf(t, 1),
	}
	for n, d := range instancesOf(t, dicomtest.SiemensMosaic) {
		if name := fmt.Sprint([]string{`Smith\DTI\`, "/Smith/M\xfcller/", "./Smith/"}[n%3], n); n < 6 {
			outer[name] = d.Part10()
		} else {
			inner[name] = d.Part10()
		}
	}
	outer["Smith/late.zip"] = zipOf(t, inner, nil)
	temp, archive := t.TempDir(), writeZip(t, filepath.Join(t.TempDir(), "upload"), outer)

	c, err := Scanner{TempDir: temp}.Scan(t.Context(), archive)
	check(t, err)
	d, err := c.Load(t.Context(), Selection{})
	check(t, err)
	sameDiffusion(t, d.Diffusion, testDiffusion())
	if wantWarnings(t, d); len(c.Series) != 2 || c.Series[1].Name != "Smith_T1" || !slices.Contains(d.Files, filepath.Join(archive, "Smith/late.zip/Smith/DTI/6")) {
		t.Errorf("got %d series, and the files %q", len(c.Series), d.Files)
	}
	check(t, fs.WalkDir(os.DirFS(temp), ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.Contains(strings.ToLower(path), "smith") {
			t.Errorf("the temporary file %s has the patient's name", path)
		}
		return err
	}))
	check(t, c.Close())
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}
}

func TestBadZipsAreRefusedAndLeaveNothing(t *testing.T) {
	one := func(name string) map[string][]byte { return map[string][]byte{name: make([]byte, 1<<20)} }
	nested := zipOf(t, one("a"), nil)
	for range maxZipDepth {
		nested = zipOf(t, map[string][]byte{"inner.zip": nested}, nil)
	}
	for want, archive := range map[string][]byte{
		"truncated":                    zipOf(t, one("a"), nil)[:200],
		"leads out of the zip":         zipOf(t, one("a/../../escaped"), nil),
		`"../escaped" leads out`:       zipOf(t, one(`..\escaped`), nil),
		"limit of 1024 bytes":          zipOf(t, one(strings.Repeat("a", 1025)), nil),
		"or 32 folders":                zipOf(t, one(strings.Repeat("a/", 33)+"a"), nil),
		"more than the limit of 2 MiB": zipOf(t, map[string][]byte{"a": make([]byte, 3<<19), "b.zip": zipOf(t, one("b"), nil)}, nil),
		"nested deeper":                nested,
		"encrypted":                    zipOf(t, one("a"), func(h *zip.FileHeader) { h.Flags |= encryptedFlag }),
		"compression method 9":         zipOf(t, one("a"), func(h *zip.FileHeader) { h.Method = 9 }),
		"checksum":                     zipOf(t, one("a"), func(h *zip.FileHeader) { h.CRC32++ }),
		`"understated" is damaged`:     bytes.ReplaceAll(zipOf(t, one("understated"), nil), []byte{0, 0, 0x10, 0}, []byte{10, 0, 0, 0}),
	} {
		temp, path := t.TempDir(), writeFile(t, filepath.Join(t.TempDir(), "in.zip"), archive)
		c, err := Scanner{TempDir: temp, maxUnpacked: 2 << 20}.Scan(t.Context(), path)
		if err == nil {
			_, err = c.Load(t.Context(), Selection{})
			check(t, c.Close())
		}
		wantError(t, err, path, want)
		if left, _ := os.ReadDir(temp); len(left) > 0 {
			t.Errorf("%s: %v is left behind", want, left)
		}
	}
}

func TestTooManyEntriesAreRefusedBeforeAnyIsUnpacked(t *testing.T) {
	w := &walker{count: maxFiles - 2, maxUnpacked: defaultMaxUnpacked, temp: &tempFolder{parent: t.TempDir()}}
	path := writeZip(t, filepath.Join(t.TempDir(), "in.zip"), map[string][]byte{"a": nil, "b": nil, "c": nil})
	_, err := w.examineAll(t.Context(), []string{path})
	if wantError(t, err, "limit of 500000 files"); w.temp.path != "" {
		t.Error("a folder was made")
	}
}

func TestTooManySlicesAreRefused(t *testing.T) {
	w := &walker{temp: &tempFolder{}, visited: map[string]bool{}}
	w.slices.Store(maxSlices - 44)
	_, err := w.examineAll(t.Context(), []string{folderOf(t, instancesOf(t, dicomtest.SiemensMosaic))})
	wantError(t, err, "limit of 2000000 slices")
}

func TestADamagedZipInAFolderStopsNothingElse(t *testing.T) {
	folder := folderOf(t, instancesOf(t, dicomtest.Classic))
	writeFile(t, filepath.Join(folder, "old.zip"), zipOf(t, map[string][]byte{"a": nil}, nil)[:40])
	wantWarnings(t, load(t, Selection{}, folder), "old.zip: the zip is truncated")
}
