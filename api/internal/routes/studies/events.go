package studies

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

const (
	// eventSpacing gathers a burst of changes, such as a study arriving, into few events.
	eventSpacing = 200 * time.Millisecond
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 20 * time.Second
	// recheck is how long a quiet stream outlives its login or token.
	recheck = 2 * time.Second
)

func (h Handlers) eventRoutes(router *rest.Router) {
	op := rest.Operation("watch-events", "GET /events", "Hear when studies, analyses or sends change")
	op.Responses = map[string]*huma.Response{"200": {
		Description: `An event "changed" at once and after each change. Its data is {"studies": [IDs]}, with "batches": true if a batch changed. ` +
			`The first event and one after a burst have {} instead: then fetch all that you show again.`,
		Content: map[string]*huma.MediaType{"text/event-stream": {}},
	}}
	rest.Register(router, op, func(context.Context, *struct{}) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) { h.streamEvents(ctx.Context(), humaecho.UnwrapV4(ctx).Response()) }}, nil
	})
}

func eventOf(change store.Change) string {
	data, _ := json.Marshal(change) // it holds only texts
	return "retry: 1000\nevent: changed\ndata: " + string(data) + "\n\n"
}

func (h Handlers) streamEvents(ctx context.Context, w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	control := http.NewResponseController(w)
	const comment = ":\n\n"
	watch := h.Store.Watch()
	defer watch.Stop()
	admitted := rest.ActorOf(ctx).StillAdmitted
	_, changed := watch.Take()
	written := time.Now()
	for message := eventOf(store.Change{}); admitted == nil || admitted(); {
		if message != "" {
			written = time.Now()
			_ = control.SetWriteDeadline(written.Add(2 * heartbeat))
			if _, err := io.WriteString(w, message); err != nil || control.Flush() != nil {
				return
			}
		}
		select {
		case <-changed:
			time.Sleep(eventSpacing)
			var change store.Change
			change, changed = watch.Take()
			message = eventOf(change)
		case <-time.After(recheck):
			if message = ""; time.Since(written) >= heartbeat {
				message = comment
			}
		case <-ctx.Done():
			return
		case <-h.Closing:
			return
		}
	}
}
