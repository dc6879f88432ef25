package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// Input is one series that an analysis read. It has no path, since folders are often named after patients.
type Input struct {
	Name string `json:"name"`
	// The UIDs are empty unless the series is DICOM.
	StudyUID  string `json:"studyUid,omitempty"`
	SeriesUID string `json:"seriesUid,omitempty"`
	Files     int    `json:"files"`
	// Role is empty unless the series was chosen for one.
	Role string `json:"role,omitempty"`
}

// loadByName reads the series that the request comes to, and gives their fields the names that it asks for.
func loadByName(ctx context.Context, catalog *ingest.Catalog, request Request) (*ingest.Dataset, error) {
	var names []string
	var notes []string
	hasDiffusion := false
	for _, series := range catalog.Series {
		names, hasDiffusion = append(names, series.Name), hasDiffusion || series.Kind == ingest.KindDiffusion
	}
	selection, wanted := request.Selection, request.Options.Fields
	selection.Series = slices.Clone(selection.Series)
	for n, key := range selection.Series {
		isID := slices.ContainsFunc(catalog.Series, func(s *ingest.Series) bool { return s.ID == key })
		// A series number must not be taken for the end of a name.
		if found := fieldname.Match(key, nil, names); len(found) == 1 && !isID && strings.Trim(key, "0123456789") != "" {
			selection.Series[n] = found[0]
			if !strings.HasSuffix(strings.ToLower(found[0]), strings.ToLower(key)) && strings.Contains(strings.ToLower(key), "sub-") {
				notes = append(notes, fmt.Sprintf("there is no series %s, so %s is read in its place", key, found[0]))
			}
		}
	}
	if len(selection.Series) == 0 && selection.Bval+selection.Bvec+selection.Grad == "" {
		selection.Series = recordedSeries(catalog, request.recorded.Inputs)
	}
	selection.Fields = slices.Concat(selection.Fields, wanted)
	for _, name := range wanted {
		if !hasDiffusion || !fieldname.IsTensor(name) {
			selection.Fields = append(selection.Fields, fieldname.Match(name, wanted, names)...)
		}
	}
	// A lone trace series is otherwise read as plain volumes, which cannot be corrected.
	images := slices.DeleteFunc(slices.Clone(catalog.Series), func(s *ingest.Series) bool { return s.Kind == ingest.KindOther })
	if request.Options.Motion && len(wanted) == 0 && len(images) == 1 && images[0].IsRoutineDWI() {
		selection.Fields = append(selection.Fields, "ADC")
	}
	dataset, err := catalog.Load(ctx, selection)
	if err != nil {
		return nil, err
	}
	dataset.Warnings = append(dataset.Warnings, notes...)
	if err := rename(dataset, wanted, len(selection.Series) > 0); err != nil {
		return nil, errors.Join(err, dataset.Close())
	}
	return dataset, nil
}

// rename lets brushes made on one subject's files find another's, and says where it did.
// Among series that were picked, a field also answers to another name of its role.
func rename(dataset *ingest.Dataset, wanted []string, picked bool) error {
	var free []string
	for _, field := range dataset.Fields {
		free = append(free, field.Name)
	}
	var unmet []string
	for _, name := range wanted {
		if n := slices.IndexFunc(free, func(own string) bool { return strings.EqualFold(own, name) }); n >= 0 {
			free[n] = ""
		} else if !isDerived(dataset, name) {
			unmet = append(unmet, name)
		}
	}
	// sources has a file for each start of a name that was passed over, such as case7 of case7_t1.
	sources := map[string]string{}
	for _, name := range unmet {
		found := fieldname.Match(name, wanted, free)
		if found == nil && picked && (dataset.Diffusion == nil || !fieldname.IsOfADC(name)) {
			found = fieldname.MatchRole(name, free)
		}
		switch {
		case len(found) > 1:
			return fmt.Errorf("the field %s could be %s; choose the series with --series", name, strings.Join(found, " or "))
		case len(found) == 1:
			n := slices.Index(free, found[0])
			dataset.Fields[n].Name, free[n] = name, ""
			dataset.Warnings = append(dataset.Warnings, fmt.Sprintf("the field %s is read from %s", name, found[0]))
			if start, cut := strings.CutSuffix(strings.ToLower(found[0]), strings.ToLower(name)); cut && strings.ContainsAny(start, "0123456789") {
				sources[start] = found[0]
			}
		}
	}
	// Names with a known contrast have been judged already, with more knowledge.
	files := slices.Sorted(maps.Values(sources))
	if len(files) > 1 && !slices.ContainsFunc(files, fieldname.HasContrast) {
		dataset.Warnings = append(dataset.Warnings, fmt.Sprintf("%s start differently, so they may be of different subjects; check that all are of one", strings.Join(files, " and ")))
	}
	return nil
}

func isDerived(dataset *ingest.Dataset, field string) bool {
	return dataset.Diffusion != nil && fieldname.IsTensor(field) || dataset.Tensors != nil && fieldname.IsMeasure(field)
}

// recordedSeries returns the IDs of a record's inputs, in its order, or nil unless each is there exactly once.
func recordedSeries(catalog *ingest.Catalog, inputs []Input) []string {
	var ids []string
	for _, input := range inputs {
		found := slices.DeleteFunc(slices.Clone(catalog.Series), func(s *ingest.Series) bool {
			own := describe(s)
			return cmp.Or(own.SeriesUID, own.Name) != cmp.Or(input.SeriesUID, input.Name)
		})
		if len(found) != 1 {
			return nil
		}
		ids = append(ids, found[0].ID)
	}
	return ids
}

func describe(series *ingest.Series) Input {
	input := Input{Name: series.Name, StudyUID: series.StudyUID, Files: len(series.Files)}
	if series.StudyUID != "" {
		input.SeriesUID = series.ID
	} else if series.Kind == ingest.KindDiffusion {
		// No field takes this file's name, so an export need not show it either.
		input.Name = string(series.Kind)
	}
	return input
}

func describeInputs(catalog *ingest.Catalog, dataset *ingest.Dataset) []Input {
	inputs := []Input{}
	for n, series := range seriesRead(catalog, dataset) {
		if inputs = append(inputs, describe(series)); dataset.Roles != nil {
			inputs[n].Role = dataset.Roles[n].Role
		}
	}
	return inputs
}

// seriesRead lists the series that were read, in the order in which they were.
func seriesRead(catalog *ingest.Catalog, dataset *ingest.Dataset) (read []*ingest.Series) {
	byFirstFile := map[string]*ingest.Series{}
	for _, series := range catalog.Series {
		byFirstFile[series.Files[0]] = series
	}
	for _, file := range dataset.Files {
		if series := byFirstFile[file]; series != nil {
			read = append(read, series)
		}
	}
	return read
}
