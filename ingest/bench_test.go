package ingest

import (
	"archive/zip"
	"cmp"
	"errors"
	"os"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// BenchmarkRealScans scans and loads an unzipped series, and reads all of its signal once.
func BenchmarkRealScans(b *testing.B) {
	for _, name := range []string{"siemens-mosaic", "siemens-xa", "toshiba", "philips"} {
		b.Run(name, func(b *testing.B) {
			archive, err := zip.OpenReader(testenv.Scan(b, "dwi", name, "dicom.zip"))
			check(b, err)
			defer archive.Close()
			folder, run := b.TempDir(), make([]float32, 4096)
			check(b, os.CopyFS(folder, archive))
			b.ReportAllocs()
			for b.Loop() {
				c, err := Scan(b.Context(), folder)
				check(b, err)
				d, err := c.Load(b.Context(), Selection{})
				check(b, err)
				for offset, size := 0, d.Diffusion.Grid.Len(); offset < size; offset += len(run) {
					for n := range d.Diffusion.Gradients {
						err = cmp.Or(err, d.Diffusion.Read(n, offset, run[:min(len(run), size-offset)]))
					}
				}
				check(b, errors.Join(err, d.Close(), c.Close()))
			}
		})
	}
}
