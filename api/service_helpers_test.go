package api

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/volume"
)

// secret is in the patients' names and the file names of tests. A rig fails if its log has it.
const secret = "Zebulon"

// fluidBrushes selects the fluid of tinyDTI.
const fluidBrushes = `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
	{"name": "fluid", "brushes": [{"on": "range", "field": "MD", "range": [0.002, 1]}]}]}`

// rig is a running service, with a DICOM receiver, and a client for it.
type rig struct {
	apiClient
	service *Service
	config  Config
	log     *sharedLog
	stop    func()
}

// newRig starts a service, in a new data folder unless config names one.
func newRig(t *testing.T, config Config) *rig {
	t.Helper()
	if config.DataDir == "" {
		config.DataDir = t.TempDir()
	}
	r := &rig{log: &sharedLog{}}
	config.Logger = slog.New(slog.NewTextHandler(r.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	config.DICOM.Address = "127.0.0.1:0"
	service, err := New(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(service)
	r.service, r.config = service, config
	r.apiClient = apiClient{t, server.URL + config.BasePath, fmt.Sprint("127.0.0.1:", service.dicomPort())}
	r.stop = sync.OnceFunc(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		if err := service.Shutdown(ctx); err != nil {
			t.Errorf("Shutdown: %v", err)
		}
		server.Close()
		if strings.Contains(r.log.String(), secret) {
			t.Errorf("the log names a patient:\n%s", r.log)
		}
	})
	t.Cleanup(r.stop)
	return r
}

type sharedLog struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *sharedLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *sharedLog) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// apiClient talks to a service as its users do.
type apiClient struct {
	t         *testing.T
	url       string
	dicomAddr string
}

type apiAnswer struct {
	t      *testing.T
	status int
	header http.Header
	body   []byte
}

// testClient has its own transport, since closing any test's server closes the default one's connections.
var testClient = &http.Client{Transport: &http.Transport{IdleConnTimeout: time.Minute}}

// try makes a request such as "GET /studies", below /api/v1. headers are pairs of a name and a value.
func (c apiClient) try(request, body string, headers ...string) (apiAnswer, error) {
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(c.t.Context(), method, c.url+rest.V1+path, strings.NewReader(body))
	if err != nil {
		return apiAnswer{}, err
	}
	r.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	response, err := testClient.Do(r)
	if err != nil {
		return apiAnswer{}, err
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	return apiAnswer{c.t, response.StatusCode, response.Header, content}, err
}

// call is try, and fails the test unless the answer has that status.
func (c apiClient) call(status int, request, body string, headers ...string) apiAnswer {
	c.t.Helper()
	answer, err := c.try(request, body, headers...)
	if err != nil || answer.status != status {
		c.t.Fatalf("%s: got %d %.500s, %v; want %d", request, answer.status, answer.body, err, status)
	}
	if kind := answer.header.Get("Content-Type"); status >= 400 && kind != "application/problem+json" {
		c.t.Errorf("%s: the error is %s", request, kind)
	}
	return answer
}

// says fails the test unless the body has each of the phrases.
func (a apiAnswer) says(phrases ...string) {
	a.t.Helper()
	for _, phrase := range phrases {
		if !bytes.Contains(a.body, []byte(phrase)) {
			a.t.Errorf("%.600s does not say %q", a.body, phrase)
		}
	}
}

func bodyOf[T any](a apiAnswer) (value T) {
	a.t.Helper()
	if err := json.Unmarshal(a.body, &value); err != nil {
		a.t.Fatalf("%v in %.500s", err, a.body)
	}
	return value
}

func (c apiClient) studies() []store.Study {
	c.t.Helper()
	return bodyOf[studyList](c.call(200, "GET /studies", "")).Studies
}

// until waits for a condition.
func (c apiClient) until(what string, holds func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("waited in vain for %s; the studies are %+v", what, c.studies())
		}
	}
}

// settled returns the studies once none is being sorted out or analysed.
func (c apiClient) settled() (studies []store.Study) {
	c.t.Helper()
	c.until("the jobs to end", func() bool {
		studies = c.studies()
		return !slices.ContainsFunc(studies, func(study store.Study) bool {
			return study.Receiving || slices.ContainsFunc(study.Analyses, func(a store.Analysis) bool {
				return a.Status == store.Queued || a.Status == store.Running
			})
		})
	})
	return studies
}

// ready returns the one analysis of the latest study, which must succeed.
func (c apiClient) ready() store.Analysis {
	c.t.Helper()
	studies := c.settled()
	if len(studies) == 0 || len(studies[0].Analyses) != 1 || studies[0].Analyses[0].Status != store.Ready {
		c.t.Fatalf("want one ready analysis, got %+v", studies)
	}
	return studies[0].Analyses[0]
}

// tryPush sends instances by C-STORE, in one association.
func (c apiClient) tryPush(instances ...*dicom.Dataset) error {
	files := make([][]byte, len(instances))
	for n, instance := range instances {
		files[n] = instance.Part10()
	}
	return dimse.Send(c.t.Context(), dimse.Peer{Address: c.dicomAddr, Title: "CIPD", CallingTitle: "TEST"}, files)
}

func (c apiClient) push(instances ...*dicom.Dataset) {
	c.t.Helper()
	if err := c.tryPush(instances...); err != nil {
		c.t.Fatal(err)
	}
}

type namedFile struct {
	name    string
	content []byte
}

func formOf(files ...namedFile) (body, contentType string) {
	var text strings.Builder
	form := multipart.NewWriter(&text)
	for _, file := range files {
		part, _ := form.CreateFormFile("files", file.name)
		_, _ = part.Write(file.content)
	}
	_ = form.Close()
	return text.String(), form.FormDataContentType()
}

func (c apiClient) upload(status int, files ...namedFile) apiAnswer {
	c.t.Helper()
	body, contentType := formOf(files...)
	return c.call(status, "POST /uploads", body, "Content-Type", contentType)
}

var tinyGrid = volume.Grid{
	Size:   [3]int{12, 10, 4},
	Affine: volume.NewAffine(volume.Vec3{-2, 0, 0}, volume.Vec3{0, -2, 0}, volume.Vec3{0, 0, 3}, volume.Vec3{10, 20, -5}),
}

// tinyDTI has a reference volume and 8 directions. The first fluid columns of each row are fluid,
// and the rest is a tract.
func tinyDTI(fluid int) *volume.Diffusion {
	gradients := []volume.Gradient{{}}
	for _, d := range []volume.Vec3{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, -1, 0}, {1, 1, 1}} {
		gradients = append(gradients, volume.Gradient{B: 1000, Direction: d.Unit()})
	}
	return &volume.Diffusion{Grid: tinyGrid, Gradients: gradients, Read: func(n, offset int, dst []float32) error {
		g := gradients[n]
		for at := range dst {
			diffusivity := 0.003
			if i, j, _ := tinyGrid.Coords(offset + at); i >= fluid {
				diffusivity = 0.0004 + 0.00002*float64(i) + 0.0001*float64(j)*g.Direction[1]*g.Direction[1]
			}
			dst[at] = float32(math.Round(4000 * math.Exp(-g.B*diffusivity)))
		}
		return nil
	}}
}

func tinyField(name string, seed uint64) *volume.Field {
	random, data := rand.New(rand.NewPCG(seed, 0)), make([]float32, tinyGrid.Len())
	for n := range data {
		data[n] = float32(1000 + random.IntN(200))
	}
	return &volume.Field{Name: name, Grid: tinyGrid, Data: data}
}

func niftiFile(name string, field *volume.Field) namedFile {
	var content bytes.Buffer
	_ = nifti.WriteFloat(&content, field.Grid, 1, func(int) ([]float32, error) { return field.Data, nil }, strings.HasSuffix(name, ".gz"))
	return namedFile{name, content.Bytes()}
}

// dwiFiles returns an image, its bval and its bvec.
func dwiFiles(stem string, dwi *volume.Diffusion) []namedFile {
	var image, bval, bvec bytes.Buffer
	_ = nifti.WriteFloat(&image, dwi.Grid, len(dwi.Gradients), func(n int) ([]float32, error) {
		data := make([]float32, dwi.Grid.Len())
		return data, dwi.Read(n, 0, data)
	}, true)
	_, _ = fsl.WriteValues(&bval, dwi.Gradients), fsl.WriteVectors(&bvec, dwi.Grid, dwi.Gradients)
	return []namedFile{{stem + ".nii.gz", image.Bytes()}, {stem + ".bval", bval.Bytes()}, {stem + ".bvec", bvec.Bytes()}}
}

// counts returns how many voxels each feature of a document selects.
func (c apiClient) counts(analysis, document string) []int {
	c.t.Helper()
	packet := c.call(200, "POST /analyses/"+analysis+"/classify", document).body
	var header struct{ Counts []int }
	if err := json.NewDecoder(bytes.NewReader(packet[4:])).Decode(&header); err != nil {
		c.t.Fatal(err)
	}
	return header.Counts
}

// fluidColumns returns how many columns of tinyDTI an analysis finds to be fluid.
func (c apiClient) fluidColumns(analysis string) float64 {
	c.t.Helper()
	return float64(c.counts(analysis, fluidBrushes)[0]) / float64(tinyGrid.Size[1]*tinyGrid.Size[2])
}
