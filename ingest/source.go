package ingest

import "github.com/cipd-project/cipd/volume"

// Source describes the DICOM series that gives a [Dataset] its grid.
type Source = volume.Source

// SourceSlice is one image of a [Source].
type SourceSlice = volume.SourceSlice

// space returns the codes of the file's header. Only NIfTI has any.
func (s *Series) space() volume.Space {
	if s.raster == nil {
		return volume.Space{}
	}
	return s.raster.header.Space
}
