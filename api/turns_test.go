package api

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestRequestsThatComputeWaitForATurn(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, dwiFiles(secret, tinyDTI(fluidWidth))...)
	path, lanes := "/analyses/"+r.ready().ID+"/", r.service.lanes
	const send = `{"destination": "pacs", "document": {}}`
	for lane, requests := range map[turns][]string{
		lanes.lengthy:   {"POST suggest", "GET patterns", "POST mask", "POST sends"},
		lanes.comparing: {"POST compare"},
		lanes.drawing:   {"GET thumbnail"},
		lanes.brushing:  {"POST classify", "POST document", "GET density/flat1_0", "GET fields/0", "GET anatomy"},
	} {
		for range cap(lane) {
			lane <- struct{}{}
		}
		for _, request := range requests {
			method, route, _ := strings.Cut(request, " ")
			body := fluidBrushes
			if route == "sends" {
				body = send
			}
			impatient, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
			asked, answer := httptest.NewRequestWithContext(impatient, method, r.url+v1+path+route, strings.NewReader(body)), httptest.NewRecorder()
			asked.RemoteAddr = "127.0.0.1:1"
			r.service.ServeHTTP(answer, asked)
			cancel()
			if answer.Code != http.StatusServiceUnavailable {
				t.Errorf("%s did not wait: %d", request, answer.Code)
			}
		}
		if lane != lanes.brushing {
			r.call(200, "POST "+path+"classify", fluidBrushes)
		}
		for range cap(lane) {
			lane.giveBack()
		}
	}
	for range cap(lanes.lengthy) + 1 {
		r.call(422, "POST "+path+"mask", "{}")
	}
	r.call(200, "POST "+path+"mask", fluidBrushes)
}
