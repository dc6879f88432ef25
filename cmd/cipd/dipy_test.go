package main

import (
	"encoding/csv"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// writtenField returns a function from a RAS position to the value of a field in the folder out.
func writtenField(name string, channel int) func(volume.Vec3) float64 {
	header := must(nifti.ReadHeader("out/fields/" + name + ".nii.gz"))
	image := must(header.Open())
	defer image.Close()
	var data []float32
	for n := range channel + 1 {
		data = must(image.Channel(n))
	}
	toVoxel := header.Grid.Affine.Inverse()
	return func(position volume.Vec3) float64 {
		at := toVoxel.Apply(position)
		return float64(data[header.Grid.Index(int(math.Round(at[0])), int(math.Round(at[1])), int(math.Round(at[2])))])
	}
}

// A row of expected.csv has a RAS position, and DIPY's FA, MD, RD and V1 there.
func TestRealTensorsAgreeWithDIPY(t *testing.T) {
	for _, name := range []string{"canon", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"} {
		t.Run(name, func(t *testing.T) {
			rows := must(csv.NewReader(strings.NewReader(content(t, testenv.Scan(t, "dwi", name, "expected.csv")))).ReadAll())[1:]
			series := content(t, testenv.Scan(t, "dwi", name, "dicom.zip"))
			t.Chdir(t.TempDir())
			put(t, "dicom.zip", series)
			invoke(t, 0, "analyze dicom.zip --out out")
			fa, md, rd := writtenField("FA", 0), writtenField("MD", 0), writtenField("RD", 0)
			r, a, s := writtenField("V1", 0), writtenField("V1", 1), writtenField("V1", 2)

			var faError, diffusivityError, degrees float64
			for _, row := range rows {
				var want [9]float64
				for n := range want {
					want[n] = must(strconv.ParseFloat(row[n], 64))
				}
				at := volume.Vec3(want[:3])
				faError = max(faError, math.Abs(fa(at)-want[3]))
				diffusivityError = max(diffusivityError, math.Abs(md(at)/want[4]-1), math.Abs(rd(at)/want[5]-1))
				// Where diffusion is nearly isotropic, V1 means little.
				if want[3] > 0.3 {
					cosine := volume.Vec3{r(at), a(at), s(at)}.Unit().Dot(volume.Vec3(want[6:]).Unit())
					degrees = max(degrees, math.Acos(min(1, math.Abs(cosine)))*180/math.Pi)
				}
			}
			t.Logf("in %d voxels FA differs by up to %.2g, MD and RD by %.2g%%, and V1 by %.2g°", len(rows), faError, 100*diffusivityError, degrees)
			if agrees := faError < 0.0001 && diffusivityError < 0.001 && degrees < 1; !agrees || len(rows) < 2000 {
				t.Fail()
			}
		})
	}
}
