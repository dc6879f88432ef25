package export

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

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
		row := []string{strconv.Itoa(n + 1), s.Segments[n].Name, strconv.Itoa(len(voxels)), cell(millilitres)}
		for _, field := range fields {
			mean, sd, median := summarise(field, voxels)
			row = append(row, cell(mean), cell(sd), cell(median))
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

func summarise(field volume.Field, voxels []int32) (mean, sd, median float64) {
	values := make([]float64, 0, len(voxels))
	for _, index := range voxels {
		if value := float64(field.Data[index]); !math.IsNaN(value) && !math.IsInf(value, 0) {
			values = append(values, value)
		}
	}
	n := len(values)
	if n == 0 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	slices.Sort(values)
	mean, sd = stat.MeanStdDev(values, nil)
	return mean, sd, (values[(n-1)/2] + values[n/2]) / 2
}

func cell(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', 7, 64)
}
