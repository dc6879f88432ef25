// Package nifti reads NIfTI-1 and NIfTI-2, as one file or a .hdr/.img pair, and writes NIfTI-1.
package nifti

import "github.com/cipd-project/cipd/internal/format/raster"

const (
	size1 = 348
	size2 = 540
)

// header1 is nifti_1_header of nifti1.h.
type header1 struct {
	Size             int32
	_                [36]byte
	Dim              [8]int16
	_                [12]byte
	Intent           int16
	Datatype, Bitpix int16
	_                int16
	Pixdim           [8]float32
	VoxOffset        float32
	Slope, Intercept float32
	_                [3]byte
	Units            uint8
	_                [24]byte
	Description      [80]byte
	_                [24]byte
	QformCode        int16
	SformCode        int16
	Quatern, Qoffset [3]float32
	Srow             [3][4]float32
	_                [16]byte
	Magic            [4]byte
}

// header2 is nifti_2_header of nifti2.h.
type header2 struct {
	Size             int32
	Magic            [4]byte
	_                [4]byte
	Datatype, Bitpix int16
	Dim              [8]int64
	_                [24]byte
	Pixdim           [8]float64
	VoxOffset        int64
	Slope, Intercept float64
	_                [152]byte
	QformCode        int32
	SformCode        int32
	Quatern, Qoffset [3]float64
	Srow             [3][4]float64
	_                int32
	Units            int32
	Intent           int32
	_                [32]byte
}

// widen lets one piece of code interpret both versions.
func (h *header1) widen() *header2 {
	wide := &header2{
		Size: h.Size, Magic: h.Magic, Datatype: h.Datatype, VoxOffset: int64(h.VoxOffset),
		Slope: float64(h.Slope), Intercept: float64(h.Intercept), Units: int32(h.Units), Intent: int32(h.Intent),
		QformCode: int32(h.QformCode), SformCode: int32(h.SformCode),
	}
	for i := range h.Dim {
		wide.Dim[i], wide.Pixdim[i] = int64(h.Dim[i]), float64(h.Pixdim[i])
	}
	for r := range h.Srow {
		wide.Quatern[r], wide.Qoffset[r] = float64(h.Quatern[r]), float64(h.Qoffset[r])
		for c, value := range h.Srow[r] {
			wide.Srow[r][c] = float64(value)
		}
	}
	return wide
}

const (
	datatypeUint8   = 2
	datatypeFloat32 = 16
)

var sampleTypes = map[int16]raster.Type{
	datatypeUint8: raster.Uint8, 4: raster.Int16, 8: raster.Int32, datatypeFloat32: raster.Float32, 64: raster.Float64,
	256: raster.Int8, 512: raster.Uint16, 768: raster.Uint32, 1024: raster.Int64, 1280: raster.Uint64, 1536: raster.Float128,
}

// The intents under which a voxel is a matrix.
const (
	intentMatrix          = 1004
	intentSymmetricMatrix = 1005
)

// The spatial part of xyzt_units.
const (
	unitsMask        = 7
	unitsMetres      = 1
	unitsMillimetres = 2
	unitsMicrons     = 3
)
