package api

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
)

// victimVariable makes the test binary a service, with the Config that it holds as JSON.
const victimVariable = "CIPD_TEST_VICTIM"

type victimConfig struct{ DataDir, PACS string }

// serveUntilKilled prints the service's addresses. It also ends with its parent, which holds its input open.
func serveUntilKilled(t *testing.T, settings string) {
	var v victimConfig
	if err := json.Unmarshal([]byte(settings), &v); err != nil {
		t.Fatal(err)
	}
	service, err := New(context.Background(), Config{
		DataDir: v.DataDir, DICOM: DICOM{Address: "127.0.0.1:0"}, Destinations: []Destination{{Name: "pacs", Address: v.PACS, AET: "PACS"}},
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
	})
	if err != nil {
		t.Fatal(err)
	}
	fmt.Printf("%s 127.0.0.1:%d\n", httptest.NewServer(service).URL, service.dicomPort())
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func startVictim(t *testing.T, v victimConfig) (c apiClient, kill func()) {
	settings, _ := json.Marshal(v)
	process := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKilledAtRandomMoments$")
	process.Env = append(os.Environ(), victimVariable+"="+string(settings))
	log := &sharedLog{}
	process.Stderr = log
	_, _ = process.StdinPipe()
	output, _ := process.StdoutPipe()
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewReader(output)
	line, _ := lines.ReadString('\n')
	if c.t = t; !strings.HasPrefix(line, "http") {
		rest, _ := io.ReadAll(lines)
		t.Fatalf("the service did not start: %s%s%s", line, rest, log)
	}
	c.url, c.dicomAddr, _ = strings.Cut(strings.TrimSpace(line), " ")
	return c, func() {
		_, _ = process.Process.Kill(), process.Wait()
		if log.String() != "" {
			t.Errorf("the service logged errors:\n%s", log)
		}
	}
}

// ledger is what the service has acknowledged. Each of its methods does one piece of work, and
// reports whether that was acknowledged too. Different methods may run at once.
type ledger struct {
	t *testing.T
	// brushed is the analysis that is brushed, recomputed and sent.
	brushed string
	// pushed counts the instances of patients 0, 1, and so on; pending is the rest of the last one's.
	pushed  []int
	pending []*dicom.Dataset
	uploads []string
	// saved is the number in the latest brushes that were acknowledged, and tried in the latest that were sent.
	saved, tried int
	sends        []string
}

func fluidOf(patient int) int { return 2 + patient%7 }

func (l *ledger) receive(c apiClient) bool {
	if len(l.pending) == 0 {
		if len(l.uploads)*2 < len(l.pushed) {
			return l.upload(c)
		}
		patient := len(l.pushed)
		l.pushed, l.pending = append(l.pushed, 0), tinyStudy(l.t, fmt.Sprint(patient), fluidOf(patient))
	}
	const association = 6
	if c.tryPush(l.pending[:association]...) != nil {
		return false
	}
	l.pushed[len(l.pushed)-1] += association
	l.pending = l.pending[association:]
	return true
}

func (l *ledger) upload(c apiClient) bool {
	body, contentType := formOf(dwiFiles("dwi", tinyDTI(1))...)
	answer, ok := l.try(c, 201, "POST /uploads", body, "Content-Type", contentType)
	if ok {
		l.uploads = append(l.uploads, bodyOf[uploaded](answer).Studies...)
	}
	return ok
}

func (l *ledger) brush(c apiClient) bool {
	path := "/analyses/" + l.brushed + "/brushes"
	read, ok := l.try(c, 200, "GET "+path, "")
	if !ok {
		return false
	}
	l.tried++
	answer, err := c.try("PUT "+path, strings.Replace(fluidBrushes, "fluid", fmt.Sprint(l.tried), 1), "If-Match", read.header.Get("ETag"))
	if err == nil && answer.status == 204 {
		l.saved = l.tried
	} else if err == nil && answer.status != 412 { // a new result also changes the tag
		l.t.Errorf("saving gave %d %s", answer.status, answer.body)
	}
	return err == nil
}

func (l *ledger) send(c apiClient) bool {
	answer, ok := l.try(c, 202, "POST /analyses/"+l.brushed+"/sends", `{"destination": "pacs", "document": `+fluidBrushes+`}`)
	if ok {
		l.sends = append(l.sends, bodyOf[store.Send](answer).ID)
	}
	return ok
}

// analyse has the analysis computed again, and returns once a job, its own or one before it, is at work.
func (l *ledger) analyse(c apiClient) bool {
	if _, ok := l.try(c, 200, "POST /analyses/"+l.brushed+"/retry", ""); !ok {
		return false
	}
	for {
		answer, ok := l.try(c, 200, "GET /analyses/"+l.brushed, "")
		if !ok || bodyOf[store.Analysis](answer).Status != store.Queued {
			return ok
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// try allows no answer at all, but no wrong one.
func (l *ledger) try(c apiClient, status int, request, body string, headers ...string) (apiAnswer, bool) {
	answer, err := c.try(request, body, headers...)
	if err == nil && answer.status != status {
		l.t.Errorf("%s gave %d %s", request, answer.status, answer.body)
	}
	return answer, err == nil && answer.status == status
}

// check compares a service that has just started with the ledger.
func (l *ledger) check(c apiClient) {
	t := l.t
	kept := map[string]int{}
	for _, study := range c.studies() {
		kept[study.PatientID], kept[study.ID] = study.Instances, study.Instances
	}
	for patient, pushed := range l.pushed {
		if got := kept[fmt.Sprint(patient)]; got < pushed {
			t.Fatalf("patient %d has %d of %d acknowledged instances", patient, got, pushed)
		}
	}
	if slices.ContainsFunc(l.uploads, func(id string) bool { return kept[id] != 1 }) {
		t.Fatalf("of the uploads %v, one is lost", l.uploads)
	}
	number := 0
	if features := bodyOf[analysis.Document](c.call(200, "GET /analyses/"+l.brushed+"/brushes", "")).Features; len(features) > 0 {
		_, _ = fmt.Sscan(features[0].Name, &number)
	}
	if number < l.saved || number > l.tried {
		t.Fatalf("brushes %d were acknowledged, and %d are saved", l.saved, number)
	}
	listed := c.sends(l.brushed)
	for _, id := range l.sends {
		if !slices.ContainsFunc(listed, func(s store.Send) bool { return s.ID == id }) {
			t.Fatalf("the send %s is lost", id)
		}
	}
	if got := c.fluidColumns(l.brushed); got != 3 {
		t.Fatalf("the result in view has %v columns of fluid", got)
	}
}

// Each life of the service is busy with all four kinds of work, and ends a seeded moment after
// one of them, in turn, has got under way.
func TestKilledAtRandomMoments(t *testing.T) {
	if settings := os.Getenv(victimVariable); settings != "" {
		serveUntilKilled(t, settings)
		return
	}
	t.Parallel()
	pacs := newFakePACS(t)
	pacs.delay.Store(int64(10 * time.Millisecond))
	config, random := victimConfig{t.TempDir(), pacs.address}, rand.New(rand.NewPCG(7, 100))
	c, kill := startVictim(t, config)
	c.push(tinyStudy(t, "first", 3)...)
	l := &ledger{t: t, brushed: c.ready().ID}
	works := []struct {
		do    func(apiClient) bool
		times int
	}{{l.receive, 4}, {l.analyse, 1}, {l.brush, 50}, {l.send, 2}}

	for life := range 100 {
		var busy sync.WaitGroup
		underWay := make(chan struct{})
		for n, work := range works {
			busy.Go(func() {
				for done := range work.times {
					ok := work.do(c)
					if done == 0 && n == life%len(works) {
						close(underWay)
					}
					if !ok {
						return
					}
				}
			})
		}
		<-underWay
		time.Sleep(time.Duration(random.IntN(25_000)) * time.Microsecond)
		kill()
		busy.Wait()
		c, kill = startVictim(t, config)
		l.check(c)
	}
	defer kill()
	l.checkResumed(c, pacs, config.DataDir)
}

// checkResumed waits for the jobs, which must end as if nothing had happened.
func (l *ledger) checkResumed(c apiClient, pacs *fakePACS, dir string) {
	t := l.t
	if len(l.pending) > 0 {
		c.push(l.pending...)
	}
	// The guard against a job that kills the process cannot know that these kills were not its doing.
	guarded := 0
	for _, study := range c.settled() {
		for _, a := range study.Analyses {
			if strings.Contains(a.Error, "stopped 5 times") {
				guarded++
				c.call(200, "POST /analyses/"+a.ID+"/retry", "")
			}
		}
	}
	studies := c.settled()
	for _, study := range studies {
		want, patient := 1, 0
		if _, err := fmt.Sscan(study.PatientID, &patient); err == nil {
			want = fluidOf(patient)
		} else if study.UID != "" {
			want = 3
		}
		if len(study.Analyses) != 1 || study.Analyses[0].Status != store.Ready || len(study.Warnings) > 0 || c.fluidColumns(study.Analyses[0].ID) != float64(want) {
			t.Errorf("want %d columns of fluid in %+v", want, study)
		}
	}
	c.until("the sends", func() bool {
		return !slices.ContainsFunc(c.sends(l.brushed), func(s store.Send) bool { return s.Status != store.Sent })
	})
	sends := c.sends(l.brushed)
	if _, stored := pacs.distinct(); stored != len(sends) {
		t.Errorf("%d sends left %d different SEGs in the PACS", len(sends), stored)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "incoming", "*")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	repeated := len(slices.DeleteFunc(sends, func(s store.Send) bool { return s.Attempts == 1 }))
	t.Logf("%d studies, %d saves, %d sends of which %d were cut short; %d analyses met the guard", len(studies), l.tried, len(l.sends), repeated, guarded)
}
