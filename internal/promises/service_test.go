package promises

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// service is a running cipd serve.
type service struct {
	t          *testing.T
	url, token string
	stop       func()
}

var announcedURL = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// serve runs the service on the folder data below dir. It asks for a login if a token is given.
func (p program) serve(t *testing.T, dir, token string) service {
	line := "serve --data data --http 127.0.0.1:0 --dicom off --log-level warn"
	if token != "" {
		line += " --accounts"
	}
	command := p.command(t, dir, line)
	command.Stderr = t.Output()
	out, err := command.StdoutPipe()
	check(t, err)
	check(t, command.Start())
	stop := sync.OnceFunc(func() {
		_ = command.Process.Signal(syscall.SIGTERM)
		_ = command.Wait()
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if url := announcedURL.FindString(lines.Text()); url != "" {
			return service{t, url, token, stop}
		}
	}
	t.Fatalf("%s did not start", command)
	return service{}
}

// call makes a request such as "GET /api/v1/studies", which must succeed. Headers come as names and values in turn.
func (s service) call(route string, body []byte, headers ...string) ([]byte, http.Header) {
	s.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, bytes.NewReader(body))
	check(s.t, err)
	request.Header.Set("Content-Type", "application/json")
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	for n := 0; n < len(headers); n += 2 {
		request.Header.Set(headers[n], headers[n+1])
	}
	response, err := (&http.Client{Timeout: time.Minute}).Do(request)
	check(s.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(s.t, err)
	if response.StatusCode >= http.StatusMultipleChoices {
		s.t.Fatalf("%s: %s %s", route, response.Status, answer)
	}
	return answer, response.Header
}

func (s service) get(path string) []byte {
	s.t.Helper()
	answer, _ := s.call("GET "+path, nil)
	return answer
}

// readyAnalyses waits until each subject has a ready analysis, and returns their paths.
func (s service) readyAnalyses() []string {
	s.t.Helper()
	type study struct{ Analyses []struct{ ID, Status string } }
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		var paths []string
		list := s.get("/api/v1/studies")
		for _, study := range decode[struct{ Studies []study }](s.t, list).Studies {
			for _, analysis := range study.Analyses {
				if analysis.Status == "ready" {
					paths = append(paths, "/api/v1/analyses/"+analysis.ID)
				}
			}
		}
		if len(paths) == len(subjects) {
			return paths
		}
		if time.Now().After(deadline) || bytes.Contains(list, []byte(`"failed"`)) {
			s.t.Fatalf("the analyses are not ready: %s", list)
		}
	}
}
