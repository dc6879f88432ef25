package dicomtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// The series of [RoutineStudy] that deserve their roles.
const (
	RoutineT1    = 3
	RoutineT2    = 7
	RoutineFLAIR = 8
	RoutineDWI   = 9
	RoutineT1ce  = 13
)

// The lesion of [RoutineStudy] is a ball that is brighter in T2, at 1800, and higher in ADC than all else but fluid.
const lesionRadius = 14

var lesionCentre = volume.Vec3{-28, 22, 16}

// tissue has the signal of each weighting, and the ADC in 10⁻⁶ mm²/s.
type tissue struct{ t1, t1ce, t2, flair, adc float64 }

// tissueAt describes a head without any symmetry, in RAS mm.
func tissueAt(p volume.Vec3) tissue {
	within := func(centre, radii volume.Vec3) float64 {
		d := p.Sub(centre)
		return volume.Vec3{d[0] / radii[0], d[1] / radii[1], d[2] / radii[2]}.Norm()
	}
	depth := within(volume.Vec3{}, volume.Vec3{68, 86, 62})
	folds := 0.1 * math.Sin(p[0]/7+1) * math.Sin(p[1]/9) * math.Cos(p[2]/6)
	switch {
	case depth > 1:
		return tissue{}
	case depth > 0.93:
		return tissue{900, 900, 400, 400, 300}
	case depth > 0.87:
		return tissue{120, 120, 90, 90, 300}
	case p.Sub(lesionCentre).Norm() < lesionRadius:
		return tissue{450, 1200, 1800, 1100, 1500}
	case within(volume.Vec3{12, -8, 2}, volume.Vec3{7, 28, 10}) < 1, within(volume.Vec3{-10, -22, -6}, volume.Vec3{6, 16, 8}) < 1:
		return tissue{200, 200, 1100, 100, 3000}
	case depth+folds > 0.68:
		return tissue{550, 570, 700, 650, 900}
	}
	return tissue{800, 800, 500, 500, 700}
}

// headGrid covers the head in sagittal or axial slices.
func headGrid(sagittal bool, pixel, slice float64) volume.Grid {
	steps, extent := [3]volume.Vec3{{-pixel, 0, 0}, {0, -pixel, 0}, {0, 0, slice}}, volume.Vec3{160, 192, 144}
	if sagittal {
		steps, extent = [3]volume.Vec3{{0, -pixel, 0}, {0, 0, -pixel}, {slice, 0, 0}}, volume.Vec3{192, 144, 160}
	}
	var grid volume.Grid
	var origin volume.Vec3
	for axis, step := range steps {
		grid.Size[axis] = int(extent[axis] / step.Norm())
		origin = origin.Sub(step.Scale(float64(grid.Size[axis]-1) / 2))
	}
	grid.Affine = volume.NewAffine(steps[0], steps[1], steps[2], origin)
	return grid
}

// picture samples the head, after it has turned by 5° and slid by 8 mm if moved is set.
func picture(grid volume.Grid, moved bool, signal func(tissue) float64) *volume.Field {
	sin, cos := math.Sincos(5 * math.Pi / 180)
	random, field := rand.New(rand.NewPCG(1, uint64(grid.Len()))), &volume.Field{Grid: grid, Data: make([]float32, grid.Len())}
	for n := range field.Data {
		p := grid.Position(grid.Coords(n))
		if moved {
			p = volume.Vec3{cos*p[0] - sin*p[1] + 6, sin*p[0] + cos*p[1] - 4, p[2] + 3.5}
		}
		field.Data[n] = float32(math.Round(math.Hypot(signal(tissueAt(p))+8*random.NormFloat64(), 8*random.NormFloat64())))
	}
	return field
}

// RoutineStudy returns, by series number, what a hospital sends of a head: a scout, two T1, a reformat, T2 twice, FLAIR, a DWI of three
// directions, SWI with a projection, a T1 with contrast and a subtraction. The head has moved in the later T2 alone. The finest voxels measure voxel mm.
func RoutineStudy(t testing.TB, voxel float64) map[int][]*dicom.Dataset {
	t.Helper()
	fine, axial, sagittal := headGrid(true, voxel, voxel), headGrid(false, voxel, 1.5*voxel), headGrid(true, voxel, 3*voxel)
	t1, t1ce, t2 := func(s tissue) float64 { return s.t1 }, func(s tissue) float64 { return s.t1ce }, func(s tissue) float64 { return s.t2 }
	rapid, short, long := []float64{1900, 2.5, 900, 9}, []float64{500, 10, 0, 90}, []float64{4500, 100, 0, 150}
	study := map[int][]*dicom.Dataset{99: {Report()}}
	add := func(series Series, timing []float64, sequence string, imageType ...string) {
		study[series.Number] = series.Instances(t)
		for _, d := range study[series.Number] {
			d.Set(dicom.ScanningSequence, sequence).Set(dicom.SeriesTime, fmt.Sprintf("12%02d00", 3*series.Number)).
				Set(dicom.RepetitionTime, timing[0]).Set(dicom.EchoTime, timing[1]).Set(dicom.InversionTime, timing[2]).Set(dicom.FlipAngle, timing[3])
			if imageType != nil {
				d.Set(dicom.ImageType, imageType)
			}
		}
	}
	named := func(number int, description string, field *volume.Field) Series {
		return Series{Number: number, Description: description, Field: field}
	}
	add(named(1, "AAHead_Scout", picture(sagittal, false, t1)), []float64{3.2, 1.4, 0, 8}, "GR")
	add(named(2, "t1_se_sag", picture(sagittal, false, t1)), short, "SE")
	add(named(RoutineT1, "Schädel 3D nativ", picture(fine, false, t1)), rapid, "GR")
	add(named(4, "Schädel 3D nativ_MPR_tra", picture(axial, false, t1)), rapid, "GR", "DERIVED", "PRIMARY", "MPR")
	add(named(6, "t2_tse_tra", picture(axial, false, t2)), long, "SE")
	add(named(RoutineT2, "t2_tse_tra", picture(axial, true, t2)), long, "SE")
	add(named(RoutineFLAIR, "t2_tirm_tra_dark-fluid", picture(axial, false, func(s tissue) float64 { return s.flair })), []float64{9000, 90, 2500, 150}, "SE")
	add(Series{Number: RoutineDWI, Description: "ep2d_diff_3scan", Diffusion: routineDWI(headGrid(false, 1.5*voxel, 2*voxel))}, []float64{4000, 80, 0, 90}, "EP")
	add(named(10, "t2_swi_tra", picture(axial, false, t2)), []float64{28, 20, 0, 15}, "GR")
	add(named(11, "mIP_Images(SW)", picture(axial, false, t2)), []float64{28, 20, 0, 15}, "GR", "DERIVED", "PRIMARY", "MNIP")
	add(named(RoutineT1ce, "Schädel 3D KM", picture(fine, false, t1ce)), rapid, "GR")
	add(named(14, "Schädel 3D KM_SUB", picture(fine, false, func(s tissue) float64 { return s.t1ce - s.t1 })), rapid, "GR", "DERIVED", "PRIMARY", "SUB")
	return study
}

func routineDWI(grid volume.Grid) *volume.Diffusion {
	reference := picture(grid, false, func(s tissue) float64 { return s.t2 })
	weighted := picture(grid, false, func(s tissue) float64 { return s.t2 * math.Exp(-s.adc/1000) })
	gradients := []volume.Gradient{{}, {B: 1000, Direction: volume.Vec3{1, 0, 0}}, {B: 1000, Direction: volume.Vec3{0, 1, 0}}, {B: 1000, Direction: volume.Vec3{0, 0, 1}}}
	return &volume.Diffusion{Grid: grid, Gradients: gradients, Read: func(n, offset int, dst []float32) error {
		copy(dst, []*volume.Field{reference, weighted}[min(n, 1)].Data[offset:])
		return nil
	}}
}
