package analysis

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/blocks"
	"github.com/cipd-project/cipd/internal/sys/memview"
)

func TestDensityHoldsEveryPointThatPassesTheFilter(t *testing.T) {
	r := analyzed(t, raggedFields(4), Options{})
	for n, plane := range r.Planes()[2:4] {
		for _, options := range []DensityOptions{{}, {Mode: DensityFixed, MinStrength: 0.4}, {Mode: DensityPoints}} {
			d, err := r.Density(t.Context(), plane, options)
			if err != nil {
				t.Fatal(err)
			}
			var mass, want float64
			for _, v := range d.Values {
				mass += float64(v)
			}
			for _, strength := range r.points[2+n].strength {
				if strength > 0 && float64(strength) >= options.MinStrength*maxStrength {
					want++
				}
			}
			if !(math.Abs(mass/want-1) < 1e-3) {
				t.Errorf("%s, %+v: the mass is %g, want %g", plane.Name(), options, mass, want)
			}
		}
	}
	if _, err := r.Density(t.Context(), Plane{Flat: 2, Subspace: 2}, DensityOptions{}); err == nil {
		t.Error("a plane that does not exist has a density")
	}
}

func TestDensityLiesWhereThePointsDo(t *testing.T) {
	// The values lie on a + b = 1, whose point is (½, 0.812·2/π).
	r := analyzed(t, fieldsOf(unitGrid(9, 9, 9), func(i, j, _ int) []float64 { return []float64{float64(i * j), float64(-i * j)} }), literal)
	d, err := r.Density(t.Context(), r.Planes()[0], DensityOptions{})
	if err != nil {
		t.Fatal(err)
	}
	levels := d.Levels()
	peak := slices.Index(levels, 255)
	x, y := float64(peak%d.Width)/float64(d.Width), float64(peak/d.Width)/float64(d.Height)
	if plotDistance(d.Plane.X[0]+x*planeWidth, d.Plane.Y[0]+y*2*planeTop, 0.5, 0.812*2/math.Pi) > 0.004 || levels[0] != 0 {
		t.Errorf("the peak is at (%g, %g) of the image", x, y)
	}
}

func TestProbeAgreesWithPoints(t *testing.T) {
	for _, options := range []Options{{}, {Domain: DomainData}} {
		r := analyzed(t, raggedFields(2), options)
		x, y, err := r.Points(r.Planes()[0])
		if err != nil {
			t.Fatal(err)
		}
		for _, index := range r.Sample(20).Voxels {
			probe, err := r.Probe(r.Grid.Coords(index))
			if err != nil || !probe.Foreground || probe.Values[1] != float64(r.Fields[1].Data[index]) || len(probe.Neighbours) < 30 {
				t.Fatalf("got %+v and %v", probe, err)
			}
			point, e := probe.Points[0], probe.Direction
			slope := math.Tan((point.X - 1) * math.Pi / 2)
			if plotDistance(point.X, point.Y, float64(x[index]), float64(y[index])) > 1e-6 || math.Abs(math.Sin(math.Atan(slope)-math.Atan2(e[1], e[0]))) > 1e-3 {
				t.Errorf("%+v: the point %+v does not belong to the direction %v", options, point, e)
			}
		}
		if probe, err := r.Probe(0, 0, 0); err != nil || probe.Foreground || !math.IsNaN(float64(x[0])) {
			t.Errorf("the background has %+v and %v", probe, err)
		}
		if _, err := r.Probe(13, 0, 0); err == nil {
			t.Error("a voxel off the grid has a probe")
		}
	}
}

func TestSampleIsStableAndWithoutRepeats(t *testing.T) {
	r := analyzed(t, raggedFields(2), Options{})
	few, all := r.Sample(10), r.Sample(1<<30)
	if !slices.Equal(few.Voxels, all.Voxels[:10]) || few.Values[3] != r.Fields[1].Data[few.Voxels[1]] {
		t.Errorf("got %+v", few)
	}
	if slices.Sort(all.Voxels); !slices.EqualFunc(all.Voxels, r.Foreground(), func(a int, b int32) bool { return a == int(b) }) {
		t.Error("the whole sample is not the foreground")
	}
}

func TestStoredResultComesBackEqualOrNotAtAll(t *testing.T) {
	r := headResult(t)
	var file bytes.Buffer
	size, err := r.WriteTo(&file)
	if err != nil || size != int64(file.Len()) {
		t.Fatalf("wrote %d of %d bytes: %v", size, file.Len(), err)
	}
	stored := slices.Clone(file.Bytes())
	file.WriteString("next")
	if back, err := ReadResult(&file); err != nil || !reflect.DeepEqual(back, r) || file.String() != "next" {
		t.Fatalf("it came back changed, with %d bytes left: %v", file.Len(), err)
	}
	for at := 0; at < len(stored); at += 1 + at/2 {
		damaged := slices.Clone(stored)
		damaged[at] ^= 0x10
		for _, bad := range [][]byte{damaged, stored[:at]} {
			if _, err := ReadResult(bytes.NewReader(bad)); err == nil {
				t.Errorf("damage at byte %d went unnoticed", at)
			}
		}
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	file, header := bytes.NewBufferString(signature), []byte(`{"version": 2, "axes": "changed"}`)
	_, _ = blocks.Write(file, memview.Bytes([]int32{int32(len(header))}))
	_, _ = blocks.Write(file, header)
	if _, err := ReadResult(file); err == nil || !strings.Contains(err.Error(), "newer cipd") {
		t.Errorf("got %v", err)
	}
}
