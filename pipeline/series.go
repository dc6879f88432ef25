package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/volume"
)

// fieldSeries is the series that a field was read from, as it was acquired.
type fieldSeries struct {
	Name   string         `json:"name"`
	Grid   volume.Grid    `json:"grid"`
	Source *volume.Source `json:"source,omitempty"`
	Space  volume.Space   `json:"space,omitzero"`
}

// seriesOf follows the order of the fields, as the result's placements do.
func seriesOf(fields []volume.Field, origins []ingest.Origin) (all []fieldSeries) {
	for n, field := range fields {
		all = append(all, fieldSeries{Name: field.Name, Grid: field.Grid})
		if n < len(origins) {
			all[n].Name, all[n].Source, all[n].Space = origins[n].Name, origins[n].Source, origins[n].Space
		}
	}
	return all
}

// target is a series with its place in the analysis.
type target struct {
	fieldSeries
	analysis.Placement
}

func (a *Analysis) targets() (all []target) {
	for n, placed := range a.Result.Quality.Fields[:min(len(a.series), len(a.Result.Quality.Fields))] {
		all = append(all, target{a.series[n], placed})
	}
	return all
}

// placed returns the series' grid where the analysis has it.
func (t *target) placed() volume.Grid {
	return volume.Grid{Size: t.Grid.Size, Affine: t.Move.Mul(t.Grid.Affine)}
}

func (t *target) isMoved() bool {
	return t.Status == analysis.PlacedAligned && !t.placed().Same(t.Grid)
}

// dicomOptions has all but the anatomy.
func (t *target) dicomOptions(scan string) export.DICOMOptions {
	options := export.DICOMOptions{Source: t.Source, Scan: scan}
	if t.isMoved() {
		options.Frame = fmt.Sprint(t.Field, t.Grid)
	}
	return options
}

// SeriesGrid is a series on whose grid a mask can be exported.
type SeriesGrid struct {
	// Field is the first field that was read from it, and chooses it in [Segmented.On].
	Field string `json:"field"`
	Name  string `json:"name"`
	// Number is 0 unless the series is DICOM.
	Number int         `json:"number,omitempty"`
	Grid   volume.Grid `json:"grid"`
}

// OtherGrids lists the series of the analysis besides the one that gave it its grid.
func (a *Analysis) OtherGrids() (grids []SeriesGrid) {
	targets := a.targets()
	for n, t := range targets {
		isFirst := n == 0 && t.Status == analysis.PlacedFirst && a.Result.V1 == nil && len(a.Report.Gradients) == 0
		if isFirst || n > 0 && t.Name == targets[n-1].Name && t.uid() == targets[n-1].uid() && t.placed() == targets[n-1].placed() {
			continue
		}
		grid := SeriesGrid{Field: t.Field, Name: t.Name, Grid: t.Grid}
		if t.Source != nil {
			grid.Number = t.Source.SeriesNumber
		}
		grids = append(grids, grid)
	}
	return grids
}

func (s fieldSeries) uid() string {
	if s.Source == nil {
		return ""
	}
	return s.Source.SeriesUID
}

func (a *Analysis) fieldNames() (names []string) {
	for _, field := range a.Result.Fields {
		names = append(names, field.Name)
	}
	return names
}

// findTarget returns the series that a field's name, or a series' UID, number or name, stands for. It is nil for the analysis's own grid.
func (a *Analysis) findTarget(key string) (*target, error) {
	targets, fields := a.targets(), a.fieldNames()
	found := fieldname.Match(key, nil, fields)
	isKey := func(source *volume.Source) bool {
		return source != nil && (source.SeriesUID == key || strconv.Itoa(source.SeriesNumber) == key)
	}
	// A series number must not be taken for the end of a name.
	if strings.Trim(key, "0123456789.") == "" || len(found) == 0 {
		if found = nil; isKey(a.Source) {
			return nil, nil
		}
		for n, t := range targets {
			if (isKey(t.Source) || strings.EqualFold(t.Name, key) || t.Field == key) && (found == nil || t.uid() != targets[n-1].uid()) {
				found = append(found, t.Field)
			}
		}
	}
	if len(found) != 1 {
		return nil, fmt.Errorf("%.100q names %d series of the analysis; give one of the fields %s", key, len(found), strings.Join(fields, ", "))
	}
	if n := slices.IndexFunc(targets, func(t target) bool { return t.Field == found[0] }); n >= 0 {
		return &targets[n], nil
	}
	if len(targets) < len(a.Report.ReadFields) {
		return nil, errors.New("this analysis was stored without the grids of its series; compute it again")
	}
	return nil, nil
}

// sharesFrame reports whether the scanner relates the series' positions to the analysis's. Files other than DICOM are taken at their word.
func (t *target) sharesFrame(scan *volume.Source) bool {
	return t.Source == nil || scan == nil ||
		cmp.Or(t.Source.FrameOfReferenceUID, t.Source.StudyUID) == cmp.Or(scan.FrameOfReferenceUID, scan.StudyUID)
}

// homeOf returns the moved series that a mask was drawn on, or nil.
func (a *Analysis) homeOf(find func(grids []volume.Grid, seriesUIDs []string) int) *target {
	moved := slices.DeleteFunc(a.targets(), func(t target) bool { return !t.isMoved() })
	if len(moved) == 0 {
		return nil
	}
	grids, uids := []volume.Grid{a.Result.Grid}, []string{fieldSeries{Source: a.Source}.uid()}
	for _, t := range moved {
		grids, uids = append(grids, t.Grid), append(uids, t.uid())
	}
	if n := find(grids, uids); n > 0 {
		return &moved[n-1]
	}
	return nil
}

// Follow returns labels that lie on the grid of an aligned series, moved as that series was. Any others stay as they are.
func (a *Analysis) Follow(labels volume.Mask) volume.Mask {
	if home := a.homeOf(func(grids []volume.Grid, _ []string) int { return slices.IndexFunc(grids, labels.Grid.Same) }); home != nil {
		labels.Grid = home.placed()
	}
	return labels
}
