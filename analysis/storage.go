package analysis

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cipd-project/cipd/analysis/internal/blocks"
	"github.com/cipd-project/cipd/analysis/internal/fit/foreground"
	"github.com/cipd-project/cipd/internal/sys/hugepage"
	"github.com/cipd-project/cipd/internal/sys/memview"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// A stored result is the signature and then these arrays, little-endian and in
// the encoding of package blocks: the length of the header as an int32; the header
// as JSON; a byte for each voxel, 1 in the foreground; the float32 of each field
// and of V1; and the x, y and strength of each plane.
const (
	signature      = "cipd analysis\n"
	storageVersion = 1

	maxHeaderBytes = 1 << 20
)

type storedHeader struct {
	Version       int           `json:"version"`
	Grid          volume.Grid   `json:"grid"`
	Options       Options       `json:"options"`
	Axes          []Axis        `json:"axes"`
	Fields        []storedField `json:"fields"`
	V1            []storedField `json:"v1"`
	Scan          string        `json:"scan"`
	Warnings      []string      `json:"warnings"`
	InputWarnings int           `json:"inputWarnings"`
	Quality       Quality       `json:"quality,omitzero"`
}

type storedField struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
}

// WriteTo stores the result for [ReadResult].
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	header, err := json.Marshal(storedHeader{
		Version: storageVersion, Grid: r.Grid, Options: r.Options, Axes: r.Axes, Fields: describe(r.Fields), V1: describe(r.V1),
		Scan: r.scan, Warnings: r.Warnings, InputWarnings: r.inputWarnings, Quality: r.Quality,
	})
	if err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, signature)
	written := int64(n)
	for _, array := range append([][]byte{memview.Bytes([]int32{int32(len(header))}), header, r.foregroundMask()}, r.arrays()...) {
		if err != nil {
			break
		}
		n, err = blocks.Write(w, array)
		written += int64(n)
	}
	return written, err
}

func describe(fields []volume.Field) (stored []storedField) {
	for _, field := range fields {
		stored = append(stored, storedField{field.Name, field.Unit})
	}
	return stored
}

// arrays returns the memory of the fields and points, in the order of storage.
func (r *Result) arrays() (arrays [][]byte) {
	for _, field := range slices.Concat(r.Fields, r.V1) {
		arrays = append(arrays, memview.Bytes(field.Data))
	}
	for _, points := range r.points {
		arrays = append(arrays, memview.Bytes(points.x), memview.Bytes(points.y), points.strength)
	}
	return arrays
}

// ReadResult reads what [Result.WriteTo] wrote, and nothing past its end.
func ReadResult(in io.Reader) (*Result, error) {
	r, err := readResult(in)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, fmt.Errorf("the stored analysis cannot be read: %w", err)
	}
	return r, nil
}

func readResult(in io.Reader) (*Result, error) {
	header, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	r := &Result{
		Grid: header.Grid, Options: header.Options, Axes: header.Axes,
		Warnings: header.Warnings, inputWarnings: header.InputWarnings, scan: header.Scan, Quality: header.Quality,
	}
	mask := hugepage.Make[uint8](r.Grid.Len())
	if err := blocks.Read(in, mask); err != nil {
		return nil, err
	}
	r.setForeground(foreground.NewSet(r.Grid, mask))
	r.Fields, r.V1 = emptyFields(r.Grid, header.Fields), emptyFields(r.Grid, header.V1)
	for range r.Planes() {
		r.points = append(r.points, newPointSet(len(r.voxels)))
	}
	arrays := r.arrays()
	// Getting the memory from the system takes longer than filling it, and can use every core.
	_ = parallel.For(context.Background(), len(arrays), func(_, n int) error {
		hugepage.Touch(arrays[n])
		return nil
	})
	for _, array := range arrays {
		if err := blocks.Read(in, array); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func emptyFields(grid volume.Grid, stored []storedField) (fields []volume.Field) {
	for _, field := range stored {
		fields = append(fields, volume.Field{Name: field.Name, Unit: field.Unit, Grid: grid, Data: hugepage.Make[float32](grid.Len())})
	}
	return fields
}

func readHeader(in io.Reader) (*storedHeader, error) {
	start := make([]byte, len(signature))
	if _, err := io.ReadFull(in, start); err != nil {
		return nil, err
	}
	if string(start) != signature {
		return nil, errors.New("it is some other kind of file")
	}
	length := make([]int32, 1)
	if err := blocks.Read(in, memview.Bytes(length)); err != nil {
		return nil, err
	}
	if length[0] < 0 || length[0] > maxHeaderBytes {
		return nil, blocks.ErrDamaged
	}
	text := make([]byte, length[0])
	if err := blocks.Read(in, text); err != nil {
		return nil, err
	}
	h := storedHeader{Options: Options{Align: AlignNone}}
	err := json.Unmarshal(text, &h)
	switch {
	case h.Version > storageVersion:
		return nil, fmt.Errorf("it has format %d and this cipd reads up to %d; use a newer cipd", h.Version, storageVersion)
	case err != nil:
		return nil, err
	case len(h.Axes) < minAxes || len(h.Axes) > min(maxAxes, len(h.Fields)),
		h.InputWarnings < 0 || h.InputWarnings > len(h.Warnings):
		return nil, blocks.ErrDamaged
	}
	return &h, errors.Join(h.Grid.Validate(), h.Options.Validate())
}
