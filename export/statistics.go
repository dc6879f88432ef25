package export

import (
	"fmt"
	"math"
	"strconv"

	"github.com/cipd-project/cipd/volume"
)

// Statistics returns one row for each segment: its label, name, voxels and millilitres, and
// each field's mean, sample standard deviation and median, in the field's own unit.
// Voxels without a value are left out of a field's figures; a figure that does not exist is empty.
func (s Segmentation) Statistics(fields []volume.Field) (Table, error) {
	if err := s.validate(); err != nil {
		return Table{}, err
	}
	table := Table{Header: []string{"label", "feature", "voxels", "volume_mL"}}
	for _, field := range fields {
		if !field.Grid.Same(s.Mask.Grid) {
			return Table{}, fmt.Errorf("the field %s lies on another grid than the mask; resample it first", field.Name)
		}
		table.Header = append(table.Header, field.Name+"_mean", field.Name+"_sd", field.Name+"_median")
	}
	for n, voxels := range s.voxels() {
		millilitres := float64(len(voxels)) * s.Mask.Grid.VoxelML()
		row := []string{strconv.Itoa(n + 1), s.Segments[n].Name, strconv.Itoa(len(voxels)), Cell(millilitres)}
		for _, field := range fields {
			summary := Summarise(field, voxels)
			row = append(row, Cell(summary.Mean), Cell(summary.SD), Cell(summary.Median))
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

// Cell writes a figure as the tables do: to seven digits, and empty for NaN.
func Cell(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', 7, 64)
}
