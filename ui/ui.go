// Package ui is the browser client. Its TypeScript sources are embedded and
// bundled when the program starts, so building cipd needs no Node.js.
package ui

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

//go:embed src
var sources embed.FS

// Handler returns a handler that serves the page at "/" and its script, style
// sheet and icon under "/assets/". The page uses only relative URLs, so it may
// be mounted with [http.StripPrefix] at any path that ends in a slash.
func Handler() (http.Handler, error) {
	return builtSite()
}

var builtSite = sync.OnceValues(func() (site, error) {
	script, styles, err := bundle(sources)
	if err != nil {
		return nil, err
	}
	page, err := sources.ReadFile("src/index.html")
	if err != nil {
		return nil, err
	}
	icon, err := sources.ReadFile("src/icon.svg")
	if err != nil {
		return nil, err
	}
	return site{
		"":                newAsset("text/html; charset=utf-8", page),
		"assets/app.js":   newAsset("text/javascript; charset=utf-8", script),
		"assets/app.css":  newAsset("text/css; charset=utf-8", styles),
		"assets/icon.svg": newAsset("image/svg+xml", icon),
	}, nil
})

// site maps a path without its leading slash to what is served there.
type site map[string]asset

type asset struct {
	contentType    string
	digest         [sha256.Size]byte
	plain, gzipped []byte
}

func newAsset(contentType string, content []byte) asset {
	var packed bytes.Buffer
	zw := gzip.NewWriter(&packed)
	_, _ = zw.Write(content) // Writing to memory cannot fail.
	_ = zw.Close()
	return asset{contentType, sha256.Sum256(content), content, packed.Bytes()}
}

func (s site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a, ok := s[strings.TrimPrefix(r.URL.Path, "/")]
	if !ok {
		http.NotFound(w, r)
		return
	}
	header := w.Header()
	content, encoding := a.plain, "identity"
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		content, encoding = a.gzipped, "gzip"
		header.Set("Content-Encoding", encoding)
	}
	header.Set("Content-Type", a.contentType)
	header.Add("Vary", "Accept-Encoding")
	// Browsers ask every time, so that an upgraded server never meets an old client.
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", fmt.Sprintf(`"%x-%s"`, a.digest[:12], encoding))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}
