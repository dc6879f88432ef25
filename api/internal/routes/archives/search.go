package archives

import (
	"context"
	"errors"
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
)

type archiveQuery struct {
	Name        string `path:"name"`
	PatientName string `query:"patientName" maxLength:"200" doc:"Parts of the name, in DICOM's order: family name first. Or a pattern with * and ?."`
	PatientID   string `query:"patientId" maxLength:"64"`
	Date        string `query:"date" doc:"YYYYMMDD or YYYY-MM-DD, or a range YYYYMMDD-YYYYMMDD that may be open at one end."`
	UID         string `query:"uid" maxLength:"64"`
}

type archiveMatches struct {
	Studies []pacs.Match `json:"studies"`
	More    bool         `json:"more" doc:"The archive has more matches. Narrow the search."`
}

var (
	isoDate   = regexp.MustCompile(`(\d{4})-(\d\d)-(\d\d)\b`)
	dateRange = regexp.MustCompile(`^(\d{8}|\d{8}-|-\d{8}|\d{8}-\d{8})?$`)
)

func (h *Handlers) searchArchive(ctx context.Context, q *archiveQuery) (*rest.Reply[archiveMatches], error) {
	archive, err := h.archive(q.Name)
	if err != nil {
		return nil, err
	}
	date := isoDate.ReplaceAllString(strings.TrimSpace(q.Date), "$1$2$3")
	if !dateRange.MatchString(date) {
		return nil, huma.Error422UnprocessableEntity("Give the date as 2024-05-31, or a range as 20240501-20240531.")
	}
	matches, more, err := archive.Search(ctx, pacs.Query{
		PatientName: norm.NFC.String(q.PatientName), PatientID: strings.TrimSpace(q.PatientID), Date: date, UID: strings.TrimSpace(q.UID),
	})
	if errors.Is(err, pacs.ErrDelimiterInID) {
		return nil, huma.Error422UnprocessableEntity("A patient ID has no backslash and no control character. Search for one ID at a time.")
	} else if err != nil {
		return nil, archiveFailed(q.Name, err)
	}
	return &rest.Reply[archiveMatches]{Body: archiveMatches{matches, more}}, nil
}
