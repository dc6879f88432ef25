package api

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
)

type archiveQuery struct {
	Name        string `path:"name"`
	PatientName string `query:"patientName" maxLength:"200" doc:"Parts of the name, in DICOM's order: family name first. Or a pattern with * and ?."`
	PatientID   string `query:"patientId" maxLength:"64"`
	Date        string `query:"date" doc:"YYYYMMDD or YYYY-MM-DD, or a range YYYYMMDD-YYYYMMDD that may be open at one end."`
	UID         string `query:"uid" maxLength:"64"`
}

type archiveMatches struct {
	Studies []dicomweb.Match `json:"studies"`
	More    bool             `json:"more" doc:"The archive has more matches. Narrow the search."`
}

func (s *Service) startArchives() error {
	archives, err := byName("archive", s.config.Archives, func(a Archive) (string, *dicomweb.Client, error) {
		client, err := newClient(a.URL, a.Credentials, a.TLS)
		return a.Name, client, err
	})
	if err != nil {
		return err
	}
	s.dicom.pulls = newPuller(archives)
	route(s, operation("search-archive", "GET /archives/{name}/studies", "Search an archive by QIDO-RS"), s.searchArchive)
	route(s, operation("pull-study", "POST /pulls", "Fetch a study from an archive by WADO-RS"), s.pullStudy)
	return nil
}

func (s *Service) archive(name string) (*dicomweb.Client, error) {
	client, ok := s.dicom.pulls.archives[name]
	if !ok {
		return nil, huma.Error404NotFound(fmt.Sprintf("No archive %q is configured.", name))
	}
	return client, nil
}

func archiveFailed(name string, cause error) error {
	return huma.Error502BadGateway(fmt.Sprintf("The archive %q failed: %v.", name, cause))
}

var (
	isoDate   = regexp.MustCompile(`(\d{4})-(\d\d)-(\d\d)\b`)
	dateRange = regexp.MustCompile(`^(\d{8}|\d{8}-|-\d{8}|\d{8}-\d{8})?$`)
)

func (s *Service) searchArchive(ctx context.Context, q *archiveQuery) (*reply[archiveMatches], error) {
	archive, err := s.archive(q.Name)
	if err != nil {
		return nil, err
	}
	date := isoDate.ReplaceAllString(strings.TrimSpace(q.Date), "$1$2$3")
	if !dateRange.MatchString(date) {
		return nil, huma.Error422UnprocessableEntity("Give the date as 2024-05-31, or a range as 20240501-20240531.")
	}
	matches, more, err := archive.Search(ctx, dicomweb.Query{
		PatientName: namePattern(q.PatientName), PatientID: strings.TrimSpace(q.PatientID), Date: date, UID: strings.TrimSpace(q.UID),
	})
	if err != nil {
		return nil, archiveFailed(q.Name, err)
	}
	return &reply[archiveMatches]{archiveMatches{matches, more}}, nil
}

// namePattern makes "Doe, J" match Doe^Jane. A name that has wildcards is taken as it is.
func namePattern(typed string) string {
	parts := strings.Fields(strings.NewReplacer(",", " ", "^", " ").Replace(typed))
	if len(parts) == 0 || strings.ContainsAny(typed, "*?") {
		return strings.TrimSpace(typed)
	}
	return "*" + strings.Join(parts, "*") + "*"
}
