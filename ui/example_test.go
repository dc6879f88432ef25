package ui_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/cipd-project/cipd/ui"
)

// The client may be mounted below any path. It needs cipd's API below the same one; package api serves both.
func ExampleHandler() {
	client, err := ui.Handler()
	if err != nil {
		log.Fatal(err)
	}
	routes := http.NewServeMux()
	routes.Handle("/cipd/", http.StripPrefix("/cipd", client))

	for _, path := range []string{"/cipd/", "/cipd/assets/app.js"} {
		response := httptest.NewRecorder()
		routes.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
		fmt.Println(path, response.Code, response.Header().Get("Content-Type"))
	}
	// Output:
	// /cipd/ 200 text/html; charset=utf-8
	// /cipd/assets/app.js 200 text/javascript; charset=utf-8
}
