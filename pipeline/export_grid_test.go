package pipeline

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

const t2Frame = "1.2.3.77"

func setFrame(series []*dicom.Dataset, frame string) {
	for _, instance := range series {
		instance.Set(dicom.FrameOfReferenceUID, frame)
	}
}

func labelsOf(mask *volume.Segments) []uint8 {
	labels := make([]uint8, mask.Grid.Len())
	for _, run := range mask.Segments[0].Runs {
		for index := run.Start; index < run.End; index++ {
			labels[index] = 1
		}
	}
	return labels
}

func dice(a, b []uint8) float64 {
	var both, sum float64
	for n := range a {
		both, sum = both+float64(a[n]*b[n]), sum+float64(a[n]+b[n])
	}
	return 2 * both / sum
}

func TestAMaskOnAMovedSeries(t *testing.T) {
	folder, out := movedStudy(t), t.TempDir()
	request := Request{Paths: []string{folder}, Selection: ingest.Selection{Series: []string{"13", "7"}}}
	asScanned := mustRun(t, request)
	request.Options = rigid
	stored := filepath.Join(out, "stored")
	if err := mustRun(t, request).Save(stored); err != nil {
		t.Fatal(err)
	}
	analysed, t2 := must(Open(stored)), fieldsIn(t, folder, "7")[0]
	// The lesion is chosen in the T1 alone, so that the T2's own values are an independent truth.
	names := analysed.Result.Options.Fields
	document := must(analysis.ParseDocument(must(json.Marshal(map[string]any{"version": 1, "fields": names, "features": []any{
		map[string]any{"name": "Lesion", "brushes": []any{map[string]any{"on": "range", "field": names[0], "range": []int{1100, 1300}}}},
	}}))))
	segmented := must(analysed.Segment(t.Context(), document))
	own, rows := segmented.Segmentation.Mask(), analysed.Report.Alignment[t2.Name]

	want, lesion := make([]uint8, t2.Grid.Len()), make([]uint8, t2.Grid.Len())
	for index := range want {
		p := own.Grid.Affine.Inverse().Apply(volume.Affine(rows[:3]).Apply(t2.Grid.Position(t2.Grid.Coords(index))))
		if i, j, k := int(math.Round(p[0])), int(math.Round(p[1])), int(math.Round(p[2])); own.Grid.Contains(i, j, k) {
			want[index] = own.Labels[own.Grid.Index(i, j, k)]
		}
		if t2.Data[index] > 1600 {
			lesion[index] = 1
		}
	}
	if overlap := dice(want, lesion); overlap < 0.88 {
		t.Fatalf("the mask has Dice %.2f with the lesion as the T2 shows it", overlap)
	}

	t.Run("lies on it in every format, and comes back", func(t *testing.T) {
		for key, format := range map[string]string{"7": "nii.gz", t2.Name: "seg.nrrd", strings.ToUpper(t2.Name): "dcm"} {
			path := filepath.Join(out, "mask."+format)
			must(must(segmented.On(key)).Save(t.Context(), path))
			catalog := must(ingest.Scan(t.Context(), path))
			got := must(catalog.ReadMask(t.Context(), "", t2.Grid, nil))
			catalog.Close()
			if !slices.Equal(labelsOf(got), want) || strings.Contains(strings.Join(got.Warnings, " "), "resampled") {
				t.Errorf("%s: Dice %.3f, %q", format, dice(labelsOf(got), want), got.Warnings)
			}
			if overlap := dice(labelsOf(must(analysed.ReadMask(t.Context(), MaskSource{Path: path}))), own.Labels); overlap < 0.88 {
				t.Errorf("%s comes back with Dice %.2f", format, overlap)
			}
		}
		if overlap := dice(analysed.Follow(volume.Mask{Grid: t2.Grid, Labels: want}).Resample(own.Grid).Labels, own.Labels); overlap < 0.88 {
			t.Errorf("marks come back with Dice %.2f", overlap)
		}
	})
	t.Run("lies on it as a mesh", func(t *testing.T) {
		var file bytes.Buffer
		if err := must(FormatOf("stl")).Write(t.Context(), must(segmented.On("7")), &file); err != nil {
			t.Fatal(err)
		}
		facets := make([]struct {
			_       [3]float32
			Corners [3][3]float32
			_       uint16
		}, file.Len()/50-1)
		must(binary.Decode(file.Bytes()[84:], binary.LittleEndian, facets))
		// The lesion is a ball, so its corners and its voxels have one centre.
		var ofMesh, ofLesion volume.Vec3
		for _, facet := range facets {
			c := facet.Corners[0]
			ofMesh = ofMesh.Add(volume.Vec3{float64(c[0]), float64(c[1]), float64(c[2])}.FlipLPS().Scale(1 / float64(len(facets))))
		}
		for index, label := range lesion {
			if label == 1 {
				ofLesion = ofLesion.Add(t2.Grid.Position(t2.Grid.Coords(index)))
			}
		}
		if ofLesion = ofLesion.Scale(1 / float64(bytes.Count(lesion, []byte{1}))); ofMesh.Sub(ofLesion).Norm() > 1.5 {
			t.Errorf("the mesh is at %.1f and the lesion at %.1f", ofMesh, ofLesion)
		}
	})
	t.Run("lies on it in colour", func(t *testing.T) {
		for _, anatomy := range []string{"", names[0]} {
			var ofColour, ofLesion volume.Vec3
			var pixels float64
			for _, instance := range must(must(segmented.On("7")).ForPACS(t.Context(), PACSChoice{Series: []string{"colour"}, Anatomy: anatomy}))[0].Instances {
				image := must(dicom.Parse(instance.Data))
				if frame := image.String(dicom.FrameOfReferenceUID); frame != t2Frame {
					t.Fatalf("it is in the frame %s", frame)
				}
				columns, _ := image.Int(dicom.Columns)
				rgb, axes, side := image.Bytes(dicom.PixelData), image.Floats(dicom.ImageOrientationPatient), image.Floats(dicom.PixelSpacing)[0]
				corner := volume.Vec3(image.Floats(dicom.ImagePositionPatient))
				// The legend's swatch lies below the slice.
				for n := range 512 * columns {
					if rgb[3*n] != rgb[3*n+2] {
						at := corner.Add(volume.Vec3(axes[:3]).Scale(side * float64(n%columns))).Add(volume.Vec3(axes[3:]).Scale(side * float64(n/columns)))
						ofColour, pixels = ofColour.Add(at.FlipLPS()), pixels+1
					}
				}
			}
			for index, label := range lesion {
				ofLesion = ofLesion.Add(t2.Grid.Position(t2.Grid.Coords(index)).Scale(float64(label)))
			}
			if off := ofColour.Scale(1 / pixels).Sub(ofLesion.Scale(1 / float64(bytes.Count(lesion, []byte{1})))).Norm(); !(off < 1.5) {
				t.Errorf("on %q, the colour is %.1f mm from the lesion", anatomy, off)
			}
		}
		if _, err := segmented.ForPACS(t.Context(), PACSChoice{Series: []string{"adc"}}); err == nil || !strings.Contains(err.Error(), "among seg, colour") {
			t.Errorf("an ADC of T1 and T2: %v", err)
		}
	})
	t.Run("is said to be cut only where it is", func(t *testing.T) {
		short := *analysed
		short.series = slices.Clone(short.series)
		short.series[1].Source = nil
		for short.series[1].Grid.Size[2] > 0 && shareOutside(own, short.targets()[1].placed()) == 0 {
			short.series[1].Grid.Size[2]--
		}
		on := must(must(short.Segment(t.Context(), document)).On(t2.Name))
		for name, cut := range map[string]bool{"seg.nrrd": true, "dicom.zip": true, "csv": false, "glb": false, "stl.zip": false, "record.json": false} {
			var file bytes.Buffer
			format := must(FormatOf(name))
			must(0, format.Write(t.Context(), on, &file))
			if told := strings.Join(format.Warnings(on, on.Warnings), " "); strings.Contains(file.String(), "is left out") != cut || strings.Contains(told, "is left out") != cut {
				t.Errorf("%s: the warning should be there: %v; the user is told %q", name, cut, told)
			}
		}
	})
	t.Run("lies on it in a batch", func(t *testing.T) {
		subject := Subject{Name: "one", Path: folder}
		batch := &Batch{Subjects: []Subject{subject}, Preset: document, Request: request, Formats: []string{"nii.gz"}, Out: t.TempDir(), Grid: "7"}
		if err := batch.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		got := must(ReadMarks(t.Context(), batch.path(subject, maskName+"nii.gz")))
		if !got.Grid.Same(t2.Grid) || !slices.Equal(got.Labels, want) {
			t.Errorf("the mask on %v is not the one on the T2", got.Grid)
		}
	})
	t.Run("keeps its painted voxels when the alignment is switched off", func(t *testing.T) {
		path := filepath.Join(out, "own.nii.gz")
		must(segmented.Save(t.Context(), path))
		painted, _, err := analysed.Result.Import(t.Context(), nil, must(analysed.ReadMask(t.Context(), MaskSource{Path: path})))
		if err != nil {
			t.Fatal(err)
		}
		if got := must(asScanned.Segment(t.Context(), painted)).Segmentation.Mask(); !slices.Equal(got.Labels, own.Labels) {
			t.Errorf("they come back with Dice %.3f", dice(got.Labels, own.Labels))
		}
	})
	t.Run("refers to its images", func(t *testing.T) {
		instances := must(must(segmented.On("7")).DICOM())
		seg := must(dicom.Parse(instances[0].Data))
		series := seg.Items(dicom.ReferencedSeriesSequence)[0].String(dicom.SeriesInstanceUID)
		if frame := seg.String(dicom.FrameOfReferenceUID); len(instances) != 1 || frame != t2Frame || series != analysed.Report.Inputs[1].SeriesUID {
			t.Errorf("%d instances, on %s in %s", len(instances), series, frame)
		}
	})
	t.Run("keeps to its images as a lone SEG, at a size that needs a derived series", func(t *testing.T) {
		odd, study := t.TempDir(), dicomtest.RoutineStudy(t, 5.5)
		dicomtest.Write(t, odd, study[dicomtest.RoutineT1ce])
		dicomtest.Write(t, odd, study[dicomtest.RoutineT2])
		scan := mustRun(t, Request{Paths: []string{odd}, Selection: request.Selection, Options: rigid})
		on := must(must(scan.Segment(t.Context(), document)).On("7"))
		var file bytes.Buffer
		if err := on.writeSEG(&file); err != nil || len(must(on.DICOM())) == 1 {
			t.Fatalf("got %v, or no derived series", err)
		}
		if series := must(dicom.Parse(file.Bytes())).Items(dicom.ReferencedSeriesSequence)[0].String(dicom.SeriesInstanceUID); series != scan.Report.Inputs[1].SeriesUID {
			t.Errorf("it lies on %s", series)
		}
	})
	t.Run("is refused where it has no place", func(t *testing.T) {
		if _, err := must(asScanned.Segment(t.Context(), document)).On("7"); err == nil || !strings.Contains(err.Error(), "--align rigid") {
			t.Errorf("got %v", err)
		}
		if _, err := segmented.On("8"); err == nil {
			t.Error("a series outside the analysis was taken")
		}
	})
	t.Run("keeps the scan's fingerprint, and settles its frames", func(t *testing.T) {
		doubts := func(a *Analysis) bool {
			return strings.Contains(strings.Join(a.Report.Warnings, " "), "frames of reference")
		}
		if asScanned.Result.Scan() != analysed.Result.Scan() || !doubts(asScanned) || doubts(analysed) {
			t.Errorf("got %q and %q", asScanned.Report.Warnings, analysed.Report.Warnings)
		}
	})
	t.Run("is made again with the record's own transform", func(t *testing.T) {
		path := filepath.Join(out, "mask.record.json")
		must(segmented.Save(t.Context(), path))
		brushes := must(ReadBrushes(path))
		if again := must(brushes.Apply(t.Context(), mustRun(t, brushes.Request(Request{Paths: request.Paths})))); len(again.Warnings) > 0 {
			t.Errorf("got %q", again.Warnings)
		}
		rows[0][3]++
		brushes.record.Alignment[t2.Name] = rows
		if got := mustRun(t, brushes.Request(Request{Paths: request.Paths})).Report.Alignment[t2.Name]; got != rows {
			t.Errorf("got %v for %v", got, rows)
		}
	})
}
