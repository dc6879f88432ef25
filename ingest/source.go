package ingest

import (
	"slices"

	"github.com/cipd-project/cipd/volume"
)

// Source describes the DICOM series that gives a [Dataset] its grid.
type Source = volume.Source

// SourceSlice is one image of a [Source].
type SourceSlice = volume.SourceSlice

// Origin is the series that a field was read from.
type Origin struct {
	ID, Name string
	// Source is nil unless the series is DICOM.
	Source *Source
	Space  volume.Space
}

func origins(ch *choice, plans []*fieldPlan) (all []Origin) {
	for n, plan := range plans {
		s := ch.volumes[n]
		origin := Origin{ID: s.ID, Name: s.Name, Space: s.space()}
		if s.source != nil {
			origin.Source = new(*s.source)
			origin.Source.Slices = slices.Clone(s.source.Slices)
		}
		all = append(all, slices.Repeat([]Origin{origin}, len(plan.fields))...)
	}
	return all
}

// space returns the codes of the file's header. Only NIfTI has any.
func (s *Series) space() volume.Space {
	if s.raster == nil {
		return volume.Space{}
	}
	return s.raster.header.Space
}
