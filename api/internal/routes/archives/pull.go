package archives

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
)

type pullInput struct {
	Body struct {
		StudyUID   string   `json:"studyUid"`
		Archive    string   `json:"archive,omitempty" doc:"Without it, each archive is tried in turn."`
		Series     []string `json:"series,omitempty" maxItems:"2000" doc:"Series Instance UIDs. Without it, the whole study is fetched."`
		Background bool     `json:"background,omitempty" doc:"Answer at once, with 202. GET /pulls shows how it goes on."`
	}
}

type pullOutput struct {
	Status int
	Body   PulledStudy
}

type pullList struct {
	Pulls []PulledStudy `json:"pulls" doc:"Those that have not ended and the latest that have, oldest first."`
}

func (h *Handlers) pullStudy(ctx context.Context, input *pullInput) (*pullOutput, error) {
	asked := input.Body
	uid := strings.TrimSpace(asked.StudyUID)
	switch {
	case !pacs.IsUID(uid):
		return nil, errNoStudyUID
	case asked.Series != nil && len(asked.Series) == 0:
		return nil, huma.Error422UnprocessableEntity("Choose at least one series, or leave the list out for the whole study.")
	case slices.ContainsFunc(asked.Series, func(uid string) bool { return !pacs.IsUID(uid) }):
		return nil, huma.Error422UnprocessableEntity("Name each series by its Series Instance UID, which has only digits and dots.")
	case asked.Archive == "" && len(h.names) == 0:
		return nil, huma.Error404NotFound("No archive is configured to fetch this study from. Send it from the PACS.")
	}
	names := h.names
	if asked.Archive != "" {
		if _, err := h.archive(asked.Archive); err != nil {
			return nil, err
		}
		names = []string{asked.Archive}
	}
	series := append([]string{}, asked.Series...)
	slices.Sort(series)
	p, err := h.start(&pull{from: *rest.ActorOf(ctx), archives: names, state: PulledStudy{StudyUID: uid, Series: slices.Compact(series)}})
	if err != nil {
		return nil, err
	}
	if asked.Background {
		return &pullOutput{http.StatusAccepted, p.view()}, nil
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.ended:
		return &pullOutput{http.StatusOK, p.view()}, p.failure
	}
}

func (h *Handlers) listPulls(context.Context, *struct{}) (*rest.Reply[pullList], error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	list := pullList{Pulls: make([]PulledStudy, len(h.pulls))}
	for n, p := range h.pulls {
		list.Pulls[n] = p.view()
	}
	return &rest.Reply[pullList]{Body: list}, nil
}

// cancelPull answers once the archive has stopped, or has been cut off.
func (h *Handlers) cancelPull(ctx context.Context, input *rest.ByID) (*rest.Reply[PulledStudy], error) {
	h.mutex.Lock()
	var p *pull
	if n := slices.IndexFunc(h.pulls, func(p *pull) bool { return p.view().ID == input.ID }); n >= 0 {
		p = h.pulls[n]
	}
	h.mutex.Unlock()
	if p == nil {
		return nil, huma.Error404NotFound("There is no such pull. It may have ended a while ago.")
	}
	p.stop(errCancelled)
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.ended:
		return &rest.Reply[PulledStudy]{Body: p.view()}, nil
	}
}

// fetchFromFirst tries the pull's archives in turn. If none serves it, the first that failed is reported.
func (h *Handlers) fetchFromFirst(ctx context.Context, p *pull) error {
	var failure error
	var atFailure PulledStudy
	for _, name := range p.archives {
		err := h.fetch(ctx, p, name)
		if err == nil || ctx.Err() != nil {
			return err
		}
		p.listedBefore = max(p.listedBefore, p.view().Expected)
		if failure == nil && !errors.Is(err, pacs.ErrNoStudy) {
			failure, atFailure = err, p.view()
		}
	}
	if failure != nil {
		p.update(func(state *PulledStudy) { *state = atFailure })
		return failure
	}
	what := "this UID"
	if len(p.view().Series) > 0 {
		what += " and these series"
	}
	return huma.Error404NotFound(fmt.Sprintf("No study with %s was found in %s.", what, strings.Join(p.archives, " or ")))
}
