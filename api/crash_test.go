package api

import (
	"bufio"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// victimVariable makes the test binary a service, with the Config that it holds as JSON.
const victimVariable = "CIPD_TEST_VICTIM"

var kills = flag.Int("kills", 100, "how often TestKilledAtRandomMoments kills the service")

type victimConfig struct{ DataDir, PACS, Archive string }

// serveUntilKilled prints the service's addresses. It also ends with its parent, which holds its input open.
func serveUntilKilled(t *testing.T, settings string) {
	var v victimConfig
	if err := json.Unmarshal([]byte(settings), &v); err != nil {
		t.Fatal(err)
	}
	var archives []Archive
	if v.Archive != "" {
		archives = []Archive{{Name: "archive", URL: v.Archive}}
	}
	service, err := New(context.Background(), Config{
		DataDir: v.DataDir, DICOM: DICOM{Address: "127.0.0.1:0"}, Destinations: []Destination{{Name: "pacs", Address: v.PACS, AET: "PACS"}},
		Archives: archives,
		Logger:   slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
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

// Each life of the service is busy with all kinds of work, and ends a seeded moment after
// one of them, in turn, has got under way.
func TestKilledAtRandomMoments(t *testing.T) {
	if settings := os.Getenv(victimVariable); settings != "" {
		serveUntilKilled(t, settings)
		return
	}
	t.Parallel()
	pacs := newFakePACS(t)
	pacs.delay.Store(int64(10 * time.Millisecond))
	pulls := newPullLedger(t)
	config, random := victimConfig{t.TempDir(), pacs.address, pulls.archive}, rand.New(rand.NewPCG(7, 100))
	c, kill := startVictim(t, config)
	c.push(tinyStudy(t, "first", 3)...)
	l := &ledger{t: t, brushed: c.ready().ID, fluid: map[string]int{}}
	cohort := newCohortLedger(l, c)
	works := []struct {
		do    func(apiClient) bool
		times int
	}{{cohort.learn, 1}, {l.receive, 4}, {l.analyse, 1}, {l.brush, 50}, {l.send, 2}, {cohort.apply, 1}, {cohort.decide, 5}, {pulls.pull, 2}}

	for life := *kills - 1; life >= 0; life-- {
		if life == 0 {
			cohort.wait(c) // so that the last lesson is cut short only once, and must succeed
		}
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
		cohort.check(c)
		pulls.check(c)
	}
	defer kill()
	pulls.checkResumed(c)
	l.checkResumed(c, pacs, config.DataDir)
	cohort.checkResumed(c)
}
