package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"

	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
)

// maxPulls is how many studies are fetched at once. Others wait.
const maxPulls = 4

// puller runs pulls apart from the requests that asked for them, so that a closed tab does not
// leave half a study, and two people who open the same link share one transfer.
type puller struct {
	archives map[string]*dicomweb.Client
	flights  singleflight.Group
	places   *semaphore.Weighted
	running  context.Context
	stop     context.CancelFunc
}

func newPuller(archives map[string]*dicomweb.Client) *puller {
	p := &puller{archives: archives, places: semaphore.NewWeighted(maxPulls)}
	p.running, p.stop = context.WithCancel(context.Background())
	return p
}

// shutdown waits for the pulls until ctx ends, and then interrupts them.
func (p *puller) shutdown(ctx context.Context) {
	defer context.AfterFunc(ctx, p.stop)()
	_ = p.places.Acquire(context.Background(), maxPulls)
	p.stop()
	p.places.Release(maxPulls)
}

type pullInput struct {
	Body struct {
		StudyUID string `json:"studyUid"`
		Archive  string `json:"archive,omitempty" doc:"Without it, each archive is tried in turn."`
	}
}

type pulledStudy struct {
	StudyID string `json:"studyId"`
}

func (s *Service) pullStudy(ctx context.Context, input *pullInput) (*reply[pulledStudy], error) {
	uid := strings.TrimSpace(input.Body.StudyUID)
	if !dicomweb.IsUID(uid) {
		return nil, huma.Error422UnprocessableEntity("That is not a Study Instance UID, which has only digits and dots.")
	}
	names := []string{input.Body.Archive}
	if input.Body.Archive == "" {
		names = nil
		for _, archive := range s.config.Archives {
			names = append(names, archive.Name)
		}
	}
	if len(names) == 0 {
		return nil, huma.Error404NotFound("No archive is configured to fetch this study from. Send it from the PACS.")
	}
	var failure error
	for _, name := range names {
		id, err := s.pull(ctx, name, uid)
		if err == nil {
			return &reply[pulledStudy]{pulledStudy{id}}, nil
		}
		if !errors.Is(err, dicomweb.ErrNoStudy) {
			failure = cmp.Or(failure, err)
		}
	}
	return nil, cmp.Or[error](failure, huma.Error404NotFound("No study with this UID was found in "+strings.Join(names, " or ")+"."))
}

// pull waits for a study to be fetched from one archive, and returns its ID.
func (s *Service) pull(ctx context.Context, name, uid string) (string, error) {
	archive, err := s.archive(name)
	if err != nil {
		return "", err
	}
	from, p := *visitorOf(ctx), s.dicom.pulls
	from.detail = "wado-rs from " + name
	flight := p.flights.DoChan(uid+" "+name, func() (id any, err error) {
		defer func() {
			// Outside the request's goroutine, a panic would end the process.
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		if err := p.places.Acquire(p.running, 1); err != nil {
			return nil, err
		}
		defer p.places.Release(1)
		reception := s.newReception(&from, "wado-rs")
		defer reception.Close()
		return fetchStudy(p.running, archive, name, uid, reception)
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
func fetchStudy(ctx context.Context, archive *dicomweb.Client, name, uid string, reception *reception) (id string, err error) {
	var unusable *pacs.StatusError
	err = archive.Fetch(ctx, uid, func(instance dicomweb.Instance) error {
		stored, refusal := reception.add(ctx, instance.File)
		switch {
		case refusal == nil && stored.StudyUID == uid:
			id = cmp.Or(id, stored.StudyID)
		case refusal == nil:
			return errors.New("it sent another study than the one asked for")
		case refusal.Status.Transient():
			return refusal
		default:
			unusable = refusal
			reception.service.log.Warn("pulled instance refused", "archive", name, "status", refusal.Status.String())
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
