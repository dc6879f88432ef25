package cohorts

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

type tableInput struct {
	Identify bool `query:"identify" doc:"Add each study's patient ID, date and description, and the analysis's name."`
	Body     Cohort
}

type tableOutput struct {
	Type        string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (h Handlers) exportTable(ctx context.Context, in *tableInput) (*tableOutput, error) {
	studies, err := h.measuredStudies(ctx, in.Body, false)
	if err != nil {
		return nil, err
	}
	columns := []string{"review", "reviewed_by", "reviewed_at", "preset", "edited", "analysis", "mask_sha256", "study_uid"}
	if in.Identify {
		columns = append(columns, "patient_id", "study_date", "description", "analysis_name")
	}
	var subjects []pipeline.TableSubject
	for _, study := range studies {
		scans := study.Scans(store.Analysis.HasMask)
		for _, scan := range scans {
			a, _ := scan.Reviewable()
			subject, err := h.tableSubject(ctx, a)
			if err != nil {
				return nil, err
			}
			if subject.Name = study.ID; len(scans) > 1 {
				subject.Name, a.Name = study.ID+"/"+scan[0].ID, cmp.Or(a.Name, scan[0].Name)
			}
			subject.Cells = append(subject.Cells, study.UID, study.PatientID, study.Date, study.Description, a.Name)[:len(columns)]
			subjects = append(subjects, subject)
		}
	}
	var file bytes.Buffer
	if err := pipeline.CohortTable(subjects, columns...).WriteCSV(&file); err != nil {
		return nil, err
	}
	rest.ActorOf(ctx).Detail = fmt.Sprintf("table, identify=%t", in.Identify)
	h.Audit.RecordEach(ctx, "exported", studies)
	disposition := fmt.Sprintf(`attachment; filename="cipd-table-of-%d-%s.csv"`, len(studies), time.Now().UTC().Format("20060102T150405Z"))
	return &tableOutput{"text/csv; charset=utf-8", disposition, file.Bytes()}, nil
}

// tableSubject has the cells up to the study's UID. A fault of one study goes into its row.
func (h Handlers) tableSubject(ctx context.Context, a store.Analysis) (pipeline.TableSubject, error) {
	subject := pipeline.TableSubject{Cells: make([]string, 7)}
	if !a.HasMask() {
		return subject, nil
	}
	a, measures, err := h.measures(ctx, a.ID)
	if isFaultOfMask(err) {
		subject.Result = &pipeline.SubjectResult{Error: err.Error()}
		return subject, nil
	} else if err != nil {
		return subject, err
	}
	warnings := slices.DeleteFunc(slices.Concat([]string{a.Stale}, a.Warnings, measures.Warnings), func(text string) bool { return text == "" })
	subject.Result = &pipeline.SubjectResult{Statistics: measures.Statistics, Flags: measures.Flags, Warnings: warnings}
	review, at := a.Review, ""
	if !review.At.IsZero() {
		at = review.At.Format(time.RFC3339)
	}
	subject.Cells = []string{review.State, review.By, at, review.Preset, fmt.Sprint(review.Edited), a.ID, measures.SHA256}
	return subject, nil
}
