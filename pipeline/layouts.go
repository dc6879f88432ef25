package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/pipeline/internal/layout"
	"github.com/cipd-project/cipd/volume"
)

// loadInLayout is load, which also finds the wanted fields in the files of nnU-Net and of FSL's dtifit.
func loadInLayout(ctx context.Context, catalog *ingest.Catalog, request Request) (*ingest.Dataset, error) {
	selection := request.Selection
	var unnamed error
	if len(selection.Series)+len(selection.Roles) == 0 {
		unnamed = nameChannels(catalog, request.Options.Fields)
		if maps := dtifitMaps(catalog, request.Options.Fields); maps != nil && !selection.ByRole {
			return loadDtifit(ctx, catalog, request, maps)
		}
	}
	dataset, err := load(ctx, catalog, request)
	// Numbered files need not be nnU-Net's, nor a dataset.json above them, so it is blamed only if fields are missing.
	switch {
	case unnamed == nil:
	case err != nil:
		return nil, errors.Join(err, unnamed)
	case !hasFields(dataset, request.Options.Fields):
		return nil, errors.Join(unnamed, dataset.Close())
	}
	return dataset, err
}

func isFile(s *ingest.Series) bool { return s.StudyUID == "" }

// nameChannels calls nnU-Net's numbered images what their data set calls them, or what the wanted field of their number is called.
func nameChannels(catalog *ingest.Catalog, wanted []string) error {
	if len(wanted) == 0 || slices.ContainsFunc(catalog.Series, func(s *ingest.Series) bool { return !isFile(s) || layout.Channel(s.Name) == "" }) {
		return nil
	}
	for _, series := range catalog.Series {
		name, err := layout.ChannelName(series.Files[0])
		byName := !slices.ContainsFunc(wanted, func(field string) bool { return layout.Channel(field) != "" })
		if err != nil && byName {
			return fmt.Errorf("%w; mend that file, which names the channels", err)
		} else if name != "" && byName {
			series.Name = name
		} else if len(wanted) == 1 && len(catalog.Series) > 1 && layout.Channel(wanted[0]) == layout.Channel(series.Name) && layout.OneCase(seriesNames(catalog)) {
			// Several fields find theirs by what they do not share.
			series.Name = wanted[0]
		}
	}
	return nil
}

func seriesNames(catalog *ingest.Catalog) (names []string) {
	for _, series := range catalog.Series {
		names = append(names, series.Name)
	}
	return names
}

// dtifitMaps returns the maps whose mean is each wanted field. It is nil unless a field can be had in no other way.
func dtifitMaps(catalog *ingest.Catalog, wanted []string) map[string][]string {
	if slices.ContainsFunc(catalog.Series, func(s *ingest.Series) bool { return s.Kind == ingest.KindDiffusion && s.Problem == nil }) {
		return nil
	}
	names := seriesNames(catalog)
	maps := layout.Dtifit(names)
	if !slices.ContainsFunc(wanted, func(field string) bool {
		return maps[strings.ToUpper(field)] != nil && fieldname.Match(field, wanted, names) == nil
	}) {
		return nil
	}
	return maps
}

func loadDtifit(ctx context.Context, catalog *ingest.Catalog, request Request, maps map[string][]string) (*ingest.Dataset, error) {
	wanted := request.Options.Fields
	request.Options.Fields = nil
	for _, field := range wanted {
		sources := maps[strings.ToUpper(field)]
		if sources == nil {
			sources = []string{field}
		}
		request.Options.Fields = append(request.Options.Fields, sources...)
	}
	dataset, err := loadByName(ctx, catalog, request)
	if err != nil {
		return nil, err
	}
	place := func(name string) int {
		return slices.IndexFunc(dataset.Fields, func(f volume.Field) bool { return f.Name == name })
	}
	for _, name := range wanted {
		sources := maps[strings.ToUpper(name)]
		if sources == nil {
			continue
		}
		first, last := place(sources[0]), place(sources[len(sources)-1])
		if first < 0 || last < 0 || !dataset.Fields[first].Grid.Same(dataset.Fields[last].Grid) {
			return nil, errors.Join(fmt.Errorf("%s cannot be made of %s, which must be single volumes on one grid; run dtifit again", name, strings.Join(sources, " and ")), dataset.Close())
		}
		field := &dataset.Fields[first]
		if field.Name = name; fieldname.IsMeasure(name) && !strings.EqualFold(name, "FA") {
			field.Unit = adc.Unit
		}
		if last != first {
			for n, other := range dataset.Fields[last].Data {
				field.Data[n] = (field.Data[n] + other) / 2
			}
			dataset.Fields, dataset.Origins = slices.Delete(dataset.Fields, last, last+1), slices.Delete(dataset.Origins, last, last+1)
		}
		dataset.Warnings = append(dataset.Warnings, fmt.Sprintf("the field %s is read from %s", name, strings.Join(sources, " and ")))
	}
	return dataset, nil
}
