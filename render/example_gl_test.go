//go:build gl && linux

package render_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/cipd-project/cipd/render"
)

// A subject without a segmentation shows the anatomy alone.
func ExampleVolume() {
	ctx := context.Background()
	view := render.View{Width: 320, Height: 240, Azimuth: render.ObliqueAzimuth, Elevation: render.ObliqueElevation, Clip: "axial"}
	picture, err := render.Volume(ctx, render.Subject{Result: analyseBall(ctx)}, view)
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := render.EncodePNG(&file, picture); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s of %v\n", file.Bytes()[1:4], picture.Bounds().Size())
	// Output: PNG of (320,240)
}
