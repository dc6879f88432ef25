//go:build gl && linux

package render

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/render/internal/opengl"
	"github.com/cipd-project/cipd/volume"
)

const benchmarkSide = 600

var (
	benchmarkRates    = []float64{0.3, 0.5, 1}
	benchmarkAzimuths = []float64{35, 155, 275}
)

// band is a feature that holds every FLAIR value from a quantile of the brain up, until the next band.
type band struct{ quantile, opacity float64 }

// cost is the seconds that one picture takes.
type cost struct{ wall, cpu float64 }

// BenchmarkBesideVTK turns a BraTS case in front of both renderers, with the same
// voxels classified, the same extinction, step, camera and rasteriser. VTK draws no
// anatomy, so the ratio is without it, and the rate of pictures with it stands apart.
func BenchmarkBesideVTK(b *testing.B) {
	var input analysis.Input
	for _, name := range []string{"flair", "t1", "t1ce", "t2"} {
		header := must(nifti.ReadHeader(testenv.Scan(b, "brats", "CBICA_AME_1", name+".nii.gz")))
		file := must(header.Open())
		input.Fields = append(input.Fields, volume.Field{Name: name, Grid: header.Grid, Data: must(file.Channel(0))})
		file.Close()
	}
	result := must(analysis.Run(b.Context(), input, analysis.Options{}, nil))
	var flair []float32
	for _, index := range result.Foreground() {
		flair = append(flair, result.Fields[0].Data[index])
	}
	slices.Sort(flair)

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nscene\trate\tocclusion fps\twith anatomy\toptimised fps\tVTK Phong fps\tocclusion ÷ VTK\tthe same by CPU time")
	var driver string
	for _, c := range []struct {
		name  string
		bands []band
	}{
		{"solid lesion", []band{{0.97, 0.8}}},
		{"solid brain", []band{{0.2, 0.8}}},
		{"lesion in a hazy brain", []band{{0.2, 0.2}, {0.97, 0.9}}},
	} {
		document := &analysis.Document{Version: 1, Fields: []string{"flair", "t1", "t1ce", "t2"}}
		for n, band := range c.bands {
			values := [2]float64{float64(flair[int(band.quantile*float64(len(flair)))]), math.MaxUint16}
			document.Features = append(document.Features, analysis.Feature{Name: fmt.Sprint(n), Opacity: &band.opacity,
				Brushes: []analysis.Brush{{On: analysis.OnRange, Field: "flair", Range: &values}}})
		}
		s := newScene(Subject{result, must(result.Classify(b.Context(), document)), document})
		var peer []cost
		driver, peer = vtkCosts(b, s, result.Fields[0], document)
		for n, rate := range benchmarkRates {
			plain := pictureCost(b, s, View{SamplingRate: rate, Anatomy: new(0.0)})
			inContext := pictureCost(b, s, View{SamplingRate: rate})
			optimised := pictureCost(b, s, View{SamplingRate: rate, Anatomy: new(0.0), Shading: ShadingOptimized})
			fmt.Fprintf(table, "%s\t%g\t%.1f\t%.1f\t%.1f\t%.2f\t%.1f\t%.1f\n",
				c.name, rate, 1/plain.wall, 1/inContext.wall, 1/optimised.wall, 1/peer[n].wall, peer[n].wall/plain.wall, peer[n].cpu/plain.cpu)
		}
	}
	table.Flush()
	fmt.Printf("%d×%d; cipd on %s; VTK on %s\n", benchmarkSide, benchmarkSide, must(opengl.Open()).Renderer, driver)
	b.ReportMetric(0, "ns/op")
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func pictureCost(b *testing.B, s *scene, view View) cost {
	draw := func(azimuth float64) {
		view.Width, view.Height, view.Azimuth, view.Elevation = benchmarkSide, benchmarkSide, azimuth, ObliqueElevation
		must(s.cast(b.Context(), view.withDefaults(), 1, markerSize(view)))
	}
	draw(0)
	start, startCPU, count := time.Now(), cpuSeconds(), float64(len(benchmarkAzimuths))
	for _, azimuth := range benchmarkAzimuths {
		draw(azimuth)
	}
	return cost{time.Since(start).Seconds() / count, (cpuSeconds() - startCPU) / count}
}

// vtkCosts returns VTK's driver and its cost at each rate. VTK works along the axes of the grid, so the camera is given in those.
func vtkCosts(b *testing.B, s *scene, field volume.Field, document *analysis.Document) (string, []cost) {
	var voxels []byte
	for _, value := range field.Data {
		voxels = binary.LittleEndian.AppendUint16(voxels, uint16(value))
	}
	path := filepath.Join(b.TempDir(), "voxels")
	if err := os.WriteFile(path, voxels, 0o600); err != nil {
		b.Fatal(err)
	}
	spacing, sphere := s.grid.Spacing(), s.anatomy.Sphere
	place := func(p volume.Vec3) volume.Vec3 {
		p = s.grid.Affine.Inverse().Apply(p)
		return volume.Vec3{p[0] * spacing[0], p[1] * spacing[1], p[2] * spacing[2]}
	}
	var eyes []volume.Vec3
	for _, azimuth := range benchmarkAzimuths {
		sin, cos := math.Sincos(azimuth * math.Pi / 180)
		eyes = append(eyes, place(volume.Vec3{-sin, cos, math.Tan(ObliqueElevation * math.Pi / 180)}).Sub(place(volume.Vec3{})).Unit())
	}
	var bands []map[string]any
	for n, feature := range document.Features {
		c := document.Color(n)
		bands = append(bands, map[string]any{
			"from":    feature.Brushes[0].Range[0],
			"opacity": 0.99 * math.Pow(document.Opacity(n), 3), // as extinctionOf in features.frag.glsl
			"color":   []float64{float64(c.R) / 255, float64(c.G) / 255, float64(c.B) / 255},
		})
	}
	description := must(json.Marshal(map[string]any{
		"path": path, "size": s.grid.Size, "spacing": spacing, "bands": bands, "side": benchmarkSide, "rates": benchmarkRates,
		"centre": place(volume.Vec3(sphere[:3])), "radius": sphere[3], "eyes": eyes,
	}))

	command := exec.CommandContext(b.Context(), "/usr/bin/python3", "testdata/vtk_pictures.py", string(description))
	command.Env = append(os.Environ(), "DISPLAY="+virtualDisplay(b))
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		b.Fatalf("VTK (Debian: python3-vtk9): %v", err)
	}
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	costs := make([]cost, len(benchmarkRates))
	for n := range costs {
		must(fmt.Sscan(lines[n+1], &costs[n].wall, &costs[n].cpu))
	}
	return lines[0], costs
}
