package api

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

func zipOf(name string, files ...namedFile) namedFile {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for _, file := range files {
		member, _ := archive.Create(file.name)
		_, _ = member.Write(file.content)
	}
	_ = archive.Close()
	return namedFile{name, content.Bytes()}
}

func TestUploadsAreAnalysedByThemselves(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	t1, t2 := tinyField("", 1), tinyField("", 2)
	var instances, gzipped, nine []namedFile
	for n, instance := range tinyStudy(t, "A", 3) {
		instances = append(instances, namedFile{fmt.Sprintf("%s/IM%d", secret, n), instance.Part10()})
		var packed bytes.Buffer
		stream := gzip.NewWriter(&packed)
		_, _ = stream.Write(instance.Set(dicom.StudyInstanceUID, "1.2.99").Part10())
		_ = stream.Close()
		gzipped = append(gzipped, namedFile{fmt.Sprintf("%d.dcm.gz", n), packed.Bytes()})
	}
	for n := range 9 {
		nine = append(nine, niftiFile(fmt.Sprintf("v%d.nii", n), t1))
	}
	detached := []namedFile{
		{"ct.nhdr", []byte("NRRD0004\ntype: float\ndimension: 3\nsizes: 12 10 4\nspacings: 1 1 1\nendian: little\nencoding: raw\ndata file: voxels.raw\n")},
		{"voxels.raw", niftiFile("", t1).content[352:]},
	}
	for name, c := range map[string]struct {
		files   []namedFile
		want    []string // each analysis, as its name and axes
		warning string
	}{
		"diffusion":     {files: dwiFiles("dwi", tinyDTI(3)), want: []string{"dwi [FA MD RD]"}},
		"one volume":    {files: []namedFile{niftiFile("t1.nii", t1)}, want: []string{"t1 [t1 t1_gradient]"}},
		"detached NRRD": {files: detached, want: []string{"ct [ct ct_gradient]"}},
		"zipped DICOM":  {files: []namedFile{zipOf(secret+".zip", zipOf("series.zip", instances...), namedFile{"DICOMDIR", nil})}, want: []string{"DTI [FA MD RD]"}},
		"nine volumes":  {files: nine, warning: "9 volumes"},
		"volumes with labels": {
			files: []namedFile{niftiFile("t1.nii.gz", t1), niftiFile("t2.nii.gz", t2), niftiFile("seg.nii.gz", t2), {"._t1.nii.gz", []byte("fork")}},
			want:  []string{"Multimodal [T1 T2]", "t1, t2 [t1 t2]"}, warning: "seg.nii.gz",
		},
		"a folder a subject": {
			files: []namedFile{zipOf("all.zip", niftiFile(`a\t1.nii`, t1), niftiFile("a/t2.nii", t2), niftiFile("../../b/t1.nii", t2))},
			want:  []string{"Multimodal: all/a/t1 [T1 T2]", "all/a: t1, t2 [t1 t2]", "all/b: t1 [t1 t1_gradient]"},
		},
		"two subjects in one folder": {
			files: []namedFile{niftiFile("case7_t1.nii", t1), niftiFile("case7_t2.nii", t2), niftiFile("case8_t1.nii", t2)},
			want:  []string{"Multimodal: case7_t1 [T1 T2]", "case7_t1, case7_t2 [case7_t1 case7_t2]", "case8_t1 [case8_t1 case8_t1_gradient]"}, warning: "several subjects",
		},
		"gzipped DICOM": {files: gzipped, want: []string{"DTI [FA MD RD]"}},
		"MetaImage and MINC": {
			files: []namedFile{{"ct.mhd", []byte("NDims = 3\nDimSize = 12 10 4\nElementType = MET_FLOAT\nElementDataFile = voxels.raw\n")}, detached[1], {"t2.mnc", []byte("CDF")}},
			want:  []string{"ct [ct ct_gradient]"}, warning: "t2.mnc",
		},
		"one name twice": {files: []namedFile{niftiFile("t1.nii", t1), niftiFile("t1.nii", t2)}, want: []string{"(2): t1 [t1 t1_gradient]", "t1 [t1 t1_gradient]"}},
	} {
		t.Run(name, func(t *testing.T) {
			client := apiClient{t, r.url, r.dicomAddr}
			answer := bodyOf[uploaded](client.upload(201, c.files...))
			if len(answer.Studies) != 1 || len(answer.Warnings) > 0 {
				t.Fatalf("got %+v", answer)
			}
			client.settled()
			study := bodyOf[store.Study](client.call(200, "GET /studies/"+answer.Studies[0], ""))
			var got []string
			for _, a := range study.Analyses {
				got = append(got, fmt.Sprint(a.Name, " ", a.Fields, a.Error))
			}
			slices.Sort(got)
			if warnings := strings.Join(study.Warnings, "\n"); !slices.Equal(got, c.want) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got %q with the warnings %q", got, warnings)
			}
		})
	}
}

func TestBadScansShowTheirCauseAndStay(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	t1, t2 := niftiFile(secret+"-t1.nii", tinyField("", 1)), niftiFile(secret+"-t2.nii", tinyField("", 2))
	constant, distant := tinyField("", 3), tinyField("", 4)
	constant.Data = slices.Repeat([]float32{7}, tinyGrid.Len())
	distant.Grid.Affine[0][3] += 1000
	dwi := func(change func(*volume.Diffusion)) []namedFile {
		d := tinyDTI(3)
		change(d)
		return dwiFiles(secret, d)
	}
	miscounted := dwi(func(*volume.Diffusion) {})
	miscounted[1].content = []byte("0 1000 1000\n")
	cases := map[string][]namedFile{
		"truncated":  {t1, {t2.name, t2.content[:1000]}},
		"9 volumes":  miscounted,
		"directions": dwi(func(d *volume.Diffusion) { d.Gradients = d.Gradients[1:5] }),
		"reference":  dwi(func(d *volume.Diffusion) { d.Gradients[0] = d.Gradients[1] }),
		"constant":   {t1, niftiFile(secret+"-flat.nii", constant)},
		"overlap":    {t1, niftiFile(secret+"-far.nii", distant)},
	}
	causes := map[string]string{}
	for cause, files := range cases {
		causes[bodyOf[uploaded](r.upload(201, files...)).Studies[0]] = cause
	}
	for _, study := range r.settled() {
		cause := causes[study.ID]
		if len(study.Analyses) == 0 || study.Analyses[0].Status != store.Failed || len(study.Series) == 0 {
			t.Fatalf("%s: got %+v", cause, study)
		}
		if text := study.Analyses[0].Error; !strings.Contains(text, cause) || strings.Contains(text, r.config.DataDir) || strings.Contains(text, "volumes.zip") {
			t.Errorf("%s: the error is %q", cause, text)
		}
		r.call(409, "POST /analyses/"+study.Analyses[0].ID+"/classify", fluidBrushes).says(cause)
	}
	r.upload(201, t1, t2)
	r.wantListing("[" + secret + "-t1 " + secret + "-t2][T1 T2]")
}

func TestRefusedUploadsLeaveNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Limits: Limits{Upload: 1 << 20}})
	good := niftiFile(secret+".nii", tinyField("", 1))
	whole := zipOf(secret+".zip", good)
	flipped := namedFile{whole.name, bytes.Clone(whole.content)}
	flipped.content[200] ^= 0xff

	r.upload(422).says("no DICOM, NIfTI, NRRD or other")
	r.upload(422, namedFile{secret + ".txt", []byte("notes")}).says(secret+".txt", "not DICOM, NIfTI, NRRD or another")
	r.upload(422, namedFile{whole.name, whole.content[:300]}).says(secret+".zip", "damaged")
	r.upload(422, flipped).says("cannot be unpacked")
	r.upload(422, zipOf("1.zip", zipOf("2.zip", zipOf("3.zip", whole)))).says("only 3 deep")
	r.upload(422, namedFile{strings.Repeat("a/", 600), good.content}).says("longer than 1024")
	r.upload(422, namedFile{secret, tinyStudy(t, "A", 3)[0].Part10()[:400]}).says(secret, "not a usable DICOM instance")
	// Two subjects without their folders: the T2 and the gradients could be either's.
	r.upload(422, good, good, niftiFile("t2.nii", tinyField("", 2))).says("2 files are named", "1 t2.nii", "folder of its own")
	dwi := dwiFiles("dwi", tinyDTI(3))
	r.upload(422, zipOf("scan.zip", dwi[0]), zipOf("scan.zip", dwi...)).says("1 scan/dwi.bval")
	r.upload(413, good, namedFile{"big", make([]byte, 1<<20)}).says("1 MiB")
	r.upload(413, zipOf("bomb.zip", good, namedFile{"zeros", make([]byte, 2<<20)})).says("unpacked", "1 MiB")
	r.call(415, "POST /uploads", "{}")
	body, contentType := formOf(good)
	for _, length := range []int{len(body) - 10, len(body) / 2} {
		r.call(400, "POST /uploads", body[:length], "Content-Type", contentType).says("broke off")
	}

	if left, _ := os.ReadDir(r.service.store.Scratch()); len(left) > 0 || len(r.studies()) > 0 {
		t.Errorf("left behind: %v and %+v", left, r.studies())
	}
}
