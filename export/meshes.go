package export

import (
	"context"
	"fmt"
	"io"

	"github.com/cipd-project/cipd/export/internal/mesh"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/volume"
)

const (
	// maxMeshFaces keeps an STL file below about 600 MB.
	maxMeshFaces = 4_000_000
	// Up to maxFineFaces, meshes get four times the facets.
	maxFineFaces = 200_000
)

// WriteSTL writes a smooth, closed surface of each segment into one binary STL, in LPS millimetres.
// A surface holds the centres of its segment's voxels and of no others, and has their volume.
func (s Segmentation) WriteSTL(ctx context.Context, w io.Writer) error {
	meshes, err := s.meshes(ctx)
	if err != nil {
		return err
	}
	return mesh.WriteSTL(w, meshes, s.warningsInBrief())
}

// EachSTL is like [Segmentation.WriteSTL] with a file for each segment. It returns a function for each that writes it,
// which is nil for an empty segment.
func (s Segmentation) EachSTL(ctx context.Context) ([]func(io.Writer) error, error) {
	meshes, err := s.meshes(ctx)
	writers := make([]func(io.Writer) error, len(meshes))
	for n, m := range meshes {
		if len(m.Triangles) > 0 {
			writers[n] = func(w io.Writer) error { return mesh.WriteSTL(w, []mesh.Mesh{m}, s.warningsInBrief()) }
		}
	}
	return writers, err
}

// WriteGLB writes the surfaces of [Segmentation.WriteSTL] as binary glTF 2.0, with the segments' names and colours.
// It is in metres, with +X to the patient's left, +Y up and +Z to the front.
func (s Segmentation) WriteGLB(ctx context.Context, w io.Writer) error {
	meshes, err := s.meshes(ctx)
	if err != nil {
		return err
	}
	parts := make([]mesh.Part, len(meshes))
	for n, segment := range s.Segments {
		c := segment.Color
		parts[n] = mesh.Part{Mesh: meshes[n], Name: segment.Name, Color: [3]float64{linear(c.R), linear(c.G), linear(c.B)}}
	}
	return mesh.WriteGLB(w, parts, "cipd "+version.String(), struct {
		Notice   string   `json:"notice"`
		Warnings []string `json:"warnings,omitempty"`
	}{"Research use only. Not for diagnosis.", s.Warnings})
}

func (s Segmentation) meshes(ctx context.Context) ([]mesh.Mesh, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	faces := voxelFaces(s.Mask)
	if faces > maxMeshFaces {
		return nil, fmt.Errorf("the features' surfaces have %d voxel faces, and meshes take up to %d; remove specks with the clean-up, or export fewer features", faces, maxMeshFaces)
	}
	meshes := make([]mesh.Mesh, len(s.Segments))
	for n, voxels := range s.voxels() {
		var err error
		if meshes[n], err = mesh.Of(ctx, s.Mask.Grid, voxels, faces <= maxFineFaces); err != nil {
			return nil, err
		}
	}
	return meshes, nil
}

// voxelFaces counts the faces by which labelled voxels border on another label or on the grid's edge.
func voxelFaces(mask volume.Mask) (count int) {
	for index, label := range mask.Labels {
		if label == 0 {
			continue
		}
		i, j, k := mask.Grid.Coords(index)
		// Along each axis, a run of one label has two ends.
		for _, before := range [3][3]int{{i - 1, j, k}, {i, j - 1, k}, {i, j, k - 1}} {
			if i, j, k := before[0], before[1], before[2]; !mask.Grid.Contains(i, j, k) || mask.Labels[mask.Grid.Index(i, j, k)] != label {
				count += 2
			}
		}
	}
	return count
}
