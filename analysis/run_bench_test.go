package analysis

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

func bratsFields(t testing.TB, name string) (fields []volume.Field) {
	t.Helper()
	for _, contrast := range []string{"t1", "t1ce", "t2", "flair"} {
		header, err := nifti.ReadHeader(testenv.Scan(t, "brats", name, contrast+".nii.gz"))
		if err != nil {
			t.Fatal(err)
		}
		image, err := header.Open()
		if err != nil {
			t.Fatal(err)
		}
		data, err := image.Channel(0)
		if image.Close(); err != nil {
			t.Fatal(err)
		}
		fields = append(fields, volume.Field{Name: contrast, Grid: header.Grid, Data: data})
	}
	return fields
}

const benchmarkCase = "TCIA01_201_1"

// BenchmarkStages times what follows the reading of a BraTS case.
func BenchmarkStages(b *testing.B) {
	fields := bratsFields(b, benchmarkCase)
	r := analyzed(b, fields, Options{})
	run := func(b *testing.B) {
		for b.Loop() {
			analyzed(b, fields, Options{})
		}
	}
	b.Run("run", run)
	b.Run("run-portable", func(b *testing.B) { kernel.Portable(func() { run(b) }) })
	b.Run("densities", func(b *testing.B) {
		for b.Loop() {
			err := parallel.For(b.Context(), len(r.Planes()), func(_, n int) error {
				d, err := r.Density(b.Context(), r.Planes()[n], DensityOptions{})
				if err == nil {
					d.Levels()
				}
				return err
			})
			if err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("open", func(b *testing.B) {
		file, err := os.Create(filepath.Join(b.TempDir(), "analysis"))
		if err != nil {
			b.Fatal(err)
		}
		defer file.Close()
		size, err := r.WriteTo(file)
		if err != nil {
			b.Fatal(err)
		}
		for b.Loop() {
			// As in a service that has just started, the memory must come from the system.
			b.StopTimer()
			debug.FreeOSMemory()
			b.StartTimer()
			if _, err := ReadResult(bufio.NewReader(io.NewSectionReader(file, 0, size))); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(size)/1e6, "MB-stored")
	})
}

// BenchmarkFits gives the time of each fit, and its angular error against the exact one.
func BenchmarkFits(b *testing.B) {
	for _, scan := range []struct {
		name   string
		fields func(*testing.B) []volume.Field
	}{
		{"smooth", func(*testing.B) []volume.Field { return stormFields(96) }},
		{"sphere", func(*testing.B) []volume.Field { return phantom.Sphere(1).Fields }},
		{"brats", func(b *testing.B) []volume.Field { return bratsFields(b, benchmarkCase) }},
	} {
		b.Run(scan.name, func(b *testing.B) {
			fields := scan.fields(b)
			exact := analyzed(b, fields, Options{})
			for _, method := range []string{FitExact, FitMonteCarlo, FitOctree, DomainData} {
				b.Run(method, func(b *testing.B) {
					var r *Result
					for b.Loop() {
						r = analyzed(b, fields, everyMethod[method])
					}
					median, high := angleErrors(exact, r)
					b.ReportMetric(median, "median-degrees")
					b.ReportMetric(high, "p95-degrees")
				})
			}
		})
	}
}
