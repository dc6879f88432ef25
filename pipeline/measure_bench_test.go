package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// BenchmarkMidline prints the figures of docs/measurements.md: each real head's midline, and how far it is off once the head
// is turned by 25° and moved, once only an axial slab of 40 mm is left, and once the scan ends right of the midline.
func BenchmarkMidline(b *testing.B) {
	root := filepath.Dir(testenv.Scan(b, "dwi"))
	move := phantom.Motion{Turn: volume.Vec3{0, -15, 20}, Shift: volume.Vec3{8, 0, 0}}.Rigid()
	for _, pattern := range []string{"dwi/*/dicom.zip", "*brats/*/t1.nii.gz", "*brats/*/flair.nii.gz", "sclerosis/*/t1.nii.gz", "visits/*.nii.gz"} {
		paths, _ := filepath.Glob(filepath.Join(root, pattern))
		for _, path := range paths {
			name, _ := filepath.Rel(root, path)
			analysed, err := pipeline.Run(b.Context(), pipeline.Request{Paths: []string{path}}, nil)
			check(err)
			midline, err := analysed.Result.Midline()
			if err != nil {
				fmt.Println(name, err)
				continue
			}
			field := analysed.Result.Fields[analysed.Result.AnatomyField()]
			fmt.Printf("%-38s symmetry %.2f, tilt %4.1f°, x %6.1f;", name, midline.Symmetry, midline.Tilt, midline.Point[0])
			compare := func(what string, changed volume.Field, move volume.Affine) {
				if found, err := analyseFields(b, changed).Result.Midline(); err != nil {
					fmt.Printf("  %s: refused;", what)
				} else {
					normal := move.Apply(midline.Normal).Sub(move.Column(3))
					fmt.Printf("  %s: %.1f°, %.1f mm;", what, degreesBetween(found.Normal, normal), math.Abs(found.Distance(move.Apply(midline.Point))))
				}
			}
			moved, slab, still := field, startingWith(field.Grid, 2), phantom.Motion{}.Rigid()
			moved.Grid.Affine = move.Mul(field.Grid.Affine)
			compare("moved", moved, move)
			slab.Size[0] = int(40 / slab.Spacing()[0])
			first := int(slab.Affine.Inverse().Apply(midline.Point)[0]) - slab.Size[0]
			slab.Affine = volume.NewAffine(slab.Affine.Column(0), slab.Affine.Column(1), slab.Affine.Column(2), slab.Position(max(first, 0), 0, 0))
			compare("slab", field.Resample(slab), still)
			for _, mm := range []float64{40, 15, 0} {
				compare(fmt.Sprintf("cut at %g", mm), leftPart(field, midline, mm), still)
			}
			fmt.Println()
		}
	}
}

// BenchmarkUncertainty prints the figures of docs/measurements.md: how the probe's uncertainty compares with
// bootstraps of a box, and with the difference between two halves of a diffusion series.
func BenchmarkUncertainty(b *testing.B) {
	for _, maker := range []string{"canon", "philips", "siemens-mosaic", "siemens-xa", "toshiba", "uih"} {
		catalog, err := ingest.Scan(b.Context(), testenv.Scan(b, "dwi", maker, "dicom.zip"))
		check(err)
		dataset, err := catalog.Load(b.Context(), ingest.Selection{})
		check(err)
		whole, err := analysis.Run(b.Context(), analysis.Input{Diffusion: dataset.Diffusion}, analysis.Options{}, nil)
		check(err)
		compareWithBootstraps(maker, whole)
		compareHalves(b, maker, dataset.Diffusion)
		check(dataset.Close())
		check(catalog.Close())
	}
	for _, name := range []string{"2013_11_1", "TCIA01_201_1"} {
		compareWithBootstraps(name, tumourCase(b, name).Result)
	}
}

func medianOf(values []float64) float64 {
	slices.Sort(values)
	return stat.Quantile(0.5, stat.Empirical, values, nil)
}

// compareWithBootstraps refits whole boxes from voxels, and from blocks of 3×3×3 that wrap round, drawn with replacement.
func compareWithBootstraps(name string, r *analysis.Result) {
	random, box := rand.New(rand.NewPCG(1, 1)), volume.Grid{Size: [3]int{7, 7, 7}}
	var told []float64
	var ratios [2][]float64
	for _, index := range r.Sample(3000).Voxels {
		probe, _ := r.Probe(r.Grid.Coords(index))
		if len(probe.Neighbours) < box.Len() || len(probe.Points) < len(r.Planes()) || len(told) >= 300 {
			continue
		}
		for way, side := range []int{1, 3} {
			const draws = 100
			squares, block := make([]float64, len(r.Axes)-1), volume.Grid{Size: [3]int{side, side, side}}
			for range draws {
				drawn := mat.NewDense(box.Len(), len(r.Axes), nil)
				var i, j, k int
				for n := range box.Len() {
					if n%block.Len() == 0 {
						i, j, k = box.Coords(random.IntN(box.Len()))
					}
					x, y, z := block.Coords(n % block.Len())
					drawn.SetRow(n, probe.Neighbours[box.Index((i+x)%7, (j+y)%7, (k+z)%7)])
				}
				var components stat.PC
				var vectors mat.Dense
				components.PrincipalComponents(drawn, nil)
				components.VectorsTo(&vectors)
				for s := range squares {
					turn := math.Atan2(vectors.At(s+1, 0), vectors.At(s, 0)) - math.Atan2(probe.Direction[s+1], probe.Direction[s])
					squares[s] += math.Pow(math.Remainder(turn, math.Pi)*180/math.Pi, 2) / draws
				}
			}
			for s, square := range squares {
				if ratios[way] = append(ratios[way], *probe.Points[s].Uncertainty/math.Sqrt(square)); way == 0 {
					told = append(told, *probe.Points[s].Uncertainty)
				}
			}
		}
	}
	if len(told) > 0 {
		fmt.Printf("%-15s median uncertainty %.1f°; %.2f times a bootstrap of voxels, %.2f times one of blocks\n", name, medianOf(told), medianOf(ratios[0]), medianOf(ratios[1]))
	}
}

// compareHalves fits the even and the odd volumes apart. A single reference volume goes into both.
func compareHalves(b *testing.B, name string, series *volume.Diffusion) {
	var references, weighted []int
	for n, gradient := range series.Gradients {
		if gradient.B <= 50 {
			references = append(references, n)
		} else {
			weighted = append(weighted, n)
		}
	}
	var halves [2]*analysis.Result
	for half := range halves {
		var volumes []int
		for _, kind := range [][]int{references, weighted} {
			for n := min(half, len(kind)-1); n < len(kind); n += 2 {
				volumes = append(volumes, kind[n])
			}
		}
		part := &volume.Diffusion{Grid: series.Grid, Read: func(n, offset int, dst []float32) error { return series.Read(volumes[n], offset, dst) }}
		for _, n := range volumes {
			if part.Gradients = append(part.Gradients, series.Gradients[n]); series.Factors != nil {
				part.Factors = append(part.Factors, series.Factors[n])
			}
		}
		var err error
		if halves[half], err = analysis.Run(b.Context(), analysis.Input{Diffusion: part}, analysis.Options{Fields: []string{"FA", "MD", "RD"}}, nil); err != nil {
			fmt.Printf("%-15s has no halves: %v\n", name, err)
			return
		}
	}
	var errs [3][]float64
	var covered [3]float64
	for _, index := range halves[0].Sample(3000).Voxels {
		one, _ := halves[0].Probe(series.Grid.Coords(index))
		other, _ := halves[1].Probe(series.Grid.Coords(index))
		for n := 0; n < 3 && len(one.Points)+len(other.Points) == 6; n++ {
			p, q := one.Points[n], other.Points[n]
			z := math.Abs(math.Remainder(90*(p.X-q.X), 180)) / math.Hypot(*p.Uncertainty, *q.Uncertainty)
			if errs[n] = append(errs[n], z); z <= 2 {
				covered[n]++
			}
		}
	}
	fmt.Printf("%-15s halves of %d + %d volumes:", name, len(references), len(weighted))
	for n, z := range errs {
		// The median of |z| is 0.674 for a normal error.
		fmt.Printf("  %s differs by %.2f times the uncertainty, %.0f%% within twice;", halves[0].Planes()[n].Name(), medianOf(z)/0.674, 100*covered[n]/float64(len(z)))
	}
	fmt.Println()
}

// BenchmarkMeasure times what is computed on request, beside the analysis of the same four fields.
func BenchmarkMeasure(b *testing.B) {
	analysed := tumourCase(b, "2013_11_1")
	r := analysed.Result
	whole := analysis.Brush{On: analysis.OnFlat1, Subspace: new(0), MinR2: 0.5, Polygon: [][2]float64{{-1, -2}, {2, -2}, {2, 2}, {-1, 2}}}
	document := &analysis.Document{Version: analysis.PaintedVersion, Fields: r.Options.Fields, Features: []analysis.Feature{{Name: "good fits", Brushes: []analysis.Brush{whole}}}}
	segmented, err := analysed.Segment(b.Context(), document)
	check(err)
	for name, do := range map[string]func() error{
		"analysis":   func() error { _, err := r.Refit(b.Context(), r.Options); return err },
		"one pair":   func() error { _, _, err := r.Correlation(b.Context(), r.Pairs()[0]); return err },
		"statistics": func() error { _, err := segmented.Measure(b.Context()); return err },
		"r² brush": func() error {
			// A selection that is asked for again is remembered, and would take no time.
			document.Features[0].Brushes[0].MinR2 += 1e-6
			_, err := r.Classify(b.Context(), document)
			return err
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(do())
			}
		})
	}
}

func tumourCase(b *testing.B, name string) *pipeline.Analysis {
	var paths []string
	for _, contrast := range []string{"t1", "t1ce", "t2", "flair"} {
		paths = append(paths, testenv.Scan(b, "brats", name, contrast+".nii.gz"))
	}
	analysed, err := pipeline.Run(b.Context(), pipeline.Request{Paths: paths}, nil)
	check(err)
	return analysed
}
