package export

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/volume"
)

// threeBalls has no symmetry: its balls differ in size, and lie right, front and above a point off the origin.
var threeBalls = []struct {
	centre volume.Vec3
	radius float64
}{{volume.Vec3{32, -20, 5}, 7}, {volume.Vec3{20, -7, 5}, 6}, {volume.Vec3{20, -20, 17}, 5}}

func ballsOn(steps [3]volume.Vec3) Segmentation {
	origin := volume.Vec3{20, -20, 5}.Sub(steps[0].Add(steps[1]).Add(steps[2]).Scale(19.5))
	grid := volume.Grid{Size: [3]int{40, 40, 40}, Affine: volume.NewAffine(steps[0], steps[1], steps[2], origin)}
	s := Segmentation{Mask: volume.Mask{Grid: grid, Labels: make([]uint8, grid.Len())}, Segments: make([]Segment, len(threeBalls)+1)}
	for n := range s.Mask.Labels {
		for label, ball := range threeBalls {
			if grid.Position(grid.Coords(n)).Sub(ball.centre).Norm() < ball.radius {
				s.Mask.Labels[n] = uint8(label + 1)
			}
		}
	}
	return s
}

// weighSTL returns the signed volume and the centre of the solid in a binary STL.
func weighSTL(t *testing.T, file []byte) (cubicMM float64, centre volume.Vec3) {
	facets := make([]struct {
		Vectors [4][3]float32
		_       uint16
	}, binary.LittleEndian.Uint32(file[80:]))
	if read, err := binary.Decode(file[84:], binary.LittleEndian, facets); err != nil || 84+read != len(file) {
		t.Fatalf("%d facets in %d bytes: %v", len(facets), len(file), err)
	}
	for _, facet := range facets {
		var v [4]volume.Vec3
		for n, stored := range facet.Vectors {
			v[n] = volume.Vec3{float64(stored[0]), float64(stored[1]), float64(stored[2])}
		}
		if v[0].Dot(v[2].Sub(v[1]).Cross(v[3].Sub(v[1])).Unit()) < 0.99 {
			t.Fatalf("a normal disagrees with its corners: %v", v)
		}
		part := v[1].Dot(v[2].Cross(v[3])) / 6
		cubicMM, centre = cubicMM+part, centre.Add(v[1].Add(v[2]).Add(v[3]).Scale(part/4))
	}
	return cubicMM, centre.Scale(1 / cubicMM)
}

func TestSTLLiesInLPSOnEveryOrderOfAxes(t *testing.T) {
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		for _, flips := range []int{0, 1 << order[0], 7 ^ 1<<order[1]} {
			var steps [3]volume.Vec3
			for n, axis := range order {
				steps[n][axis] = (1 + 0.2*float64(n)) * float64(1-2*(flips>>n&1))
			}
			writers, err := ballsOn(steps).EachSTL(t.Context())
			if err != nil || writers[3] != nil {
				t.Fatalf("the empty segment has a file, or: %v", err)
			}
			for n, ball := range threeBalls {
				var file bytes.Buffer
				if err := writers[n](&file); err != nil {
					t.Fatal(err)
				}
				size, centre := weighSTL(t, file.Bytes())
				inLPS := volume.Vec3{-ball.centre[0], -ball.centre[1], ball.centre[2]}
				if math.Abs(size/(4*math.Pi/3*ball.radius*ball.radius*ball.radius)-1) > 0.05 || centre.Sub(inLPS).Norm() > 0.2 {
					t.Errorf("steps %v: ball %d has %.0f mm³ at %.2f, want it at %v", steps, n, size, centre, inLPS)
				}
			}
		}
	}
}

func TestAWarningCannotChangeTheSpaceOfAnSTL(t *testing.T) {
	s := ballsOn([3]volume.Vec3{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}})
	s.Warnings = []string{"SPACE=RAS " + strings.Repeat("é", 100)}
	var file bytes.Buffer
	if err := s.WriteSTL(t.Context(), &file); err != nil {
		t.Fatal(err)
	}
	weighSTL(t, file.Bytes())
	if header := file.String()[:80]; strings.Count(header, "SPACE=") != 1 || !strings.Contains(header, "SPACE=LPS warning") {
		t.Errorf("the header is %q", header)
	}
}

func TestAMaskOfTooManySpecksGetsNoMesh(t *testing.T) {
	s := ballsOn([3]volume.Vec3{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}})
	s.Mask.Grid.Size = [3]int{101, 101, 100}
	s.Mask.Labels = bytes.Repeat([]byte{1, 2}, s.Mask.Grid.Len()/2)
	if err := s.WriteGLB(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "clean-up") {
		t.Errorf("got %v", err)
	}
}

func TestMeshingEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s, _ := axial()
	if err := s.WriteSTL(ctx, io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
