//go:build !(gl && linux)

package render

import (
	"errors"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

func TestWithoutOpenGLAVolumeSaysHowToGetItAndAThumbnailIsASlice(t *testing.T) {
	subject := Subject{Result: analyse(t, cubeGrid(1), func(_ volume.Vec3, random float64) float64 { return 5 + random })}
	if _, err := Volume(t.Context(), subject, View{}); !errors.Is(err, ErrNoOpenGL) || !strings.Contains(err.Error(), "-tags gl") {
		t.Errorf("got %v", err)
	}
	if picture := must(Thumbnail(t.Context(), subject)); picture.RGBAAt(thumbnailSide/2, thumbnailSide/2).R < 128 {
		t.Error("the thumbnail is dark")
	}
}
