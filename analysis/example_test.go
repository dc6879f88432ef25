package analysis_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/volume"
)

// twoTissues returns two fields with the same values on both sides of a cube.
// On the patient's left B rises with A, and on the right it falls.
func twoTissues() analysis.Input {
	grid := volume.Grid{Size: [3]int{40, 20, 20}, Affine: volume.NewAffine(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, volume.Vec3{-19.5, 0, 0})}
	a, b := make([]float32, grid.Len()), make([]float32, grid.Len())
	for n := range a {
		i, j, k := grid.Coords(n)
		a[n] = float32(100 + (i+j+k)%7)
		if b[n] = a[n]; grid.Position(i, j, k)[0] > 0 {
			b[n] = 206 - a[n]
		}
	}
	return analysis.Input{Fields: []volume.Field{{Name: "A", Grid: grid, Data: a}, {Name: "B", Grid: grid, Data: b}}}
}

func ExampleRun() {
	result, err := analysis.Run(context.Background(), twoTissues(), analysis.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	x, _, err := result.Points(result.Planes()[0])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d voxels; a falling line has its indexed point at x = %.1f\n", result.Voxels(), x[result.Grid.Index(30, 10, 10)])
	// Output: 16000 voxels; a falling line has its indexed point at x = 0.5
}

// A brush between the two axes selects where B falls as A rises, which no range of values could.
func ExampleResult_Classify() {
	result, err := analysis.Run(context.Background(), twoTissues(), analysis.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	document, err := analysis.ParseDocument([]byte(`{"version": 1, "fields": ["A", "B"], "features": [
		{"name": "falling", "brushes": [{"on": "flat1", "polygon": [[0, -1], [1, -1], [1, 1], [0, 1]]}]}]}`))
	if err != nil {
		log.Fatal(err)
	}
	labels, err := result.Classify(context.Background(), document)
	if err != nil {
		log.Fatal(err)
	}
	left, right := result.Grid.Index(10, 10, 10), result.Grid.Index(30, 10, 10)
	fmt.Printf("%.1f mL; left %d, right %d\n", float64(labels.Counts[0])*result.Grid.VoxelML(), labels.At(left), labels.At(right))
	// Output: 8.0 mL; left 0, right 1
}

// A bright ball is found without any mark, and becomes a feature.
func ExampleResult_Tissues() {
	input := twoTissues()
	a := input.Fields[0]
	for n := range a.Data {
		if a.Grid.Position(a.Grid.Coords(n)).Sub(volume.Vec3{-9, 10, 10}).Norm() < 7 {
			a.Data[n] += 100
		}
	}
	result, err := analysis.Run(context.Background(), input, analysis.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	tissues, err := result.Tissues(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	document, _, err := result.AddTissue(context.Background(), nil, tissues[0])
	if err != nil {
		log.Fatal(err)
	}
	labels, err := result.Classify(context.Background(), document)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("it stands out on %s; in the ball %d, beside it %d\n", tissues[0].Field, labels.At(a.Grid.Index(10, 10, 10)), labels.At(a.Grid.Index(30, 10, 10)))
	// Output: it stands out on A; in the ball 1, beside it 0
}
