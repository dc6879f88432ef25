package manufacturer

import (
	"testing"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/volume"
)

// The signs are those of dcm2niix since it corrected the coronal case in 2025.
func TestGEAxesInEveryPlane(t *testing.T) {
	x, y, z := volume.Vec3{1, 0, 0}, volume.Vec3{0, 1, 0}, volume.Vec3{0, 0, 1}
	for _, test := range []struct {
		plane     dicomimage.Plane
		col, rows volume.Vec3
	}{
		{dicomimage.Plane{Across: x, Down: y}, volume.Vec3{-1, -2, 3}, volume.Vec3{-2, 1, 3}},
		{dicomimage.Plane{Across: x, Down: z.Scale(-1)}, volume.Vec3{-1, 3, -2}, volume.Vec3{2, 3, -1}},
		{dicomimage.Plane{Across: y, Down: z.Scale(-1)}, volume.Vec3{3, 1, -2}, volume.Vec3{3, 2, 1}},
	} {
		g := volume.Vec3{1, 2, 3}
		if col, rows := fromLogical(test.plane, g, false), fromLogical(test.plane, g, true); col != test.col || rows != test.rows {
			t.Errorf("across %v: got %v and %v, want %v and %v", test.plane.Across, col, rows, test.col, test.rows)
		}
	}
}
