package studies

import (
	"context"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Choice is the parameters that choose and sort studies. It is exported so that huma reads it where it is embedded.
type Choice struct {
	UID    []string `query:"uid,explode" maxItems:"100" doc:"Only the studies with one of these Study Instance UIDs. Repeat it, or use commas."`
	Search string   `query:"search" maxLength:"500" doc:"Only the studies that have each of these words, in any letter case and with or without accents, or the study of a download with this name."`
	Tag    string   `query:"tag" maxLength:"500" doc:"Only the studies with this tag."`
	Sort   string   `query:"sort" enum:"-received,received,-date,date,-name,name,-patientId,patientId" doc:"A minus means descending. The default is -received."`
}

// Resolve is called by huma. It refuses text in another encoding, which would find nothing without saying why.
func (c Choice) Resolve(huma.Context) []error {
	if utf8.ValidString(c.Search) && utf8.ValidString(c.Tag) {
		return nil
	}
	return []error{errors.New(`"search" and "tag" must be encoded as UTF-8`)}
}

func (c Choice) filter() store.Filter {
	return store.Filter{Search: c.Search, Tag: c.Tag, UIDs: splitCommas(c.UID)}
}

func splitCommas(lists []string) []string {
	if len(lists) == 0 {
		return nil
	}
	return slices.Compact(slices.Sorted(strings.SplitSeq(strings.Join(lists, ","), ",")))
}

type studyQuery struct {
	Choice
	ID    []string `query:"id,explode" maxItems:"100" doc:"Only the studies with one of these IDs. Repeat it, or use commas."`
	Limit int      `query:"limit" minimum:"1" doc:"The most studies in one answer. Without it, all come at once."`
	After string   `query:"after" maxLength:"8000" doc:"The next of the page before."`
}

type studyList struct {
	Studies []store.Study `json:"studies"`
	Total   *int          `json:"total,omitempty" doc:"How many studies meet the request, on all pages. It comes with any parameter but uid."`
	Next    string        `json:"next,omitempty" doc:"Give it as after for the next page. The last page has none."`
}

type briefQuery struct {
	Choice
	Body namedStudies
}

type namedStudies struct {
	Studies []string `json:"studies" maxItems:"10000" doc:"IDs. Those of no study are passed over."`
}

type briefList struct {
	Studies []store.Brief `json:"studies"`
}

func (h Handlers) listRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("list-studies", "GET /studies", "List the studies with their series and analyses, the latest first"), h.listStudies)
	rest.Register(router, rest.Operation("list-study-ids", "GET /studies/ids", "List only the IDs of the studies"),
		func(ctx context.Context, q *studyQuery) (*rest.Reply[store.Listing], error) {
			return rest.ReplyWith(h.list(ctx, q))
		})
	rest.Register(router, rest.Operation("list-briefs", "POST /studies/briefs", "Get the titles of many studies, and whether a search finds each"),
		func(ctx context.Context, q *briefQuery) (*rest.Reply[briefList], error) {
			briefs, err := h.Store.Briefs(ctx, q.Body.Studies, q.filter(), store.Order(q.Sort))
			return rest.ReplyWith(briefList{briefs}, err)
		})
}

func (h Handlers) listStudies(ctx context.Context, q *studyQuery) (*rest.Reply[studyList], error) {
	if q.Search+q.Tag+q.Sort+q.After == "" && q.Limit == 0 && len(q.ID) == 0 {
		studies, err := h.Store.Studies(ctx, splitCommas(q.UID)...)
		return rest.ReplyWith(studyList{Studies: studies}, err)
	}
	listing, err := h.list(ctx, q)
	if err != nil {
		return nil, err
	}
	studies, err := h.Store.StudiesByID(ctx, listing.IDs)
	return rest.ReplyWith(studyList{studies, &listing.Total, listing.Next}, err)
}

func (h Handlers) list(ctx context.Context, q *studyQuery) (store.Listing, error) {
	query := store.Query{Filter: q.filter(), Order: store.Order(q.Sort), After: q.After, Limit: q.Limit}
	query.IDs = splitCommas(q.ID)
	listing, err := h.Store.List(ctx, query)
	if errors.Is(err, store.ErrCursor) {
		err = rest.Unprocessable(err)
	}
	return listing, err
}
