package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/volume"
)

// multimodalRadius, in mm, is the default of three voxels on a 1 mm scan.
const multimodalRadius = 3

// multimodal returns the options with what they leave open filled in for series that were chosen by role: a radius in millimetres and rigid alignment.
func multimodal(options analysis.Options) analysis.Options {
	if options.Radius == 0 && options.RadiusMM == 0 {
		options.RadiusMM = multimodalRadius
	}
	options.Align = cmp.Or(options.Align, analysis.AlignRigid)
	return options
}

// load reads the series that the request comes to. It finds fields by their names, and by their roles where names do not lead to them.
func load(ctx context.Context, catalog *ingest.Catalog, request Request) (*ingest.Dataset, error) {
	selection, wanted := &request.Selection, request.Options.Fields
	if len(selection.Series)+len(selection.Roles) == 0 && !selection.ByRole {
		selection.Roles = recordedRoles(catalog, request.recorded.Inputs)
	}
	if len(selection.Roles) > 0 || selection.ByRole {
		return loadByRole(ctx, catalog, request)
	}
	byRole := func() *ingest.Dataset {
		if !rolesCover(catalog, wanted) {
			return nil
		}
		selection.ByRole = true
		dataset, err := loadByRole(ctx, catalog, request)
		if selection.ByRole = false; err == nil && hasFields(dataset, wanted) {
			return dataset
		} else if err == nil {
			_ = dataset.Close()
		}
		return nil
	}
	if isMultimodal(request) {
		if dataset := byRole(); dataset != nil {
			return dataset, nil
		}
	}
	dataset, err := loadByName(ctx, catalog, request)
	if err == nil && hasFields(dataset, wanted) {
		return dataset, nil
	}
	if second := byRole(); second != nil {
		if dataset != nil {
			return second, dataset.Close()
		}
		return second, nil
	}
	return dataset, err
}

// isMultimodal reports whether the options are those of an analysis by role, so that roles come before names: a series that is
// called T1 may not be the one chosen. Files that were named one by one are taken as given, unless a map needs its unit.
func isMultimodal(request Request) bool {
	fields := request.Options.Fields
	return strings.EqualFold(request.Options.Align, analysis.AlignRigid) && len(request.Selection.Series) == 0 &&
		!slices.ContainsFunc(fields, func(name string) bool { return !slices.Contains(role.All, name) }) &&
		(len(request.Paths) == 1 || slices.Contains(fields, role.ADC) || slices.Contains(fields, role.FA))
}

// rolesCover reports whether each wanted field names a role. A tensor's fields come before the scanner's maps.
func rolesCover(catalog *ingest.Catalog, wanted []string) bool {
	ofTensor := !slices.ContainsFunc(wanted, func(name string) bool { return !fieldname.IsTensor(name) && !fieldname.IsOfADC(name) })
	if ofTensor && slices.ContainsFunc(catalog.Series, func(s *ingest.Series) bool { return s.Kind == ingest.KindDiffusion && !s.IsRoutineDWI() }) {
		return false
	}
	return len(wanted) > 0 && !slices.ContainsFunc(wanted, func(name string) bool {
		return fieldname.MatchRole(strings.TrimSuffix(name, fieldname.GradientSuffix), role.All) == nil
	})
}

func hasFields(dataset *ingest.Dataset, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(name string) bool {
		name = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), fieldname.GradientSuffix)
		isRead := func(f volume.Field) bool {
			return strings.TrimSuffix(strings.ToLower(f.Name), fieldname.GradientSuffix) == name
		}
		isADC := fieldname.IsOfADC(name) && (dataset.Diffusion != nil || dataset.Tensors != nil)
		return !isDerived(dataset, name) && !isADC && !slices.ContainsFunc(dataset.Fields, isRead)
	})
}

// loadByRole gives a field the name that is wanted for its role, which may be another study's description.
func loadByRole(ctx context.Context, catalog *ingest.Catalog, request Request) (*ingest.Dataset, error) {
	dataset, err := catalog.Load(ctx, request.Selection)
	if err != nil {
		return nil, err
	}
	for n, chosen := range dataset.Roles {
		switch found := fieldname.MatchRole(chosen.Role, request.Options.Fields); {
		case len(found) > 1:
			return nil, errors.Join(fmt.Errorf("the fields %s have one role; choose the series with --series", strings.Join(found, " and ")), dataset.Close())
		case len(found) == 1:
			dataset.Fields[n].Name = found[0]
		}
	}
	return dataset, nil
}

// withRoles completes the options of a data set that was chosen by role. Where cipd made the choice, it says what that was.
func withRoles(catalog *ingest.Catalog, dataset *ingest.Dataset, request Request) analysis.Options {
	options := request.Options
	if dataset.Roles == nil {
		return options
	}
	if len(options.Fields) == 0 {
		for _, name := range role.All {
			if slices.ContainsFunc(dataset.Roles, func(c ingest.RoleChoice) bool { return c.Role == name }) {
				options.Fields = append(options.Fields, name)
			}
		}
	}
	if recordedRoles(catalog, request.recorded.Inputs) != nil {
		return options
	}
	if len(request.Selection.Roles) == 0 {
		for n, series := range seriesRead(catalog, dataset) {
			dataset.Warnings = append(dataset.Warnings, fmt.Sprintf("the field %s is read from %s", dataset.Fields[n].Name, seriesLabel(series)))
		}
	}
	return multimodal(options)
}

func seriesLabel(series *ingest.Series) string {
	if series.StudyUID == "" {
		return series.Name
	}
	return fmt.Sprintf("series %d (%s)", series.Number, series.Name)
}

// recordedRoles returns the roles of a record's inputs, or nil unless each has one and is there exactly once.
func recordedRoles(catalog *ingest.Catalog, inputs []Input) (roles []ingest.RoleChoice) {
	for n, id := range recordedSeries(catalog, inputs) {
		if inputs[n].Role == "" {
			return nil
		}
		roles = append(roles, ingest.RoleChoice{Role: inputs[n].Role, Series: id})
	}
	return roles
}
