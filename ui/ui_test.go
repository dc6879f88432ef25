package ui

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
)

func get(t *testing.T, target string, header http.Header) *httptest.ResponseRecorder {
	t.Helper()
	handler, err := Handler()
	if err != nil {
		t.Fatal(err)
	}
	request := httptest.NewRequest(http.MethodGet, target, nil)
	request.Header = header
	response := httptest.NewRecorder()
	http.StripPrefix("/tools/cipd", handler).ServeHTTP(response, request)
	return response
}

func TestPageLinksResolveUnderAPrefix(t *testing.T) {
	page := get(t, "/tools/cipd/", nil).Body.String()
	links := regexp.MustCompile(`(?:src|href)="([^"]+)"`).FindAllStringSubmatch(page, -1)
	if len(links) != 3 {
		t.Fatalf("the page links to %q, want a script, a style sheet and an icon", links)
	}
	for _, link := range links {
		if r := get(t, "/tools/cipd/"+link[1], nil); r.Code != http.StatusOK || r.Body.Len() == 0 {
			t.Errorf("%s: status %d, %d bytes", link[1], r.Code, r.Body.Len())
		}
	}
	if r := get(t, "/tools/cipd/src/shell/main.ts", nil); r.Code != http.StatusNotFound {
		t.Errorf("a source file gave status %d, want 404", r.Code)
	}
}

func TestAssetsAreCompressedAndRevalidated(t *testing.T) {
	const script = "/tools/cipd/assets/app.js"
	plain := get(t, script, nil)
	zr, err := gzip.NewReader(get(t, script, http.Header{"Accept-Encoding": {"gzip"}}).Body)
	if err != nil {
		t.Fatal(err)
	}
	if inflated, err := io.ReadAll(zr); err != nil || string(inflated) != plain.Body.String() {
		t.Errorf("the compressed script differs from the plain one (error %v)", err)
	}
	if r := get(t, script, http.Header{"If-None-Match": {plain.Header().Get("ETag")}}); r.Code != http.StatusNotModified {
		t.Errorf("an unchanged script gave status %d, want 304", r.Code)
	}
}

func TestBundleNamesABrokenImport(t *testing.T) {
	_, _, err := bundle(fstest.MapFS{"src/shell/main.ts": {Data: []byte(`import "./absent";`)}})
	if err == nil || !strings.Contains(err.Error(), "./absent") || !strings.Contains(err.Error(), "src/shell/main.ts") {
		t.Errorf("got %v, want an error that names the import and its file", err)
	}
}
