package archives

import (
	"cmp"
	"context"
	"slices"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
)

type seriesQuery struct {
	Name string `path:"name"`
	UID  string `path:"uid"`
}

type archivedSeries struct {
	pacs.SeriesMatch
	Held int `json:"held" doc:"How many of its instances cipd has."`
}

type seriesList struct {
	Series []archivedSeries `json:"series" doc:"By number."`
}

func (h *Handlers) listSeries(ctx context.Context, q *seriesQuery) (*rest.Reply[seriesList], error) {
	archive, err := h.archive(q.Name)
	if err != nil {
		return nil, err
	}
	if !pacs.IsUID(q.UID) {
		return nil, errNoStudyUID
	}
	found, err := archive.Series(ctx, q.UID)
	if err != nil {
		return nil, archiveFailed(q.Name, err)
	}
	held, err := h.intake.Store.InstancesBySeries(ctx, q.UID)
	list := seriesList{Series: make([]archivedSeries, len(found))}
	for n, series := range found {
		list.Series[n] = archivedSeries{series, held[series.UID]}
	}
	slices.SortFunc(list.Series, func(a, b archivedSeries) int {
		return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.UID, b.UID))
	})
	return rest.ReplyWith(list, err)
}
