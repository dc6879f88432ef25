// Package archives has the routes that search a PACS and pull studies from it.
package archives

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
)

// Archive is a PACS that studies can be found in and fetched from, by whatever protocol.
type Archive interface {
	// Search returns the studies that match, and whether the archive has more of them.
	Search(ctx context.Context, query dicomweb.Query) (matches []dicomweb.Match, more bool, err error)
	// Fetch hands each instance of a study to visit. It returns dicomweb.ErrNoStudy if there is none.
	Fetch(ctx context.Context, studyUID string, visit func(dicomweb.Instance) error) error
}

// Handlers serves the configured archives. It runs pulls apart from the requests that asked for them, so
// that a closed tab does not leave half a study, and two people who open the same link share one transfer.
type Handlers struct {
	names    []string
	archives map[string]Archive
	intake   *intake.Intake
	log      *slog.Logger

	flights singleflight.Group
	limiter *semaphore.Weighted
	running context.Context
	stop    context.CancelFunc
}

// New returns handlers that must be shut down. A pull that names no archive tries them in the order of names.
func New(names []string, archives map[string]Archive, intake *intake.Intake, logger *slog.Logger) *Handlers {
	h := &Handlers{names: names, archives: archives, intake: intake, log: logger, limiter: semaphore.NewWeighted(maxPulls)}
	h.running, h.stop = context.WithCancel(context.Background())
	return h
}

// Register adds the routes.
func (h *Handlers) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("search-archive", "GET /archives/{name}/studies", "Search an archive by QIDO-RS"), h.searchArchive)
	rest.Register(router, rest.Operation("pull-study", "POST /pulls", "Fetch a study from an archive by WADO-RS"), h.pullStudy)
}

// Shutdown waits for the pulls until ctx ends, and then interrupts them.
func (h *Handlers) Shutdown(ctx context.Context) {
	defer context.AfterFunc(ctx, h.stop)()
	_ = h.limiter.Acquire(context.Background(), maxPulls)
	h.stop()
	h.limiter.Release(maxPulls)
}

func (h *Handlers) archive(name string) (Archive, error) {
	archive, ok := h.archives[name]
	if !ok {
		return nil, huma.Error404NotFound(fmt.Sprintf("No archive %q is configured.", name))
	}
	return archive, nil
}

func archiveFailed(name string, cause error) error {
	return huma.Error502BadGateway(fmt.Sprintf("The archive %q failed: %v.", name, cause))
}
