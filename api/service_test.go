package api

import (
	"bufio"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// openPage is an answer whose body is closed when the test ends.
type openPage struct{ *http.Response }

func (c apiClient) open(url string) openPage {
	c.t.Helper()
	request, _ := http.NewRequestWithContext(c.t.Context(), http.MethodGet, url, nil)
	response, err := testClient.Do(request)
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { _ = response.Body.Close() })
	return openPage{response}
}

func TestUnderAPathPrefix(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{BasePath: "/tools/cipd"})
	root := strings.TrimSuffix(r.url, "/tools/cipd")
	for path, status := range map[string]int{
		"/tools/cipd/": 200, "/tools/cipd/assets/app.js": 200, "/tools/cipd/healthz": 200,
		"/healthz": 404, "/tools/cipdx/healthz": 404, "/tools/cipd/docs": 404,
	} {
		if got := r.open(root + path).StatusCode; got != status {
			t.Errorf("%s gave %d", path, got)
		}
	}
	if got := r.open(r.url + "?StudyInstanceUIDs=1.2").Request.URL.String(); got != r.url+"/?StudyInstanceUIDs=1.2" {
		t.Errorf("the prefix alone leads to %s", got)
	}
	r.call(200, "GET /info", "").says(`"aet":"CIPD"`, `"destinations":[]`)
	r.call(404, "GET /nothing", "")
}

func TestOpenAPIDescribesEveryRoute(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	answer := r.call(200, "GET /openapi.json", "")
	spec := bodyOf[struct {
		Paths map[string]map[string]struct{ Summary string }
	}](answer)
	for _, route := range r.service.router.Echo.Routes() {
		path := strings.NewReplacer(":id", "{id}", ":name", "{name}", ":plane", "{plane}", ":index", "{index}", ":uid", "{uid}").Replace(route.Path)
		if strings.HasPrefix(path, rest.V1) && !strings.Contains(path, "openapi") && spec.Paths[path][strings.ToLower(route.Method)].Summary == "" {
			t.Errorf("%s %s is not described", route.Method, path)
		}
	}
	save := r.service.router.API.OpenAPI().Paths[rest.V1+"/analyses/{id}/brushes"].Put
	if schema := save.RequestBody.Content["application/json"].Schema; !strings.HasSuffix(schema.Ref, "/Document") {
		t.Errorf("a brush document is described as %+v", schema)
	}
}

func TestEventsFollowChangesAndEndWithTheService(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	stream := bufio.NewScanner(r.open(r.url + rest.V1 + "/events").Body)
	next := func() bool {
		for stream.Scan() {
			if stream.Text() == "event: changed" {
				return true
			}
		}
		return false
	}
	if !next() {
		t.Fatal("no event came on connecting")
	}
	r.upload(201, dwiFiles("dwi", tinyDTI(3))...)
	// A client that fetches only after an event must come to see the result.
	for next() {
		if analyses := r.studies()[0].Analyses; len(analyses) == 1 && analyses[0].Status == store.Ready {
			break
		}
	}
	r.stop()
	for next() {
		t.Log("an event from before the stop")
	}
	if err := stream.Err(); err != nil {
		t.Errorf("the stream broke instead of ending: %v", err)
	}
}

func TestShutdownLetsAnUploadFinish(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	var files []namedFile
	for _, instance := range tinyStudy(t, "A", 3) {
		files = append(files, namedFile{"image", instance.Part10()})
	}
	body, contentType := formOf(files...)
	reader, writer := io.Pipe()
	stopped := make(chan error, 1)
	go func() {
		_, _ = io.WriteString(writer, body[:len(body)/2])
		r.until("the first instances", func() bool { return len(r.studies()) > 0 })
		go func() { stopped <- r.service.Shutdown(t.Context()) }()
		r.until("new requests to be refused", func() bool { answer, _ := r.try("GET /info", ""); return answer.status == 503 })
		_, err := io.WriteString(writer, body[len(body)/2:])
		_ = writer.CloseWithError(err)
	}()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, r.url+rest.V1+"/uploads", reader)
	request.Header.Set("Content-Type", contentType)
	response, err := testClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	if err := response.Body.Close(); err != nil || response.StatusCode != http.StatusCreated {
		t.Fatalf("got %d, %v", response.StatusCode, err)
	}
	if err := <-stopped; err != nil {
		t.Fatal(err)
	}
	r = newRig(t, r.config)
	if got := r.fluidColumns(r.ready().ID); got != 3 {
		t.Errorf("got %v columns", got)
	}
}

func TestASecondServiceOnTheFolderIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	if _, err := New(t.Context(), Config{DataDir: r.config.DataDir}); !errors.Is(err, store.ErrLocked) {
		t.Errorf("got %v", err)
	}
	r.call(200, "GET /studies", "")
}

func TestARefusedStartReleasesTheFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if _, err := New(t.Context(), Config{DataDir: dir, Access: Access{Hosts: []string{"https://cipd"}}}); err == nil {
		t.Fatal("a URL was taken for a host name")
	}
	newRig(t, Config{DataDir: dir}).call(200, "GET /studies", "")
}

func TestARequestThatPanicsFailsAlone(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.service.router.Echo.GET(rest.V1+"/panic", func(echo.Context) error { panic("on purpose") })
	r.call(500, "GET /panic", "")
	r.call(200, "GET /studies", "")
	if !strings.Contains(r.log.String(), "service_test.go") {
		t.Errorf("the log has no stack: %s", r.log)
	}
}

func TestTheDemoIsAddedOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Demo: true})
	r.settled()
	r.stop()
	r = newRig(t, r.config)
	studies := r.settled()
	if len(studies) != 3 {
		t.Fatalf("got %+v", studies)
	}
	for _, study := range studies {
		if !study.Synthetic || len(study.Analyses) != 1 || study.Analyses[0].Revision != 1 {
			t.Fatalf("got %+v", study)
		}
		path := "/analyses/" + study.Analyses[0].ID
		saved := r.call(200, "GET "+path+"/brushes", "")
		if features := bodyOf[analysis.Document](saved).Features; len(features) < 3 {
			t.Errorf("%s has %d example features", study.Description, len(features))
		}
		r.call(200, "POST "+path+"/classify", string(saved.body)).says(`"warnings":[]`)
	}
}
