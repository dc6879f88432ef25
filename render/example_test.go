package render_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/render"
	"github.com/cipd-project/cipd/volume"
)

// analyseBall returns the analysis of a ball that grows darker outwards, and of its gradient.
func analyseBall(ctx context.Context) *analysis.Result {
	grid := volume.Grid{
		Size:   [3]int{16, 16, 16},
		Affine: volume.NewAffine(volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}, volume.Vec3{-8, -8, -8}),
	}
	ball := volume.Field{Name: "T1", Grid: grid, Data: make([]float32, grid.Len())}
	for index := range ball.Data {
		p := grid.Position(grid.Coords(index))
		ball.Data[index] = float32(max(49-p.Dot(p), 0))
	}
	result, err := analysis.Run(ctx, analysis.Input{Fields: []volume.Field{ball}}, analysis.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// The plot needs no OpenGL.
func ExamplePlot() {
	ctx := context.Background()
	var file bytes.Buffer
	if err := render.Plot(ctx, &file, analyseBall(ctx)); err != nil {
		log.Fatal(err)
	}
	picture, err := png.DecodeConfig(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(picture.Width, "×", picture.Height)
	// Output: 1136 × 478
}

// A thumbnail works in every build: without OpenGL it is an axial slice.
func ExampleThumbnail() {
	ctx := context.Background()
	picture, err := render.Thumbnail(ctx, render.Subject{Result: analyseBall(ctx)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(picture.Bounds().Size())
	// Output: (192,192)
}
