package peertest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Orthanc is a running Orthanc, set up by the files of examples/orthanc.
type Orthanc struct {
	URL, DICOMPort string
	// CipdConfig is the example's cipd.toml, for a service beside it.
	CipdConfig string

	t testing.TB
}

// StartOrthanc copies the example's folder with free ports in place of the usual ones, and with
// each further pair of texts replaced, and runs Orthanc on it until the test ends.
func StartOrthanc(t testing.TB, example string, oldNew ...string) *Orthanc {
	t.Helper()
	folder, httpPort := t.TempDir(), FreePort(t)
	o := &Orthanc{URL: "http://127.0.0.1:" + httpPort, DICOMPort: FreePort(t), CipdConfig: filepath.Join(folder, "cipd.toml"), t: t}
	adapt := strings.NewReplacer(append(oldNew, "8042", httpPort, "4242", o.DICOMPort, "8080", FreePort(t), "11112", FreePort(t))...)
	for _, name := range []string{"orthanc.json", "forward-mr.lua", "cipd.toml"} {
		text, err := os.ReadFile(filepath.Join(example, name))
		Check(t, err)
		Check(t, os.WriteFile(filepath.Join(folder, name), []byte(adapt.Replace(string(text))), 0o600))
	}

	var log Log
	command := Command(t.Context(), t, "Orthanc", filepath.Join(folder, "orthanc.json"))
	command.Stdout, command.Stderr = &log, &log
	Check(t, command.Start())
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	t.Cleanup(func() {
		if status := <-ended; t.Failed() {
			t.Log(status, log.String())
		}
	})
	Eventually(t, "Orthanc to start", func() bool {
		if len(ended) > 0 {
			t.Fatal("Orthanc did not start")
		}
		return strings.Contains(log.String(), "Orthanc has started")
	})
	return o
}

// Call uses Orthanc's REST API. It sends a []byte as it is, and any other body but nil as JSON.
func (o *Orthanc) Call(method, path string, body any) []byte {
	o.t.Helper()
	payload, isRaw := body.([]byte)
	if !isRaw && body != nil {
		payload, _ = json.Marshal(body)
	}
	request, err := http.NewRequestWithContext(o.t.Context(), method, o.URL+path, bytes.NewReader(payload))
	Check(o.t, err)
	response, err := http.DefaultClient.Do(request)
	Check(o.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		o.t.Fatalf("Orthanc: %s %s: %s, %v\n%s", method, path, response.Status, err, answer)
	}
	return answer
}

// Upload stores Part 10 files in Orthanc.
func (o *Orthanc) Upload(files ...[]byte) {
	o.t.Helper()
	for _, file := range files {
		o.Call(http.MethodPost, "/instances", file)
	}
}

// Find returns Orthanc's IDs of the studies, series or instances in which an attribute has a value.
func (o *Orthanc) Find(level, keyword, value string) (ids []string) {
	o.t.Helper()
	query := map[string]any{"Level": level, "Query": map[string]string{keyword: value}}
	Check(o.t, json.Unmarshal(o.Call(http.MethodPost, "/tools/find", query), &ids))
	return ids
}
