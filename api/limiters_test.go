package api

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/cipd-project/cipd/api/internal/rest"
)

func TestRequestsThatComputeAreLimited(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles(secret, tinyDTI(fluidWidth))...)
	path, limiters := "/analyses/"+r.ready().ID+"/", r.service.limiters
	const send = `{"destination": "pacs", "document": {}}`
	for limiter, requests := range map[*semaphore.Weighted][]string{
		limiters.Lengthy:   {"POST suggest", "GET patterns", "GET tissues", "POST mask", "POST sends"},
		limiters.Comparing: {"POST compare"},
		limiters.Drawing:   {"GET thumbnail"},
		limiters.Brushing:  {"POST classify", "POST document", "GET density/flat1_0", "GET fields/0", "GET anatomy"},
	} {
		var held int64
		for limiter.TryAcquire(1) {
			held++
		}
		for _, request := range requests {
			method, route, _ := strings.Cut(request, " ")
			body := fluidBrushes
			if route == "sends" {
				body = send
			}
			impatient, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
			asked, answer := httptest.NewRequestWithContext(impatient, method, r.url+rest.V1+path+route, strings.NewReader(body)), httptest.NewRecorder()
			asked.RemoteAddr = "127.0.0.1:1"
			r.service.ServeHTTP(answer, asked)
			cancel()
			if answer.Code != http.StatusServiceUnavailable {
				t.Errorf("%s did not wait: %d", request, answer.Code)
			}
		}
		if limiter != limiters.Brushing {
			r.call(200, "POST "+path+"classify", fluidBrushes)
		}
		limiter.Release(held)
	}
	// More failures than the limiter has room for: each must release it.
	for range 5 {
		r.call(422, "POST "+path+"mask", "{}")
	}
	r.call(200, "POST "+path+"mask", fluidBrushes)
}
