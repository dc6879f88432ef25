package ingest

import "github.com/cipd-project/cipd/volume"

// Source describes the DICOM series that gives a [Dataset] its grid.
type Source = volume.Source

// SourceSlice is one image of a [Source].
type SourceSlice = volume.SourceSlice
