package pipeline

import (
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/export"
)

// column is one column of the statistics.
type column struct {
	name string
	cell func(*Measurement) string
}

// Statistics returns what [Segmented.Measure] does, as a table.
func (s *Segmented) Statistics(ctx context.Context) (export.Table, error) {
	measurements, err := s.Measure(ctx)
	if err != nil {
		return export.Table{}, err
	}
	table := export.Table{Rows: make([][]string, len(measurements))}
	for _, column := range s.columns() {
		table.Header = append(table.Header, column.name)
		for n := range measurements {
			table.Rows[n] = append(table.Rows[n], column.cell(&measurements[n]))
		}
	}
	if s.Identify {
		id := ""
		if s.Analysis.Source != nil {
			id = s.Analysis.Source.PatientID
		}
		table = table.WithColumn("patient_id", id)
	}
	return table, nil
}

// columns begins, unless sides are asked for, with those of [export.Segmentation.Statistics], so that scripts find them in their places.
func (s *Segmented) columns() []column {
	result := s.Analysis.Result
	columns := []column{
		{"label", func(m *Measurement) string { return strconv.Itoa(m.Label) }},
		{"feature", func(m *Measurement) string { return m.Name }},
	}
	if s.Sides {
		columns = append(columns, column{"side", func(m *Measurement) string { return m.Side }})
	}
	columns = append(columns, column{"voxels", func(m *Measurement) string { return strconv.Itoa(m.Voxels) }})
	add := func(name string, figure func(*Measurement) float64) {
		columns = append(columns, column{name, func(m *Measurement) string { return export.Cell(figure(m)) }})
	}
	addQuartiles := func(name string, of func(*Measurement) export.Summary) {
		add(name+"_q1", func(m *Measurement) float64 { return of(m).Q1 })
		add(name+"_q3", func(m *Measurement) float64 { return of(m).Q3 })
	}
	addMap := func(name string, of func(*Measurement) export.Summary) {
		add(name+"_median", func(m *Measurement) float64 { return of(m).Median })
		addQuartiles(name, of)
	}
	add("volume_mL", func(m *Measurement) float64 { return m.Millilitres })
	for n, field := range result.Fields {
		add(field.Name+"_mean", func(m *Measurement) float64 { return m.Fields[n].Mean })
		add(field.Name+"_sd", func(m *Measurement) float64 { return m.Fields[n].SD })
		add(field.Name+"_median", func(m *Measurement) float64 { return m.Fields[n].Median })
	}
	for n, field := range result.Fields {
		addQuartiles(field.Name, func(m *Measurement) export.Summary { return m.Fields[n] })
	}
	for n, pair := range result.Pairs() {
		addMap(pair.Name()+"_slope", func(m *Measurement) export.Summary { return m.Slopes[n] })
		addMap(pair.Name()+"_r2", func(m *Measurement) export.Summary { return m.R2[n] })
	}
	if s.Sides {
		midline, _ := result.Midline() // Measure has found it
		add("midline_tilt_deg", func(*Measurement) float64 { return midline.Tilt })
		add("midline_symmetry", func(*Measurement) float64 { return midline.Symmetry })
	}
	return columns
}

func (s *Segmented) writeCSV(ctx context.Context, w io.Writer) error {
	table, err := s.Statistics(ctx)
	if err != nil {
		return err
	}
	if warnings := s.export.Warnings; len(warnings) > 0 {
		// The last place leaves every other column where it is.
		table.Header = append(table.Header, "warnings")
		for n, row := range table.Rows {
			table.Rows[n] = append(row, strings.Join(warnings, " | "))
		}
	}
	return table.WriteCSV(w)
}
