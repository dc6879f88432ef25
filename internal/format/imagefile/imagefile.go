// Package imagefile tells the formats of image files apart, alike for the command line and for uploads.
package imagefile

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/metaimage"
	"github.com/cipd-project/cipd/internal/format/mgh"
	"github.com/cipd-project/cipd/internal/format/mrtrix"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/format/nrrd"
	"github.com/cipd-project/cipd/internal/format/raster"
)

// HeadSize is enough of a file to recognise every format, gzipped or not.
const HeadSize = 1024

var (
	// voxelExtensions are of detached voxels, which can start like anything.
	voxelExtensions = []string{".img", ".raw", ".zraw"}
	// foreignExtensions are of images that no reader takes.
	foreignExtensions = strings.Fields(`.mnc .mnc2 .par .rec .head .brik .vtk .vti .gipl .v .vmr .fdf .bfloat .bshort .bdouble .src .fib
		.sz .fz .am .lsm .czi .nd2 .ics .mrc .h5 .hdf5 .npy .npz .msf .tif .tiff .png .jpg .jpeg .jp2 .bmp .gif`)
	rasterExtensions = strings.Fields(".nii .nrrd .nhdr .mif .mih .mgh .mgz .mha .mhd")
)

// Extension is in lower case, and looks past ".gz".
func Extension(name string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

// Reader returns the function that reads the header of a file that starts with head, or nil if it is no such header.
func Reader(name string, head []byte) func(path string) (*raster.Header, error) {
	switch {
	// DICOM's preamble is free, and may look like the start of anything.
	case dicom.HasPreamble(head) || dicom.HasPreamble(raster.Inflated(head, HeadSize)):
		return nil
	case nifti.Sniff(head):
		return nifti.ReadHeader
	case nrrd.Sniff(head):
		return nrrd.ReadHeader
	case mrtrix.Sniff(head):
		return mrtrix.ReadHeader
	case mgh.Sniff(head) && !IsVoxels(name):
		return mgh.ReadHeader
	case metaimage.Sniff(head) || Extension(name) == ".mhd" || Extension(name) == ".mha":
		return metaimage.ReadHeader
	}
	return nil
}

// IsDICOM reports whether a file is DICOM, gzipped or not. It asks for the preamble where the name says voxels.
func IsDICOM(name string, head []byte) bool {
	if !dicom.HasPreamble(head) {
		head = raster.Inflated(head, HeadSize)
	}
	return dicom.HasPreamble(head) || dicom.Sniff(head) && !IsVoxels(name) && Extension(name) != ".json"
}

// IsVoxels reports whether the name is that of the voxels of a detached header.
func IsVoxels(name string) bool { return slices.Contains(voxelExtensions, Extension(name)) }

// NamesRaster reports whether the name promises a header that [Reader] knows.
func NamesRaster(name string) bool { return slices.Contains(rasterExtensions, Extension(name)) }

// NamesDataFile reports whether the name is that of a header which spells out the name of another file.
func NamesDataFile(name string) bool {
	return slices.Contains([]string{".nhdr", ".mih", ".mhd"}, Extension(name))
}

// IsForeign reports whether the name is that of an image in a format that is not read, or in a wrapping that is not opened.
func IsForeign(name string) bool {
	extension := Extension(name)
	if slices.Contains([]string{".bz2", ".xz", ".zst"}, extension) {
		inner := strings.TrimSuffix(strings.ToLower(name), extension)
		return NamesRaster(inner) || Extension(inner) == ".dcm" || slices.Contains(foreignExtensions, Extension(inner))
	}
	// Bruker's images are all called 2dseq.
	return slices.Contains(foreignExtensions, extension) || filepath.Base(name) == "2dseq"
}
