package archives

import (
	"context"
	"regexp"
	"strings"
	"unicode"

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

// isDelimiter reports a character that an archive would take for the end of a value, or the start of another character set.
func isDelimiter(r rune) bool { return r == '\\' || unicode.IsControl(r) }

func (h *Handlers) searchArchive(ctx context.Context, q *archiveQuery) (*rest.Reply[archiveMatches], error) {
	archive, err := h.archive(q.Name)
	if err != nil {
		return nil, err
	}
	date := isoDate.ReplaceAllString(strings.TrimSpace(q.Date), "$1$2$3")
	if !dateRange.MatchString(date) {
		return nil, huma.Error422UnprocessableEntity("Give the date as 2024-05-31, or a range as 20240501-20240531.")
	}
	id := strings.TrimSpace(q.PatientID)
	if strings.ContainsFunc(id, isDelimiter) {
		return nil, huma.Error422UnprocessableEntity("A patient ID has no backslash and no control character. Search for one ID at a time.")
	}
	name := strings.Join(strings.FieldsFunc(norm.NFC.String(q.PatientName), isDelimiter), " ")
	matches, more, err := archive.Search(ctx, pacs.Query{
		PatientName: name, PatientID: id, Date: date, UID: strings.TrimSpace(q.UID),
	})
	if err != nil {
		return nil, archiveFailed(q.Name, err)
	}
	return &rest.Reply[archiveMatches]{Body: archiveMatches{matches, more}}, nil
}
