package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// Brush documents keep fingerprints, so a change to how they are made makes saved edits look foreign.

func fingerprintFields(ctx context.Context, fields []volume.Field) (string, error) {
	digests := make([]uint64, len(fields))
	err := parallel.For(ctx, len(fields), func(_, n int) error {
		digests[n] = digestOn(fields[n].Grid, xxhash.Sum64(memview.Bytes(fields[n].Data)))
		return nil
	})
	return fingerprint(digests), err
}

// digestOn joins the hash of some voxels with their geometry, to about a micrometre.
func digestOn(grid volume.Grid, voxels uint64) uint64 {
	var geometry []int32
	for axis, row := range grid.Affine {
		geometry = append(geometry, int32(grid.Size[axis]))
		for _, element := range row {
			geometry = append(geometry, int32(math.Round(1024*element)))
		}
	}
	hash := xxhash.NewWithSeed(voxels)
	_, _ = hash.Write(memview.Bytes(geometry))
	return hash.Sum64()
}

// fingerprint joins the digests of a scan's volumes, in any order.
func fingerprint(digests []uint64) string {
	slices.Sort(digests)
	return fmt.Sprintf("%016x", xxhash.Sum64(memview.Bytes(digests)))
}
