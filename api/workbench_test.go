package api

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

const fluidWidth = 3

type testPacket struct {
	analysis.Box
	Counts                       []int
	Millilitres, Window          []float64
	Count, Sample, Width, Height int
	Min, Max                     float64
	arrays                       []byte
}

func packetOf(a apiAnswer) (f testPacket) {
	a.t.Helper()
	end := 4 + binary.LittleEndian.Uint32(a.body)
	if err := json.Unmarshal(a.body[4:end], &f); err != nil || end%4 != 0 {
		a.t.Fatalf("a header of %d bytes: %v", end, err)
	}
	f.arrays = a.body[end:]
	return f
}

func expandRuns(runs []uint8) (values []uint8) {
	for run := range slices.Chunk(runs, 2) {
		values = append(values, bytes.Repeat(run[:1], int(run[1]))...)
	}
	return values
}

func openWorkbench(t *testing.T) (r *rig, path string) {
	r = newRig(t, Config{})
	r.upload(201, dwiFiles(secret, tinyDTI(fluidWidth))...)
	return r, " /analyses/" + r.ready().ID
}

func isFluid(index int) bool {
	i, _, _ := tinyGrid.Coords(index)
	return i < fluidWidth
}

func TestLabelsSampleFieldAndMaskAgree(t *testing.T) {
	r, path := openWorkbench(t)
	labels := packetOf(r.call(200, "POST"+path+"/classify", fluidBrushes))
	mask := r.call(200, "POST"+path+"/mask?format=nii", fluidBrushes).body
	mask = mask[len(mask)-tinyGrid.Len():]
	md := packetOf(r.call(200, "GET"+path+"/fields/1", "", "Accept-Encoding", "identity"))
	expanded := expandRuns(labels.arrays[labels.Sample:])
	for index := range tinyGrid.Len() {
		at, inside := labels.Index(tinyGrid.Coords(index))
		seen := inside && expanded[at] == 1
		at, _ = md.Index(tinyGrid.Coords(index))
		value := md.Min + float64(binary.LittleEndian.Uint16(md.arrays[2*at:])-1)/65534*(md.Max-md.Min)
		if want := isFluid(index); seen != want || (mask[index] == 1) != want || (math.Abs(value-0.003) < 1e-5) != want {
			t.Fatalf("voxel %d: seen %v, exported %d, MD %g", index, seen, mask[index], value)
		}
	}
	if want := fluidWidth * 10 * 4 * 0.012; math.Abs(labels.Millilitres[0]-want) > 1e-6 || md.Window[0] >= md.Window[1] {
		t.Errorf("%v mL, want %g; window %v", labels.Millilitres, want, md.Window)
	}

	sample := packetOf(r.call(200, "GET"+path+"/sample", ""))
	values, voxels := make([]float32, 3*sample.Count), make([]uint32, sample.Count)
	read, _ := binary.Decode(sample.arrays, binary.LittleEndian, values)
	if _, err := binary.Decode(sample.arrays[read:], binary.LittleEndian, voxels); err != nil || sample.Count != labels.Sample || sample.Count == 0 {
		t.Fatal(sample.Count, labels.Sample, err)
	}
	for n, index := range voxels {
		if want := isFluid(int(index)); (labels.arrays[n] == 1) != want || (values[3*n+1] > 0.002) != want {
			t.Fatalf("sample %d: label %d, MD %g", n, labels.arrays[n], values[3*n+1])
		}
	}
}

func TestAProbedPointLiesOnItsDensity(t *testing.T) {
	r, path := openWorkbench(t)
	view := bodyOf[analysisView](r.call(200, "GET"+path+"/view", ""))
	probe := bodyOf[analysis.Probe](r.call(200, "GET"+path+"/probe?i=8&j=5&k=1", ""))
	if !view.Grid.Same(tinyGrid) || len(view.Planes) != 3 || len(probe.Points) != 3 {
		t.Fatalf("%+v\n%+v", view, probe)
	}
	for n, plane := range view.Planes {
		d, p := packetOf(r.call(200, "GET"+path+"/density/"+plane.Name+"?mode=points", "")), probe.Points[n]
		x := int((p.X - plane.X[0]) / (plane.X[1] - plane.X[0]) * float64(d.Width))
		y := int((p.Y - plane.Y[0]) / (plane.Y[1] - plane.Y[0]) * float64(d.Height))
		if d.arrays[y*d.Width+x] == 0 {
			t.Errorf("%s is empty at (%g, %g)", plane.Name, p.X, p.Y)
		}
	}
	r.call(404, "GET"+path+"/density/flat2_1", "")
	r.call(404, "GET"+path+"/fields/99", "")
	r.call(422, "GET"+path+"/probe?i=12&j=0&k=0", "")
}

func TestDomainsAgreeOnValueBrushesAndDifferOnPoints(t *testing.T) {
	r, path := openWorkbench(t)
	if got := packetOf(r.call(200, "POST"+path+"/compare", fluidBrushes)).Counts; !slices.Equal(got, []int{fluidWidth * 40, 0, 0}) {
		t.Errorf("a range brush gives %v", got)
	}
	const points = `{"version": 1, "fields": ["FA", "MD", "RD"], "features": [{"name": "negative", "brushes": [
		{"on": "flat1", "subspace": 0, "polygon": [[0.3, -2], [0.9, -2], [0.9, 2], [0.3, 2]]}]}]}`
	spatial, got := packetOf(r.call(200, "POST"+path+"/classify", points)).Counts[0], packetOf(r.call(200, "POST"+path+"/compare", points)).Counts
	if got[0]+got[2] != spatial || got[1] == got[2] {
		t.Errorf("the comparison gives %v, and the spatial domain %d", got, spatial)
	}
}

func TestExportRoute(t *testing.T) {
	r, path := openWorkbench(t)
	withEmpty := strings.Replace(fluidBrushes, "]}]}]}", `]}]}, {"name": "空 \"x\""}]}`, 1)
	for _, format := range pipeline.FormatNames() {
		if format == "dcm" {
			r.call(422, "POST"+path+"/mask?format=dcm", withEmpty).says("dicom.zip")
			continue
		}
		answer := r.call(200, "POST"+path+"/mask?format="+format, withEmpty)
		var warnings []string
		if err := json.Unmarshal([]byte(answer.header.Get("Cipd-Warnings")), &warnings); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "空") {
			t.Errorf("%s: warnings %q, %v", format, warnings, err)
		}
		if name := answer.header.Get("Content-Disposition"); !strings.HasSuffix(name, "."+format+`"`) || strings.Contains(name, secret) {
			t.Errorf("%s: %s", format, name)
		}
		if bytes.Contains(answer.body, []byte(secret)) {
			t.Errorf("%s has the name of the uploaded file", format)
		}
		if want := map[string]int{"dicom.zip": tinyGrid.Size[2] + 1, "fields.zip": 8}[format]; want > 0 {
			if archive, err := zip.NewReader(bytes.NewReader(answer.body), int64(len(answer.body))); err != nil || len(archive.File) != want {
				t.Errorf("%s does not hold %d files: %v", format, want, err)
			}
		}
	}
	r.call(422, "POST"+path+"/mask?format=obj", fluidBrushes).says("nii.gz")
	r.call(422, "POST"+path+"/mask", strings.Replace(fluidBrushes, `"range": [`, `"rnage": [`, 1)).says("rnage")
}

func TestAnotherScansPositionsAreNeverApplied(t *testing.T) {
	r, path := openWorkbench(t)
	document, _ := analysis.ParseDocument([]byte(fluidBrushes))
	document.Scan, document.Features[0].Cleanup = "0123456789abcdef", &analysis.Cleanup{Seeds: []volume.Vec3{{}}, FillHoles: true}
	text, _ := json.Marshal(document)
	r.call(422, "POST"+path+"/mask", string(text)).says("another scan")
	adapted := bodyOf[adaptedDocument](r.call(200, "POST"+path+"/document", "\ufeff"+string(text), "Content-Type", "application/octet-stream"))
	if c := adapted.Document.Features[0].Cleanup; c.Seeds != nil || !c.FillHoles || len(adapted.Warnings) != 1 {
		t.Errorf("clean-up %+v, warnings %q", c, adapted.Warnings)
	}
}
