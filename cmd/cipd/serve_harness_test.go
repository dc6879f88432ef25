package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/cookiejar"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// served is a running `cipd serve`, and a browser's view of it.
type served struct {
	t      testing.TB
	url    string // ends in a slash
	dicom  string
	data   string
	log    *peertest.Log
	client *http.Client
	// stop does what SIGTERM does, and returns the exit status.
	stop func() int
}

// startServe runs the service on free ports and a new folder, unless the arguments say otherwise.
func startServe(t testing.TB, args ...string) *served {
	t.Helper()
	jar, _ := cookiejar.New(nil)
	s := &served{t: t, data: t.TempDir(), log: &peertest.Log{}, client: &http.Client{Jar: jar, Transport: &http.Transport{}}}
	if !slices.Contains(args, "--config") {
		args = append([]string{"--http", "127.0.0.1:0", "--dicom", "127.0.0.1:0"}, args...)
	}
	ctx, cancel := context.WithCancel(context.Background())
	status := make(chan int, 1)
	go func() {
		status <- run(ctx, append([]string{"serve", "--data", s.data, "--log-level", "debug"}, args...), s.log, s.log)
	}()
	s.stop = sync.OnceValue(func() int {
		s.client.CloseIdleConnections()
		cancel()
		return <-status
	})
	t.Cleanup(func() { s.stop() })
	peertest.Eventually(t, "the service to start", func() bool {
		if len(status) > 0 {
			t.Fatal(s.log)
		}
		return strings.Contains(s.log.String(), "Open ")
	})
	s.url = regexp.MustCompile(`Open (\S+)`).FindStringSubmatch(s.log.String())[1]
	if found := regexp.MustCompile(`receiving DICOM.*(127\.0\.0\.1:\d+)`).FindStringSubmatch(s.log.String()); found != nil {
		s.dicom = found[1]
	}
	return s
}

type servedAnswer struct {
	status int
	header http.Header
	body   string
}

// try sends "METHOD path" with pairs of headers. A body that is no []byte goes as JSON.
func (s *served) try(request string, body any, headers ...string) (servedAnswer, error) {
	payload, isRaw := body.([]byte)
	if !isRaw && body != nil {
		payload, _ = json.Marshal(body)
	}
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequest(method, s.url+path, bytes.NewReader(payload))
	if err != nil {
		return servedAnswer{}, err
	}
	r.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	response, err := s.client.Do(r)
	if err != nil {
		return servedAnswer{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return servedAnswer{response.StatusCode, response.Header, string(text)}, err
}

// want is try, and ends the test unless the answer has that status.
func (s *served) want(status int, request string, body any, headers ...string) servedAnswer {
	s.t.Helper()
	answer, err := s.try(request, body, headers...)
	if err != nil || answer.status != status {
		s.t.Fatalf("%s: %d %.500s, %v; want %d", request, answer.status, answer.body, err, status)
	}
	return answer
}

func (s *served) get(path string, into any) {
	s.t.Helper()
	peertest.Check(s.t, json.Unmarshal([]byte(s.want(200, "GET api/v1/"+path, nil).body), into))
}

func (s *served) studies(query string) []studyJSON {
	s.t.Helper()
	var list struct{ Studies []studyJSON }
	s.get("studies"+query, &list)
	return list.Studies
}

func (s *served) peer() dimse.Peer {
	return dimse.Peer{Address: s.dicom, Title: "CIPD", CallingTitle: "SCANNER"}
}

func (s *served) stow(status int, path string, files ...[]byte) string {
	s.t.Helper()
	return s.want(status, "POST dicom-web/studies"+path, peertest.Multipart(files...), "Content-Type", peertest.MultipartType).body
}

// analysed waits until a study has that many instances and a result, and returns it.
func (s *served) analysed(uid string, instances int) (study studyJSON) {
	s.t.Helper()
	peertest.Eventually(s.t, "the analysis of "+uid, func() bool {
		found := s.studies("?uid=" + uid)
		if len(found) == 0 || found[0].Receiving || found[0].Instances < instances || len(found[0].Analyses) == 0 {
			return false
		}
		study = found[0]
		return study.Analyses[0].Status == "ready" || study.Analyses[0].Status == "failed"
	})
	if study.Instances != instances || study.Analyses[0].Status != "ready" {
		s.t.Fatalf("%+v; want %d instances, analysed", study, instances)
	}
	return study
}

// delivered sends the fluid mask of an analysis and waits until that has ended.
func (s *served) delivered(analysis, destination string, series ...string) sendJSON {
	s.t.Helper()
	path := "analyses/" + analysis + "/sends"
	body := map[string]any{"destination": destination, "document": json.RawMessage(fluidBrush)}
	if series != nil {
		body["series"] = series
	}
	s.want(202, "POST api/v1/"+path, body)
	var list struct{ Sends []sendJSON }
	peertest.Eventually(s.t, "the send to end", func() bool {
		s.get(path, &list)
		return list.Sends[0].Status != "queued" && list.Sends[0].Status != "sending"
	})
	return list.Sends[0]
}

var fluidBrush = []byte(`{"version": 1, "fields": ["FA", "MD", "RD"], "features": [{"name": "fluid", "brushes": [{"on": "range", "field": "MD", "range": [0.0015, 0.004]}]}]}`)

var tinyHead = sync.OnceValue(func() *phantom.Phantom { return phantom.Head(phantom.HeadOptions{Spacing: 8}) })

// dtiFiles returns a small DTI study as Part 10 files, one mosaic for each volume.
func dtiFiles(t testing.TB, uid string) [][]byte {
	return headFiles(t, tinyHead(), uid)
}

func headFiles(t testing.TB, head *phantom.Phantom, uid string) (files [][]byte) {
	series := dicomtest.Series{Diffusion: head.Diffusion, Form: dicomtest.SiemensMosaic, StudyUID: uid, PatientName: peertest.PatientName, PatientID: peertest.PatientID}
	for _, instance := range series.Instances(t) {
		files = append(files, instance.Part10())
	}
	return files
}

func screenshotFile(uid string, size int) []byte {
	return peertest.Instance(uid, dicom.SecondaryCapture, size).Part10()
}
