package pipeline

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/cipd-project/cipd/export"
)

// maskForMeshes moves the mask into the space of the chosen series. Resampled, its voxels would show as blocks.
func (s *Segmented) maskForMeshes() export.Segmentation {
	mask := s.export
	if s.target != nil {
		mask.Mask.Grid.Affine = s.target.Move.Inverse().Mul(mask.Mask.Grid.Affine)
	}
	return mask
}

// writeSTLZip names each file after its feature, since STL itself has no names.
func writeSTLZip(ctx context.Context, s *Segmented, w io.Writer) error {
	mask := s.maskForMeshes()
	writers, err := mask.EachSTL(ctx)
	if err != nil {
		return err
	}
	var files []output
	for n, write := range writers {
		if write != nil {
			words := strings.FieldsFunc(fmt.Sprintf("%d %.50s", n+1, mask.Segments[n].Name), func(r rune) bool { return !inWord(r) })
			files = append(files, output{strings.Join(words, "-") + ".stl", write})
		}
	}
	return s.writeZip(ctx, w, files)
}
