package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/pipeline/internal/layout"
)

// Analyse is [Run] on the subject's files, without those that are named after another subject. Unless the request
// names them, it also leaves out labels, and the copies in a template's space of what is there in the subject's own.
func (s Subject) Analyse(ctx context.Context, request Request, progress Progress) (*Analysis, error) {
	var strays []string
	asked := slices.Concat(request.Options.Fields, request.Selection.Series)
	for _, choice := range request.Selection.Roles {
		asked = append(asked, choice.Series)
	}
	request.Paths = s.inputs()
	request.sift = func(catalog *ingest.Catalog) {
		strays = s.leaveOutStrays(catalog)
		s.leaveOutResults(catalog, asked)
	}
	analysed, err := Run(ctx, request, progress)
	if strays == nil {
		return analysed, err
	}
	listed := strings.Join(strays[:min(len(strays), 4)], ", ")
	if err != nil {
		return nil, fmt.Errorf("files that are named after another subject or session are not read (%s); move or rename them. Without them: %w", listed, err)
	}
	const leftOut = "left out, as named after another subject or session: "
	analysed.Report.Warnings = append(analysed.Report.Warnings, leftOut+listed)
	analysed.unnamedWarnings = append(analysed.unnamedWarnings, fmt.Sprintf("%s%d of the files", leftOut, len(strays)))
	return analysed, nil
}

func (s Subject) inputs() []string {
	if s.Inputs != nil {
		return s.Inputs
	}
	return []string{s.Path}
}

// sharesFolder reports whether it is a case of nnU-Net.
func (s Subject) sharesFolder() bool { return len(s.Inputs) > 0 && s.Inputs[0] != s.Path }

// leaveOutStrays returns the files that it took out. DICOM says whose it is, and its files' names do not.
func (s Subject) leaveOutStrays(catalog *ingest.Catalog) (strays []string) {
	images := slices.DeleteFunc(slices.Clone(catalog.Series), func(series *ingest.Series) bool { return !isFile(series) })
	names := make([]string, len(images))
	for n, image := range images {
		name, err := filepath.Rel(s.Path, image.Files[0])
		if err != nil || !filepath.IsLocal(name) {
			name = filepath.Base(image.Files[0])
		}
		names[n] = filepath.ToSlash(name)
	}
	for n, isStray := range cmp.Or(s.roster, &layout.Roster{}).Strays(s.Name, names) {
		if isStray {
			strays = append(strays, names[n])
			catalog.Series = slices.DeleteFunc(catalog.Series, func(series *ingest.Series) bool { return series == images[n] })
		}
	}
	return strays
}

func (s Subject) leaveOutResults(catalog *ingest.Catalog, asked []string) {
	if !slices.ContainsFunc(asked, func(name string) bool { return layout.IsLabels(name, "") }) {
		catalog.Series = slices.DeleteFunc(catalog.Series, func(series *ingest.Series) bool {
			return isFile(series) && series.Kind == ingest.KindVolume && layout.IsLabels(series.Name, s.Name)
		})
	}
	if slices.ContainsFunc(asked, func(name string) bool { return layout.Template(name) != "" }) {
		return
	}
	inOwnSpace := map[string]bool{}
	for _, series := range catalog.Series {
		if layout.Template(series.Name) == "" {
			inOwnSpace[layout.Suffix(series.Name)] = true
		}
	}
	catalog.Series = slices.DeleteFunc(catalog.Series, func(series *ingest.Series) bool {
		return isFile(series) && layout.Template(series.Name) != "" && inOwnSpace[layout.Suffix(series.Name)]
	})
}
