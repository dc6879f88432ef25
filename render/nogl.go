//go:build !(gl && linux)

package render

import (
	"context"
	"fmt"
	"image"
)

func openGL() error {
	return fmt.Errorf("%w: this cipd was built without it; build it on Linux with 'go build -tags gl ./cmd/cipd', or use Save figure in the browser", ErrNoOpenGL)
}

func (*scene) cast(context.Context, View, int, float64) (*image.RGBA, error) { return nil, openGL() }
