package audit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Query chooses entries. An empty field matches all.
type Query struct {
	User     string `query:"user"`
	Action   string `query:"action"`
	StudyUID string `query:"studyUid"`
	Since    string `query:"since" doc:"Only entries from this day in UTC, or from this RFC 3339 time."`
	Until    string `query:"until" doc:"Only entries up to the end of this day in UTC, or before this RFC 3339 time."`
}

func (q Query) filter() (store.AuditFilter, error) {
	since, until, err := parsePeriod(q.Since, q.Until)
	return store.AuditFilter{User: q.User, Action: q.Action, StudyUID: q.StudyUID, Since: since, Until: until}, err
}

type pageQuery struct {
	Query
	Before int64 `query:"before" minimum:"0" doc:"Only entries with a lower id, for the next page."`
	Limit  int   `query:"limit" default:"200" minimum:"1" maximum:"10000"`
}

type exportQuery struct {
	Query
	Format string `query:"format" doc:"csv, which is the default, or jsonl for one JSON object on each line."`
}

type auditPage struct {
	Entries []store.AuditEntry `json:"entries"`
}

var contentTypes = map[string]string{formatCSV: "text/csv; charset=utf-8", formatJSONLines: "application/x-ndjson"}

// Register adds the routes that read the log.
func (l *Log) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("list-audit", "GET /audit", "Read the audit log, the latest first"), l.list)
	export := rest.Operation("export-audit", "GET /audit/export", "Download the audit log, the oldest first")
	export.Responses = map[string]*huma.Response{"200": {
		Description: "The entries, streamed. If cipd cannot finish, it breaks the connection.",
		Content:     map[string]*huma.MediaType{contentTypes[formatCSV]: {}, contentTypes[formatJSONLines]: {}},
	}}
	rest.Register(router, export, l.export)
}

func (l *Log) list(ctx context.Context, q *pageQuery) (*rest.Reply[auditPage], error) {
	filter, err := q.filter()
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	entries, err := l.store.AuditLog(ctx, filter, q.Before, q.Limit)
	return rest.ReplyWith(auditPage{entries}, err)
}

func (l *Log) export(ctx context.Context, q *exportQuery) (*huma.StreamResponse, error) {
	export, err := NewExport(q.Format, q.Query)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	actor := rest.ActorOf(ctx)
	actor.Detail = export.String()
	return &huma.StreamResponse{Body: func(answer huma.Context) {
		answer.SetHeader("Content-Type", contentTypes[export.format])
		answer.SetHeader("Content-Disposition", fmt.Sprintf(`attachment; filename="cipd-audit-%s.%s"`, time.Now().UTC().Format(time.DateOnly), export.format))
		answer.SetStatus(http.StatusOK)
		if err := export.Write(ctx, l.store, whileAdmitted{answer.BodyWriter(), actor}); err != nil {
			l.log.Warn("an export of the audit log broke off", "error", err)
			// In HTTP/1.0, which some proxies speak, a broken connection is how a whole answer ends too.
			response := humaecho.UnwrapV4(answer).Response()
			_, _ = io.WriteString(response, brokeOff)
			_ = http.NewResponseController(response.Writer).Flush()
			panic(http.ErrAbortHandler)
		}
	}}, nil
}

// whileAdmitted ends a long answer when its reader's login or role does.
type whileAdmitted struct {
	to    io.Writer
	actor *rest.Actor
}

func (w whileAdmitted) Write(p []byte) (int, error) {
	if w.actor.StillAdmitted != nil && !w.actor.StillAdmitted() {
		return 0, errors.New("the user's login or role has ended")
	}
	return w.to.Write(p)
}
