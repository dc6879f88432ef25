package promises

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"mime/multipart"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const user, password = "reader", "a password for one test"

func (s service) upload(folder string) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	file, err := form.CreateFormFile("files", filepath.Base(folder)+".zip")
	check(s.t, err)
	archive := zip.NewWriter(file)
	check(s.t, errors.Join(archive.AddFS(os.DirFS(folder)), archive.Close(), form.Close()))
	s.call("POST /api/v1/uploads", body.Bytes(), "Content-Type", form.FormDataContentType())
}

// addMasks adds what the saved brushes of each analysis select.
func (s service) addMasks(f facts, when string) {
	for _, analysis := range s.readyAnalyses() {
		mask, _ := s.call("POST "+analysis+"/mask?format=nii", s.get(analysis+"/brushes"))
		f.addMask(s.t, "the mask of "+analysis+" "+when, mask)
	}
}

// addFrameKeys adds the keys of the JSON that begins a binary answer, which the OpenAPI document has no schema for.
func (s service) addFrameKeys(f facts, route string, body []byte) {
	frame, _ := s.call(route, body)
	f.addKeys(route, decode[any](s.t, frame[4:][:binary.LittleEndian.Uint32(frame)]))
}

// stored signs in by password and by token, and reads all that the data folder holds.
func (s service) stored() facts {
	f := facts{}
	visitor := service{t: s.t, url: s.url}
	_, header := visitor.call("POST /api/v1/login", fmt.Appendf(nil, `{"user": %q, "password": %q}`, user, password))
	cookie, _, _ := strings.Cut(header.Get("Set-Cookie"), ";")
	visitor.call("GET /api/v1/studies", nil, "Cookie", cookie)

	paths := []string{"/api/v1/presets", "/api/v1/presets/tissues"}
	for _, analysis := range s.readyAnalyses() {
		paths = append(paths, analysis+"/brushes")
		s.addFrameKeys(f, "GET "+analysis+"/sample", nil)
		s.addFrameKeys(f, "GET "+analysis+"/fields/0", nil)
		s.addFrameKeys(f, "GET "+analysis+"/density/flat1_0", nil)
		s.addFrameKeys(f, "POST "+analysis+"/classify", s.get(analysis+"/brushes"))
	}
	for _, path := range append(paths, "/api/v1/studies") {
		f.addValues(path, decode[any](s.t, s.get(path)))
	}
	s.addMasks(f, "as stored")
	return f
}

func TestDataFolder(t *testing.T) {
	released, current := programs(t)
	t.Parallel()
	dir := workFolder(t, released)
	addUser := released.command(t, dir, "user add "+user+" --data data")
	addUser.Stdin = strings.NewReader(password + "\n")
	output(t, addUser)
	token := strings.TrimSpace(released.run(t, dir, "token add script --data data"))

	s := released.serve(t, dir, token)
	for _, subject := range subjects {
		s.upload(filepath.Join(dir, "cohort", subject))
	}
	brushes := read(t, dir, "brushes.json")
	for _, analysis := range s.readyAnalyses() {
		_, header := s.call("GET "+analysis+"/brushes", nil)
		s.call("PUT "+analysis+"/brushes", brushes, "If-Match", header.Get("ETag"))
	}
	s.call("PUT /api/v1/presets/tissues", fmt.Appendf(nil, `{"document": %s, "automatic": true}`, brushes))
	before := s.stored()
	s.addMasks(before, "from its files")
	s.stop()

	s = current.serve(t, dir, token)
	after := s.stored()
	for _, analysis := range s.readyAnalyses() {
		s.call("POST "+analysis+"/retry", nil)
	}
	s.addMasks(after, "from its files")
	wantKept(t, before, after, "/api/v1/presets/tissues.document.features has 3 items")
}
