package api

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/store"
)

type studyList struct {
	Studies []store.Study `json:"studies"`
}

type studyQuery struct {
	UID []string `query:"uid,explode" maxItems:"100" doc:"Only the studies with one of these Study Instance UIDs. Repeat it, or use commas."`
}

func (s *Service) studyRoutes() {
	route(s, operation("list-studies", "GET /studies", "List the studies with their series and analyses, the latest first"),
		func(ctx context.Context, query *studyQuery) (*reply[studyList], error) {
			var uids []string
			if len(query.UID) > 0 {
				uids = slices.Compact(slices.Sorted(strings.SplitSeq(strings.Join(query.UID, ","), ",")))
			}
			studies, err := s.store.Studies(ctx, uids...)
			return &reply[studyList]{studyList{studies}}, err
		})
	route(s, operation("get-study", "GET /studies/{id}", "Get a study"),
		func(ctx context.Context, in *byID) (*reply[store.Study], error) {
			return replyWith(s.store.Study(ctx, in.ID))
		})
	route(s, operation("delete-study", "DELETE /studies/{id}", "Delete a study and all that was derived from it"),
		func(ctx context.Context, in *byID) (*struct{}, error) {
			return nil, s.afterDeletion(ctx, s.store.DeleteStudy(ctx, in.ID))
		})
}

// afterDeletion takes the error, if any, of deleting a study or an analysis, and returns the request's.
func (s *Service) afterDeletion(ctx context.Context, err error) error {
	s.forgetDeleted(ctx)
	if !errors.Is(err, store.ErrLeftOver) {
		return err
	}
	visitorOf(ctx).tookEffect = true
	s.log.Error("cannot finish a deletion yet", "error", err)
	return huma.Error500InternalServerError("It is deleted, but traces of it are still on the disk. cipd tries again each minute, and its log has the cause.")
}
