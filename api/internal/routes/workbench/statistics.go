package workbench

import (
	"context"
	"math"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/export"
)

type statisticsInput struct {
	ID      string `path:"id"`
	Sides   bool   `query:"sides" doc:"Follow each feature with its left and its right part, if the scan shows a midline."`
	RawBody []byte `contentType:"application/json"`
}

type statisticsView struct {
	Fields    []fieldView       `json:"fields" doc:"What each row's fields follow."`
	Pairs     []fieldView       `json:"pairs" doc:"What each row's slopes and r2 follow, with the unit of the slope."`
	Rows      []statisticsRow   `json:"rows"`
	Midline   *analysis.Midline `json:"midline,omitempty" doc:"The plane that divides the sides."`
	NoMidline string            `json:"noMidline,omitempty" doc:"Why sides were asked for and are not given."`
}

type statisticsRow struct {
	Label       int           `json:"label"`
	Name        string        `json:"name"`
	Side        string        `json:"side" enum:"both,left,right" doc:"The patient's."`
	Voxels      int           `json:"voxels"`
	Millilitres float64       `json:"millilitres"`
	Fields      []summaryView `json:"fields"`
	Slopes      []summaryView `json:"slopes"`
	R2          []summaryView `json:"r2"`
}

// summaryView leaves out the figures that do not exist.
type summaryView struct {
	Count  int      `json:"count" doc:"How many of the voxels have a value."`
	Mean   *float64 `json:"mean,omitempty"`
	SD     *float64 `json:"sd,omitempty"`
	Q1     *float64 `json:"q1,omitempty"`
	Median *float64 `json:"median,omitempty"`
	Q3     *float64 `json:"q3,omitempty"`
}

func (h Handlers) statisticsRoutes(router *rest.Router) {
	rest.Register(router, rest.DocumentOperation("get-statistics", "POST /analyses/{id}/statistics", "Measure the features of a brush document"), rest.Limited(h.Limiters.Lengthy, h.getStatistics))
}

func (h Handlers) getStatistics(ctx context.Context, in *statisticsInput) (*rest.Reply[statisticsView], error) {
	analysed, document, err := h.brushed(ctx, &rest.DocumentInput{ID: in.ID, RawBody: in.RawBody})
	if err != nil {
		return nil, err
	}
	segmented, err := analysed.Segment(ctx, document)
	if err != nil {
		return nil, err
	}
	r := analysed.Result
	view := statisticsView{Fields: fieldsOf(r), Rows: []statisticsRow{}}
	for _, pair := range r.Pairs() {
		view.Pairs = append(view.Pairs, fieldView{pairTitle(pair), pair.SlopeUnit()})
	}
	if in.Sides {
		if midline, absent := r.Midline(); absent != nil {
			view.NoMidline = absent.Error()
		} else {
			view.Midline, segmented.Sides = &midline, true
		}
	}
	measurements, err := segmented.Measure(ctx)
	for _, m := range measurements {
		view.Rows = append(view.Rows, statisticsRow{m.Label, m.Name, m.Side, m.Voxels, m.Millilitres, summaryViews(m.Fields), summaryViews(m.Slopes), summaryViews(m.R2)})
	}
	return &rest.Reply[statisticsView]{Body: view}, err
}

func summaryViews(summaries []export.Summary) (views []summaryView) {
	figure := func(value float64) *float64 {
		if math.IsNaN(value) {
			return nil
		}
		return &value
	}
	for _, s := range summaries {
		views = append(views, summaryView{s.Count, figure(s.Mean), figure(s.SD), figure(s.Q1), figure(s.Median), figure(s.Q3)})
	}
	return views
}
