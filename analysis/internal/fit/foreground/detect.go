package foreground

import (
	"context"
	"encoding/binary"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// Rule says which voxels are foreground.
type Rule struct {
	// Finite lists the volumes in which a voxel must have a value.
	Finite [][]float32
	// NonZero, unless empty, lists volumes of which one must not be zero there.
	NonZero [][]float32
	// Signal lists magnitude images. What is only noise in all of them, and lies outside the body, is air.
	Signal [][]float32
	// Diffusion, unless nil, has the places in Signal of a scan's reference and weighted images.
	Diffusion *Pair
}

// Pair is two images that share their noise, and of which the weighted one is darker in all tissue.
type Pair struct{ Reference, Weighted int }

const chunkVoxels = 1 << 14

// Detect returns the voxels of the grid that pass the rule.
func Detect(ctx context.Context, grid volume.Grid, rule Rule) (*Set, error) {
	mask := hugepage.Make[uint8](grid.Len())
	err := parallel.For(ctx, (len(mask)+chunkVoxels-1)/chunkVoxels, func(_, chunk int) error {
		start := chunk * chunkVoxels
		rule.flag(mask[start:min(start+chunkVoxels, len(mask))], start)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return dropAir(ctx, NewSet(grid, mask), rule)
}

// flag fills the part of the mask that begins at start, for all of the rule but Signal.
func (r Rule) flag(mask []uint8, start int) {
	for _, data := range r.Finite {
		kernel.Flag(mask, data[start:], kernel.NotFinite)
	}
	for _, data := range r.NonZero {
		kernel.Flag(mask, data[start:], kernel.NonZero)
	}
	// Eight flags at a time: keep NonZero where NotFinite, the next bit up, is clear.
	const eachByte = 0x0101010101010101
	var assumed uint64
	if len(r.NonZero) == 0 {
		assumed = eachByte
	}
	keep := func(flags uint64) uint64 { return (flags | assumed) &^ (flags >> 1) & eachByte }
	for ; len(mask) >= 8; mask = mask[8:] {
		binary.LittleEndian.PutUint64(mask, keep(binary.LittleEndian.Uint64(mask)))
	}
	for n, flags := range mask {
		mask[n] = uint8(keep(uint64(flags)))
	}
}
