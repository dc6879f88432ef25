package fitted

import (
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

const (
	// An image is sampled in up to sampleRuns runs of runVoxels.
	sampleRuns, runVoxels = 500, 128
	chunkVoxels           = 1 << 14
	// leastConfidence is where Teem takes a masked tensor to begin.
	leastConfidence = 0.5
)

// matrix is the lower triangle of a symmetric matrix.
type matrix [6]float64

const (
	xx = iota
	xy
	yy
	xz
	yz
	zz
)

// isDefinite is Sylvester's criterion.
func (m matrix) isDefinite() bool {
	x, y, z := m.columns()
	return m[xx] > 0 && m[xx]*m[yy] > m[xy]*m[xy] && x.Cross(y).Dot(z) > 0
}

func (m matrix) columns() (x, y, z volume.Vec3) {
	return volume.Vec3{m[xx], m[xy], m[xz]}, volume.Vec3{m[xy], m[yy], m[yz]}, volume.Vec3{m[xz], m[yz], m[zz]}
}

// inRAS returns A·m·Aᵀ, where the columns of A are the axes.
func (m matrix) inRAS(axes [3]volume.Vec3) matrix {
	x, y, z := m.columns()
	element := func(i, j int) float64 {
		return x.Scale(axes[0][j]).Add(y.Scale(axes[1][j])).Add(z.Scale(axes[2][j])).Dot(volume.Vec3{axes[0][i], axes[1][i], axes[2][i]})
	}
	return matrix{element(0, 0), element(1, 0), element(1, 1), element(2, 0), element(2, 1), element(2, 2)}
}

// sample returns the channels of voxels from all over the image, without those that are empty.
func sample(h *raster.Header) (voxels [][]float32, err error) {
	image, err := h.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = image.Close() }()
	total, run := h.Grid.Len(), make([]float32, runVoxels)
	// An odd step moves along the rows too.
	step := runVoxels
	if total > sampleRuns*runVoxels {
		step = total/sampleRuns | 1
	}
	for start := 0; start < total; start += step {
		count := min(runVoxels, total-start)
		block := make([]float32, count*h.Channels)
		for channel := range h.Channels {
			if err := image.Read(channel, start, run[:count]); err != nil {
				return nil, err
			}
			for n, value := range run[:count] {
				block[n*h.Channels+channel] = value
			}
		}
		for voxel := range slices.Chunk(block, h.Channels) {
			values := voxel
			if h.Tensor != nil && h.Tensor.Masked {
				if values = voxel[1:]; voxel[0] < leastConfidence {
					continue
				}
			}
			if size := float64(max(slices.Max(values), -slices.Min(values))); size > 0 && size < math.Inf(1) {
				voxels = append(voxels, voxel)
			}
		}
	}
	return voxels, nil
}

// Read returns the tensors of the image that r was established on.
func (r *Reading) Read(ctx context.Context, h *raster.Header) (*volume.Tensors, error) {
	image, err := h.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = image.Close() }()
	tensors := &volume.Tensors{Grid: h.Grid}
	for n, channel := range r.Channels {
		if tensors.Components[n], err = image.Channel(channel); err != nil {
			return nil, err
		}
	}
	var confidence []float32
	if r.Masked {
		if confidence, err = image.Channel(0); err != nil {
			return nil, err
		}
	}
	total := h.Grid.Len()
	return tensors, parallel.For(ctx, (total+chunkVoxels-1)/chunkVoxels, func(_, chunk int) error {
		for at := chunk * chunkVoxels; at < min(total, (chunk+1)*chunkVoxels); at++ {
			var m matrix
			if confidence == nil || confidence[at] >= leastConfidence {
				for n, component := range tensors.Components {
					m[n] = float64(component[at]) * r.scale
				}
			}
			for n, value := range m.inRAS(r.Axes) {
				tensors.Components[n][at] = float32(value)
			}
		}
		return nil
	})
}
