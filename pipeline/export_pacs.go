package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/volume"
)

// The series that show the mask. The others are the maps fa, md and adc.
const (
	SeriesSEG    = "seg"
	SeriesColour = "colour"
)

// pacsSeries is in the order of sending.
var pacsSeries = []string{SeriesSEG, SeriesColour, "fa", "md", "adc"}

// highestFA allows for noise, and tells an FA from a file of that name that holds a multiple of it.
const highestFA = 1.3

// PACSChoice says what a PACS gets.
type PACSChoice struct {
	// Series has any of seg, colour, fa, md and adc. Without any, it is all that the analysis and its features give.
	Series []string
	// Anatomy is the field that the colour series is drawn on. The default is the series that the mask lies on, or B0.
	Anatomy string
}

// PACSSeries is one series of a [PACSChoice]. A SEG comes after its derived images, if it needs any.
type PACSSeries struct {
	Name      string
	Instances []export.Instance
}

// ParsePACSSeries checks the names of series, and returns them in their usual spelling and order.
func ParsePACSSeries(names []string) ([]string, error) {
	var spelt []string
	for _, name := range names {
		usual := strings.Replace(strings.ToLower(strings.TrimSpace(name)), "color", SeriesColour, 1)
		if !slices.Contains(pacsSeries, usual) {
			return nil, fmt.Errorf("%.40q is no series for a PACS; choose among %s", name, strings.Join(pacsSeries, ", "))
		}
		spelt = append(spelt, usual)
	}
	return slices.DeleteFunc(slices.Clone(pacsSeries), func(name string) bool { return !slices.Contains(spelt, name) }), nil
}

// PACSSeries lists the series that the analysis can give a PACS.
func (a *Analysis) PACSSeries() []string {
	return slices.DeleteFunc(slices.Clone(pacsSeries), func(name string) bool {
		_, found := a.diffusionMap(name)
		return !found && !showsMask(name)
	})
}

func showsMask(series string) bool { return series == SeriesSEG || series == SeriesColour }

// diffusionMap returns the field of a map. It must be in known units, since a PACS will measure in it.
func (a *Analysis) diffusionMap(series string) (volume.Field, bool) {
	stored := series
	if series == "adc" && a.Result.V1 != nil {
		stored = "md" // the ADC of a tensor is its MD
	}
	for _, field := range slices.Concat(a.Result.Fields, a.traceMaps) {
		if strings.EqualFold(field.Name, stored) && (isFA(field) || series != "fa" && field.Unit == adc.Unit) {
			field.Name = strings.ToUpper(series)
			return field, !showsMask(series)
		}
	}
	return volume.Field{}, false
}

func isFA(field volume.Field) bool {
	return strings.EqualFold(field.Name, "FA") && sample.Quantile(field.Data, 0.999) <= highestFA
}

// ForPACS makes the chosen series. The UIDs of all follow from their content, so that an archive which gets
// them twice keeps them once. The maps stay on the analysis's grid, and do not depend on the brushes.
func (s *Segmented) ForPACS(ctx context.Context, choice PACSChoice) ([]PACSSeries, error) {
	names, err := s.chosenSeries(choice.Series)
	if err != nil {
		return nil, err
	}
	anatomy, err := s.anatomyField(choice.Anatomy)
	if err != nil {
		return nil, err
	}
	all := make([]PACSSeries, len(names))
	for n, name := range names {
		switch all[n].Name = name; name {
		case SeriesSEG:
			options := s.withAnatomy(s.ownAnatomy())
			options.Repeatable = true
			all[n].Instances, err = s.mask().DICOM(options)
		case SeriesColour:
			all[n].Instances, err = s.mask().ColourSeries(ctx, s.withAnatomy(anatomy), s.millilitres())
		default:
			a := s.Analysis
			field, _ := a.diffusionMap(name)
			options := export.DICOMOptions{Source: a.Source, Scan: a.Result.Scan()}
			all[n].Instances, err = export.MapSeries(ctx, a.withoutBackground(field), options, slices.Concat(s.cautions, a.exportWarnings()))
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (s *Segmented) chosenSeries(asked []string) ([]string, error) {
	offered := s.Analysis.PACSSeries()
	if len(asked) == 0 {
		if len(s.export.Segments) == 0 {
			offered = slices.DeleteFunc(offered, showsMask)
		}
		if len(offered) == 0 {
			return nil, errors.New("there is nothing for a PACS, since the analysis has no FA, MD or ADC and no feature; add one and brush it")
		}
		return offered, nil
	}
	names, err := ParsePACSSeries(asked)
	for _, name := range names {
		if !slices.Contains(offered, name) {
			return nil, fmt.Errorf("the analysis has no %s in known units; choose among %s", strings.ToUpper(name), strings.Join(offered, ", "))
		}
	}
	return names, err
}

// anatomyField returns the field of a name, as the colour series shows it.
func (s *Segmented) anatomyField(name string) (volume.Field, error) {
	field := s.ownAnatomy()
	if name != "" {
		names := s.Analysis.fieldNames()
		found := []string{name}
		if !slices.Contains(names, name) {
			found = fieldname.Match(name, nil, names)
		}
		if len(found) != 1 {
			return field, fmt.Errorf("the anatomy %.100q names %d fields of the analysis; give one of %s", name, len(found), strings.Join(names, ", "))
		}
		field = s.Analysis.Result.Fields[slices.Index(names, found[0])]
	}
	if isFA(field) || field.Unit == adc.Unit {
		field = s.Analysis.withoutBackground(field)
	}
	return field, nil
}

// withoutBackground takes out what a fit makes of the noise in the air, which is as bright as any tissue.
// The foreground ends where any axis does, so what lies beyond one is kept: it may be brain.
func (a *Analysis) withoutBackground(field volume.Field) volume.Field {
	tissue := slices.Repeat([]float32{float32(math.NaN())}, len(field.Data))
	for _, axis := range a.Result.Fields[:len(a.Result.Axes)] {
		for index, value := range axis.Data {
			if math.IsNaN(float64(value)) {
				tissue[index] = field.Data[index]
			}
		}
	}
	for _, index := range a.Result.Foreground() {
		tissue[index] = field.Data[index]
	}
	field.Data = tissue
	return field
}

// millilitres returns the features' volumes on the analysis's grid, which are those of the workbench and the statistics.
// An unused label has NaN.
func (s *Segmented) millilitres() (volumes []float64) {
	for n, count := range s.Segmentation.Counts {
		if volumes = append(volumes, float64(count)*s.Analysis.Result.Grid.VoxelML()); s.isUnused(n + 1) {
			volumes[n] = math.NaN()
		}
	}
	return volumes
}

// writePACSZip gives each series a folder.
func writePACSZip(ctx context.Context, s *Segmented, w io.Writer) error {
	all, err := s.ForPACS(ctx, s.PACS)
	if err != nil {
		return err
	}
	var files []output
	for _, series := range all {
		named := imageFiles(series.Instances)
		if series.Name == SeriesSEG {
			images, seg := dicomFiles(series.Instances)
			named = append(images, seg)
		}
		for _, file := range named {
			files = append(files, output{series.Name + "/" + file.Name, file.Write})
		}
	}
	return s.writeZip(ctx, w, files)
}
