package ingest

import (
	"context"
	"os"
	"slices"

	"github.com/cipd-project/cipd/ingest/internal/labelmap"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// MaskHome returns which of several series a mask was drawn on: the one that a SEG refers to, else
// the first whose voxels are the mask's, else −1. id is as in [Catalog.ReadMask], which also reports any fault.
func (c *Catalog) MaskHome(ctx context.Context, id string, grids []volume.Grid, seriesUIDs []string) int {
	s, err := c.findMask(ctx, id)
	if err != nil {
		return -1
	}
	if uid := s.referencedSeries(); uid != "" && slices.Contains(seriesUIDs, uid) {
		return slices.Index(seriesUIDs, uid)
	}
	return slices.IndexFunc(grids, func(grid volume.Grid) bool {
		builder := labelmap.New(grid)
		if s.addLabels(ctx, builder) != nil {
			return false
		}
		_, resampled, err := builder.Finish()
		return err == nil && !resampled
	})
}

// referencedSeries returns the UID of the series that a SEG lies on, or "".
func (s *Series) referencedSeries() string {
	if s.segs == nil {
		return ""
	}
	source, err := os.Open(s.segs[0].path)
	if err != nil {
		return ""
	}
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	if err != nil {
		return ""
	}
	header, err := dicom.ParseHeader(source, info.Size())
	if err != nil {
		return ""
	}
	if items := header.Items(dicom.ReferencedSeriesSequence); len(items) == 1 {
		return items[0].String(dicom.SeriesInstanceUID)
	}
	return ""
}
