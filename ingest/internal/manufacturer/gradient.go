package manufacturer

import (
	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// privateVector returns the numbers of three attributes, which are three only if all are there.
func privateVector(d *dicom.Dataset, parts [3]dicom.Private) []float64 {
	var numbers []float64
	for _, part := range parts {
		numbers = append(numbers, d.Private(part).Floats()...)
	}
	return numbers
}

// logicalSigns turns a gradient along frequency, phase and slice into one along
// rows, columns and normal, by main axis, where phase is encoded along columns.
var logicalSigns = [3]volume.Vec3{dicomimage.Sagittal: {1, 1, -1}, dicomimage.Coronal: {-1, 1, 1}, dicomimage.Axial: {-1, -1, 1}}

// fromLogical returns in LPS a gradient that is given along frequency, phase and slice.
// Encoding the phase along rows turns the first two axes by a right angle.
func fromLogical(p dicomimage.Plane, g volume.Vec3, phaseAlongRows bool) volume.Vec3 {
	signs := logicalSigns[p.MainAxis()]
	g = volume.Vec3{signs[0] * g[0], signs[1] * g[1], signs[2] * g[2]}
	if phaseAlongRows {
		g = volume.Vec3{g[1], -g[0], g[2]}
	}
	return p.ToPatient(g)
}
