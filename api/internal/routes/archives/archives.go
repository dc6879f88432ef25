// Package archives has the routes that search a PACS and pull studies from it.
package archives

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/semaphore"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Handlers serves the configured archives. It runs pulls apart from the requests that asked for them, so
// that a closed tab does not leave half a study, and two people who open the same link share one transfer.
type Handlers struct {
	names    []string
	archives map[string]pacs.Archive
	intake   *intake.Intake
	log      *slog.Logger

	mutex   sync.Mutex
	pulls   []*pull
	limiter *semaphore.Weighted
	working sync.WaitGroup
	// Pulls begin while accepting lasts, and go on while running does.
	accepting, running context.Context
	refuse             context.CancelFunc
	interrupt          context.CancelCauseFunc
}

// New returns handlers that must be shut down. A pull that names no archive tries them in the order of names.
func New(names []string, archives map[string]pacs.Archive, intake *intake.Intake, logger *slog.Logger) *Handlers {
	h := &Handlers{names: names, archives: archives, intake: intake, log: logger, limiter: semaphore.NewWeighted(maxPulls)}
	h.accepting, h.refuse = context.WithCancel(context.Background())
	h.running, h.interrupt = context.WithCancelCause(context.Background())
	return h
}

// Register adds the routes.
func (h *Handlers) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("search-archive", "GET /archives/{name}/studies", "Search an archive by QIDO-RS or C-FIND"), h.searchArchive)
	rest.Register(router, rest.Operation("list-archived-series", "GET /archives/{name}/studies/{uid}/series", "List the series of a study in an archive"), h.listSeries)
	rest.Register(router, rest.Operation("pull-study", "POST /pulls", "Fetch a study or some of its series by WADO-RS, C-GET or C-MOVE"), h.pullStudy)
	rest.Register(router, rest.Operation("list-pulls", "GET /pulls", "List pulls and their progress"), h.listPulls)
	rest.Register(router, rest.Operation("cancel-pull", "POST /pulls/{id}/cancel", "Stop a pull, and keep what has come"), h.cancelPull)
}

// Shutdown waits for the running pulls until ctx ends, and then interrupts them. Queued ones do not begin.
func (h *Handlers) Shutdown(ctx context.Context) {
	h.mutex.Lock()
	h.refuse()
	h.mutex.Unlock()
	defer context.AfterFunc(ctx, func() { h.interrupt(errStopping) })()
	h.working.Wait()
}

var errNoStudyUID = huma.Error422UnprocessableEntity("That is not a Study Instance UID, which has only digits and dots.")

func (h *Handlers) archive(name string) (pacs.Archive, error) {
	archive, ok := h.archives[name]
	if !ok {
		return nil, huma.Error404NotFound(fmt.Sprintf("No archive %q is configured.", name))
	}
	return archive, nil
}

func archiveFailed(name string, cause error) error {
	return huma.Error502BadGateway(fmt.Sprintf("The archive %q failed: %v.", name, cause))
}
