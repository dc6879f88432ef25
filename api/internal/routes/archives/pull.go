package archives

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
)

// maxPulls is how many studies are fetched at once. Others wait.
const maxPulls = 4

type pullInput struct {
	Body struct {
		StudyUID string `json:"studyUid"`
		Archive  string `json:"archive,omitempty" doc:"Without it, each archive is tried in turn."`
	}
}

type pulledStudy struct {
	StudyID string `json:"studyId"`
}

func (h *Handlers) pullStudy(ctx context.Context, input *pullInput) (*rest.Reply[pulledStudy], error) {
	uid := strings.TrimSpace(input.Body.StudyUID)
	if !dicomweb.IsUID(uid) {
		return nil, huma.Error422UnprocessableEntity("That is not a Study Instance UID, which has only digits and dots.")
	}
	names := []string{input.Body.Archive}
	if input.Body.Archive == "" {
		names = h.names
	}
	if len(names) == 0 {
		return nil, huma.Error404NotFound("No archive is configured to fetch this study from. Send it from the PACS.")
	}
	var failure error
	for _, name := range names {
		id, err := h.pull(ctx, name, uid)
		if err == nil {
			return &rest.Reply[pulledStudy]{Body: pulledStudy{id}}, nil
		}
		if !errors.Is(err, dicomweb.ErrNoStudy) {
			failure = cmp.Or(failure, err)
		}
	}
	return nil, cmp.Or[error](failure, huma.Error404NotFound("No study with this UID was found in "+strings.Join(names, " or ")+"."))
}

// pull waits for a study to be fetched from one archive, and returns its ID.
func (h *Handlers) pull(ctx context.Context, name, uid string) (string, error) {
	archive, err := h.archive(name)
	if err != nil {
		return "", err
	}
	from := *rest.ActorOf(ctx)
	from.Detail = "wado-rs from " + name
	flight := h.flights.DoChan(uid+" "+name, func() (id any, err error) {
		defer func() {
			// Outside the request's goroutine, a panic would end the process.
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		if err := h.limiter.Acquire(h.running, 1); err != nil {
			return nil, err
		}
		defer h.limiter.Release(1)
		transfer := h.intake.Receive(&from, "wado-rs")
		defer transfer.Close()
		return h.fetchStudy(h.running, archive, name, uid, transfer)
	})
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case result := <-flight:
		id, _ := result.Val.(string)
		return id, result.Err
	}
}

// fetchStudy passes over instances that cannot be stored, as a push does.
func (h *Handlers) fetchStudy(ctx context.Context, archive Archive, name, uid string, transfer *intake.Transfer) (id string, err error) {
	var unusable *pacs.StatusError
	err = archive.Fetch(ctx, uid, func(instance dicomweb.Instance) error {
		stored, refusal := transfer.Add(ctx, instance.File)
		switch {
		case refusal == nil && stored.StudyUID == uid:
			id = cmp.Or(id, stored.StudyID)
		case refusal == nil:
			return errors.New("it sent another study than the one asked for")
		case refusal.Status.Transient():
			return refusal
		default:
			unusable = refusal
			h.log.Warn("pulled instance refused", "archive", name, "status", refusal.Status.String())
		}
		return nil
	})
	refusal, _ := errors.AsType[*pacs.StatusError](err)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, dicomweb.ErrNoStudy):
		return "", err
	case refusal != nil && refusal.Status == pacs.OutOfResources:
		return "", huma.NewError(http.StatusInsufficientStorage, "The study could not be kept: "+refusal.Comment+".")
	case err != nil && id != "":
		return "", archiveFailed(name, fmt.Errorf("%w; what came is kept, and pulling again completes it", err))
	case err != nil:
		return "", archiveFailed(name, err)
	case id == "":
		return "", archiveFailed(name, fmt.Errorf("none of its instances can be used: %w", unusable))
	}
	return id, nil
}
