//go:build linux

package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// elastixRigid leaves to elastix's defaults all that it has one for, and spares it the writing of an image.
const elastixRigid = `(Transform "EulerTransform")
(Metric "AdvancedMattesMutualInformation")
(Optimizer "AdaptiveStochasticGradientDescent")
(Registration "MultiResolutionRegistration")
(NumberOfResolutions 4)
(MaximumNumberOfIterations 250)
(ImageSampler "RandomCoordinate")
(NumberOfSpatialSamples 2000)
(NewSamplesEveryIteration "true")
(Interpolator "LinearInterpolator")
(AutomaticTransformInitialization "true")
(AutomaticScalesEstimation "true")
(WriteResultImage "false")
`

// BenchmarkBesideElastix times the whole of cipd analyze and elastix's alignment alone, and says how far apart their moves end.
func BenchmarkBesideElastix(b *testing.B) {
	testenv.Tool(b, "elastix")
	program, fixed := buildProgram(b), testenv.Scan(b, "visits", "first_flair.nii.gz")
	for _, name := range []string{"second_t1", "second_flair"} {
		b.Run(name, func(b *testing.B) {
			moving, dir := testenv.Scan(b, "visits", name+".nii.gz"), b.TempDir()
			if err := os.WriteFile(filepath.Join(dir, "rigid.txt"), []byte(elastixRigid), 0o600); err != nil {
				b.Fatal(err)
			}
			var ours, theirs float64
			for b.Loop() {
				ours += timed(b, dir, program, "analyze", fixed, moving, "--align", "rigid", "--out", ".")
				theirs += timed(b, dir, "elastix", "-f", fixed, "-m", moving, "-p", "rigid.txt", "-out", ".")
			}
			var report pipeline.Report
			if text, err := os.ReadFile(filepath.Join(dir, "report.json")); err != nil || json.Unmarshal(text, &report) != nil {
				b.Fatal("there is no report", err)
			}
			rows := report.Alignment[name]
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ours/float64(b.N), "cipd-s")
			b.ReportMetric(theirs/float64(b.N), "peer-s")
			b.ReportMetric(theirs/ours, "times-as-fast")
			b.ReportMetric(distanceFromElastix(b, dir, volume.Affine(rows[:3])), "mm-apart")
		})
	}
}

// distanceFromElastix takes points 60 mm from the middle of the fixed image there by elastix's move and back by ours, and averages the miss.
func distanceFromElastix(b *testing.B, dir string, back volume.Affine) (mean float64) {
	text, err := os.ReadFile(filepath.Join(dir, "TransformParameters.0.txt"))
	if err != nil {
		b.Fatal(err)
	}
	numbers := func(key string) (values []float64) {
		for word := range strings.FieldsSeq(regexp.MustCompile(`\(` + key + ` (.*)\)`).FindStringSubmatch(string(text))[1]) {
			value, err := strconv.ParseFloat(word, 64)
			if err != nil {
				b.Fatal(err)
			}
			values = append(values, value)
		}
		return values
	}
	parameters, centre := numbers("TransformParameters"), volume.Vec3(numbers("CenterOfRotationPoint"))
	for n := range 6 {
		var offset volume.Vec3
		offset[n/2] = float64(120*(n%2) - 60)
		start := centre.Add(offset)
		// ITK works in LPS, and turns about y, then x, then z.
		for _, axis := range []int{1, 0, 2} {
			sin, cos := math.Sincos(parameters[axis])
			u, v := (axis+1)%3, (axis+2)%3
			offset[u], offset[v] = cos*offset[u]-sin*offset[v], sin*offset[u]+cos*offset[v]
		}
		there := centre.Add(offset).Add(volume.Vec3(parameters[3:]))
		mean += back.Apply(there.FlipLPS()).Sub(start.FlipLPS()).Norm() / 6
	}
	return mean
}
