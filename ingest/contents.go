package ingest

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/volume"
)

// contents describes the voxels of a series, whatever its format.
type contents struct {
	grid    volume.Grid
	volumes int
	// gradients is nil where the series states none. gradientSource says where they were read, and in which coordinate system.
	gradients      []volume.Gradient
	gradientSource string
	// scaling is equal in two series whose values can be compared.
	scaling  string
	protocol protocol
	// factors is as in [volume.Diffusion].
	factors  []float32
	unit     string
	warnings []string
	open     func(context.Context) (signal, error)
	// kinds has one for each volume of a DICOM series, and is nil for any other.
	kinds []volumeKind
	// finish, unless nil, brings a field to its unit once it is read. Its error is only a warning.
	finish func(*volume.Field) error
	// adcOf, unless nil, is the diffusion series whose ADC is the one volume. That is computed, and open is not used.
	adcOf *Series
}

// volumeKind tells the volumes of one series apart.
type volumeKind struct {
	// isSignal is false for a map, and for a phase, real or imaginary image.
	isSignal bool
	echoTime float64
	// factor makes its values compare with those of the other volumes.
	factor float32
}

func (c *contents) kind(n int) volumeKind {
	if c.kinds == nil {
		return volumeKind{isSignal: true, factor: 1}
	}
	return c.kinds[n]
}

func (c *contents) factor(n int) float32 {
	if c.factors == nil {
		return 1
	}
	return c.factors[n]
}

// openOnly returns an open that gives just the listed volumes.
func (c *contents) openOnly(kept []int) func(context.Context) (signal, error) {
	open := c.open
	return func(ctx context.Context) (signal, error) {
		all, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return someVolumes{all, kept}, nil
	}
}

func (c *contents) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(c.warnings, warning) {
		c.warnings = append(c.warnings, warning)
	}
}

// signal gives access to loaded voxels.
type signal interface {
	// Read is as in [volume.Diffusion].
	Read(volume, offset int, dst []float32) error
	Close() error
}

// readWhole returns all of one volume, by the signal's own shortcut if it has one.
func readWhole(s signal, grid volume.Grid, n int) ([]float32, error) {
	if whole, ok := s.(interface{ Channel(int) ([]float32, error) }); ok {
		return whole.Channel(n)
	}
	data := hugepage.Make[float32](grid.Len())
	return data, s.Read(n, 0, data)
}
