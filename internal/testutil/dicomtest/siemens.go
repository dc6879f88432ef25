package dicomtest

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

var siemensCSA = private("SIEMENS CSA HEADER", 0x00291010, "OB")

func siemensTag(tag uint32, vr dicom.VR) dicom.Private { return private("SIEMENS MR HEADER", tag, vr) }

// CSA returns a Siemens header of version 2 with the given entries.
func CSA(entries map[string][]float64) []byte {
	words := func(out []byte, values ...int) []byte {
		for _, value := range values {
			out = binary.LittleEndian.AppendUint32(out, uint32(value))
		}
		return out
	}
	// 77 and 205 are the scanner's own fillers.
	out := words([]byte("SV10\x04\x03\x02\x01"), len(entries), 77)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		values := entries[name]
		out = append(append(out, name...), make([]byte, 64-len(name))...)
		out = words(append(words(out, len(values)), "FD\x00\x00"...), 4, len(values)+1, 77)
		for _, value := range values {
			text := fmt.Sprintf("%.8f \x00", value)
			out = append(words(out, len(text), len(text), 77, len(text)), text...)
			out = append(out, make([]byte, -len(text)&3)...)
		}
		out = words(out, 0, 0, 205, 0)
	}
	return out
}

// setSiemens writes the gradient into group 0019, and returns it as entries of a CSA header.
func setSiemens(d *dicom.Dataset, b float64, direction volume.Vec3) map[string][]float64 {
	entries := map[string][]float64{"B_value": {b}}
	d.SetPrivate(siemensTag(0x0019100C, "IS"), b).SetPrivate(siemensTag(0x0019100D, "CS"), directionality(b, direction))
	if direction != (volume.Vec3{}) {
		d.SetPrivate(siemensTag(0x0019100E, "FD"), direction[:])
		entries["DiffusionGradientDirection"] = direction[:]
	}
	return entries
}

func (w *writer) siemensSlices() []*dicom.Dataset {
	return w.slices("SIEMENS", func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		d.Set(dicom.ImageType, `ORIGINAL\PRIMARY\DIFFUSION\NONE`).SetPrivate(siemensCSA, CSA(setSiemens(d, b, direction)))
	})
}

func (w *writer) siemensMosaic() []*dicom.Dataset {
	var all []*dicom.Dataset
	side, size := w.tileColumns(), w.grid.Size
	corner := w.grid.Affine.Apply(volume.Vec3{float64(size[0]*(1-side)) / 2, float64(size[1]*(1-side)) / 2, 0}).FlipLPS()
	for n := range w.volumes {
		d := w.setSheet(w.classic(n, "SIEMENS", "M", "MOSAIC"), n, side, side).Set(dicom.ImagePositionPatient, corner[:])
		entries := map[string][]float64{}
		if b, direction, ok := w.gradient(n); ok {
			entries = setSiemens(d.Set(dicom.ImageType, `ORIGINAL\PRIMARY\DIFFUSION\NONE\MOSAIC`), b, direction)
		}
		entries["NumberOfImagesInMosaic"], entries["SliceNormalVector"] = []float64{float64(size[2])}, numbers(w.axis(2))
		all = append(all, d.SetPrivate(siemensTag(0x0019100A, "US"), size[2]).SetPrivate(siemensCSA, CSA(entries)))
	}
	return all
}

const (
	xaMaker   = "Siemens Healthineers"
	xaVersion = "syngo MR XA30"
)

// siemensXA is one enhanced file for each volume.
func (w *writer) siemensXA() []*dicom.Dataset {
	var all []*dicom.Dataset
	for n := range w.volumes {
		d := w.enhanced(xaMaker).Set(dicom.SoftwareVersions, xaVersion).Set(dicom.NumberOfTemporalPositions, len(w.volumes))
		for k := range w.grid.Size[2] {
			w.addFrame(d, n, k, w.scaling)
		}
		all = append(all, d)
	}
	return all
}

func (w *writer) siemensXAClassic() []*dicom.Dataset {
	return w.slices(xaMaker, func(d *dicom.Dataset, b float64, direction volume.Vec3) {
		setSiemens(d.Set(dicom.SoftwareVersions, xaVersion).Set(dicom.ImageType, `ORIGINAL\PRIMARY\DIFFUSION\NONE`), b, direction)
	})
}
