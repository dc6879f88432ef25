package fsl

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

const maxSidecarBytes = 8 << 20

// Sidecar is what BIDS' JSON files say of how a run was acquired. What they do not say is zero.
type Sidecar struct {
	// EchoTime and RepetitionTime are in seconds.
	EchoTime, RepetitionTime float64
	// PhaseEncodingDirection is a voxel axis, with a minus for the reverse: "j-".
	PhaseEncodingDirection string
}

// ReadSidecar reads the JSON file beside an image, over those that the image inherits.
func ReadSidecar(imagePath string) (s Sidecar, err error) {
	if err := DecodeSidecar(imagePath, &s); err != nil {
		return Sidecar{}, err
	}
	return s, nil
}

// DecodeSidecar reads the same files into any value.
func DecodeSidecar(imagePath string, into any) error {
	paths := inherited(imagePath, "json")
	if own := raster.Find(filepath.Dir(imagePath), raster.Stem(imagePath)+".json"); own != "" {
		paths = slices.Insert(paths, 0, own)
	}
	for _, path := range slices.Backward(paths) {
		raw, err := raster.ReadHead(path, maxSidecarBytes)
		if err != nil {
			return err
		}
		if err := json.Unmarshal(textenc.Decode(raw), into); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}
