package api

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/store"
)

// Actions that come many times a minute. Each is recorded once in auditWindow.
const (
	listed  = "listed"
	viewed  = "viewed"
	changed = "changed"

	auditWindow = 10 * time.Minute
)

const exported = "exported"

// routeActions has the routes whose method does not say what they do. A route that is not here is
// recorded by its method, so a new one cannot be forgotten. An empty action is not recorded.
var routeActions = map[string]string{
	"POST /analyses/:id/mask":  exported,
	"POST /analyses/:id/sends": "sent",
	"POST /sends/:id/retry":    "sent",

	"GET /studies":                listed,
	"GET /analyses/:id/thumbnail": listed,
	"GET /archives/:name/studies": "searched",

	"POST /analyses/:id/classify":      viewed,
	"POST /analyses/:id/compare":       viewed,
	"POST /analyses/:id/suggest":       viewed,
	"POST /analyses/:id/document":      viewed,
	"POST /analyses/:id/picture":       viewed,
	"POST /analyses/:id/presets/:name": viewed,

	// These show nothing of a study.
	"GET /info": "", "GET /events": "", "GET /presets": "", "GET " + metricsPath: "",
	// These record themselves.
	"POST " + loginPath: "", "DELETE " + loginPath: "",
	"POST /uploads": "", "POST /pulls": "", "POST " + stowPath: "", "POST " + stowPath + "/:study": "",
}

func actionOf(method, route string) string {
	action, known := routeActions[method+" "+strings.TrimPrefix(route, v1)]
	switch {
	case known || isPublic(route):
		return action
	case method == http.MethodGet || method == http.MethodHead:
		return viewed
	case method == http.MethodDelete:
		return "deleted"
	}
	return changed
}

// auditRequests records each request that succeeds, before the first byte of its answer leaves.
func (s *Service) auditRequests(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx, route := c.Request().Context(), c.Path()
		entry := newEntry(ctx, actionOf(c.Request().Method, route), cmp.Or(c.Param("id"), c.Param("name")))
		switch {
		case entry.Action == listed:
			entry.Target = ""
		case entry.Action == exported:
			entry.Detail = c.Request().URL.RawQuery // the format, and whether it names the patient
		case entry.Action != viewed || entry.Target == "":
			entry.Detail = c.Request().Method + " " + route
		}
		frequent := entry.Action == listed || entry.Action == viewed || entry.Action == changed
		if entry.Action == "" || frequent && s.access.recent.has(entry) {
			return next(c)
		}
		// Afterwards the target may be gone.
		studyUID, err := s.store.StudyUIDOf(ctx, entry.Target)
		if err != nil {
			return err
		}
		c.Response().Before(func() {
			refused := c.Response().Status >= http.StatusBadRequest && !visitorOf(ctx).tookEffect
			if refused || frequent && !s.access.recent.add(entry) {
				return
			}
			entry.StudyUID, entry.Detail = studyUID, cmp.Or(visitorOf(ctx).detail, entry.Detail)
			s.record(ctx, entry)
		})
		return next(c)
	}
}

// auditDetail adds to the request's entry what only its handler knows, such as a destination.
func auditDetail(ctx context.Context, detail string) { visitorOf(ctx).detail = detail }

// audit records what is not one request's doing: the work of a job, or one study of a delivery.
// The target must still exist.
func (s *Service) audit(ctx context.Context, action, target string) {
	entry := newEntry(ctx, action, target)
	entry.Detail = visitorOf(ctx).detail
	entry.StudyUID, _ = s.store.StudyUIDOf(context.WithoutCancel(ctx), target) // the entry is worth having without it
	s.record(ctx, entry)
}

func newEntry(ctx context.Context, action, target string) store.AuditEntry {
	v := visitorOf(ctx)
	entry := store.AuditEntry{User: v.user, Action: action, Target: target}
	if v.address.IsValid() {
		entry.Address = v.address.String()
	}
	return entry
}

// record falls back on the log. Failing instead would forbid deleting when the disk is full.
func (s *Service) record(ctx context.Context, e store.AuditEntry) {
	e.Detail = strings.ToValidUTF8(e.Detail[:min(len(e.Detail), 200)], "")
	if err := s.store.Audit(context.WithoutCancel(ctx), e); err != nil {
		s.log.Error("cannot write to the audit log", "error", err, "user", e.User, "address", e.Address, "action", e.Action, "target", e.Target)
	}
}

// recentEntries remembers what was recorded within auditWindow.
type recentEntries struct {
	mutex sync.Mutex
	at    map[store.AuditEntry]time.Time
}

func (r *recentEntries) has(entry store.AuditEntry) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return time.Since(r.at[entry]) < auditWindow
}

// add reports whether the entry is new.
func (r *recentEntries) add(entry store.AuditEntry) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	maps.DeleteFunc(r.at, func(_ store.AuditEntry, at time.Time) bool { return time.Since(at) >= auditWindow })
	if _, known := r.at[entry]; known {
		return false
	}
	if r.at == nil {
		r.at = map[store.AuditEntry]time.Time{}
	}
	r.at[entry] = time.Now()
	return true
}

type auditQuery struct {
	User     string `query:"user"`
	Action   string `query:"action"`
	StudyUID string `query:"studyUid"`
	Before   int64  `query:"before" minimum:"0" doc:"Only entries with a lower id, for the next page."`
	Limit    int    `query:"limit" default:"200" minimum:"1" maximum:"10000"`
}

type auditPage struct {
	Entries []store.AuditEntry `json:"entries"`
}

func (s *Service) auditRoutes() {
	route(s, operation("list-audit", "GET /audit", "Read the audit log, the latest first"), func(ctx context.Context, q *auditQuery) (*reply[auditPage], error) {
		entries, err := s.store.AuditLog(ctx, store.AuditFilter(*q))
		return &reply[auditPage]{auditPage{entries}}, err
	})
}
