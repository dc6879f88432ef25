package api

import (
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/export"
)

type testSummary struct {
	Count          int
	Q1, Median, Q3 *float64
}

type testStatistics struct {
	Pairs []struct{ Name, Unit string }
	Rows  []struct {
		Side               string
		Voxels             int
		Fields, Slopes, R2 []testSummary
	}
}

func TestStatisticsAgreeWithTheCSVAndTheMaps(t *testing.T) {
	r, path := openWorkbench(t)
	withEmpty := strings.Replace(fluidBrushes, "]}]}]}", `]}]}, {"name": "empty"}]}`, 1)
	got := bodyOf[testStatistics](r.call(200, "POST"+path+"/statistics", withEmpty))
	if len(got.Rows) != 2 || got.Rows[0].Voxels != fluidWidth*40 || got.Rows[1].Slopes[0] != (testSummary{}) || got.Pairs[0].Unit != "mm²/s" || got.Pairs[1].Unit != "" {
		t.Fatalf("got %+v", got)
	}
	fluid := got.Rows[0]
	table, err := csv.NewReader(strings.NewReader(string(r.call(200, "POST"+path+"/mask?format=csv", withEmpty).body))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for column, want := range map[string]*float64{
		"MD_median": fluid.Fields[1].Median, "FA_q3": fluid.Fields[0].Q3, "MD_on_FA_slope_q1": fluid.Slopes[0].Q1, "RD_on_FA_r2_median": fluid.R2[2].Median,
	} {
		if cell := table[1][slices.Index(table[0], column)]; cell != export.Cell(*want) {
			t.Errorf("%s is %s in the CSV and %g in the table", column, cell, *want)
		}
	}

	view := bodyOf[struct {
		Fields, Maps []struct{ Name string }
	}](r.call(200, "GET"+path+"/view", ""))
	for n, want := range []testSummary{fluid.Slopes[0], fluid.R2[0], fluid.Slopes[1]} {
		field := packetOf(r.call(200, fmt.Sprintf("GET%s/fields/%d", path, len(view.Fields)+n), ""))
		var values []float64
		step := (field.Max - field.Min) / 65534
		for index := range tinyGrid.Len() {
			if at, _ := field.Index(tinyGrid.Coords(index)); isFluid(index) {
				values = append(values, field.Min+float64(binary.LittleEndian.Uint16(field.arrays[2*at:])-1)*step)
			}
		}
		slices.Sort(values)
		median, signed := (values[len(values)/2-1]+values[len(values)/2])/2, field.Window[0] == -field.Window[1]
		if math.Abs(median-*want.Median) > step || signed != strings.HasPrefix(view.Maps[n].Name, "Slope") {
			t.Errorf("%s has the median %g and the window %v; the table has %g", view.Maps[n].Name, median, field.Window, *want.Median)
		}
	}
	r.call(404, fmt.Sprintf("GET%s/fields/%d", path, len(view.Fields)+len(view.Maps)), "")
	r.call(422, "POST"+path+"/statistics", "{")
}
