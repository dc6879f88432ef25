package audit

import (
	"cmp"
	"iter"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/api/internal/rest"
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

	"POST /analyses/:id/accept": store.Accepted,
	"POST /analyses/:id/reject": store.Rejected,
	"POST /batches":             "started",

	"GET /audit/export": Exported,

	"POST /measures":              listed,
	"POST /review":                listed,
	"GET /studies/ids":            listed,
	"POST /studies/briefs":        listed,
	"GET /tags":                   listed,
	"GET /studies":                listed,
	"GET /analyses/:id/thumbnail": listed,
	"GET /archives/:name/studies": "searched",

	"GET /archives/:name/studies/:uid/series": "searched",

	// These show nothing of a study.
	"GET /info": "", "GET /events": "", "GET /presets": "", "GET /batches": "", "GET /pulls": "", "GET " + rest.MetricsPath: "",
	// These record themselves.
	"POST " + rest.LoginPath: "", "DELETE " + rest.LoginPath: "",
	"POST /table": "", "POST /uploads": "", "POST /pulls": "", "POST " + rest.StowPath: "", "POST " + rest.StowPath + "/:study": "",
}

// ListedRoutes yields the routes that are not recorded by their method, so that a test can check that they exist.
func ListedRoutes() iter.Seq[string] { return maps.Keys(routeActions) }

func actionOf(method, route string) string {
	action, known := routeActions[method+" "+strings.TrimPrefix(route, rest.V1)]
	switch {
	case known || rest.IsPublic(route):
		return action
	case method == http.MethodGet || method == http.MethodHead || rest.Need(method, route) == access.Viewer:
		return viewed
	case method == http.MethodDelete:
		return "deleted"
	}
	return changed
}

// Middleware records each request that succeeds, before the first byte of its answer leaves.
func (l *Log) Middleware(next echo.HandlerFunc) echo.HandlerFunc {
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
		if entry.Action == "" || frequent && l.recent.has(entry) {
			return next(c)
		}
		// Afterwards the target may be gone.
		studyUID, err := l.store.StudyUIDOf(ctx, entry.Target)
		if err != nil {
			return err
		}
		c.Response().Before(func() {
			refused := c.Response().Status >= http.StatusBadRequest && !rest.ActorOf(ctx).TookEffect
			if refused || frequent && !l.recent.add(entry) {
				return
			}
			entry.StudyUID, entry.Detail = studyUID, cmp.Or(rest.ActorOf(ctx).Detail, entry.Detail)
			l.write(ctx, entry)
		})
		return next(c)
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
