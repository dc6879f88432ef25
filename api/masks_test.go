package api

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/volume"
)

type loadedMask struct {
	Document *analysis.Document
	Warnings []string
}

func (m loadedMask) text() string {
	text, _ := json.Marshal(m.Document)
	return string(text)
}

func (c apiClient) loadMask(status int, id, query, document string, file namedFile) apiAnswer {
	c.t.Helper()
	body, contentType := formOf(namedFile{"brushes.json", []byte(document)}, file)
	body = strings.Replace(strings.Replace(body, `name="files"`, `name="document"`, 1), `name="files"`, `name="file"`, 1)
	return c.call(status, "POST /analyses/"+id+"/masks"+query, body, "Content-Type", contentType)
}

func (c apiClient) masks(id string) []store.Series {
	return bodyOf[struct{ Masks []store.Series }](c.call(200, "GET /analyses/"+id+"/masks", "")).Masks
}

func fluidMask(name string) namedFile {
	field := &volume.Field{Grid: tinyGrid, Data: make([]float32, tinyGrid.Len())}
	for n := range field.Data {
		if isFluid(n) {
			field.Data[n] = 1
		}
	}
	return niftiFile(name, field)
}

func TestAReferenceIsScoredAndChangesNoMask(t *testing.T) {
	r, path := openWorkbench(t)
	id := r.ready().ID
	loaded := bodyOf[loadedMask](r.loadMask(200, id, "?as=reference", fluidBrushes, fluidMask("expert.nii.gz")))
	if got := loaded.Document.Reference.Name; got != "expert" || len(loaded.Warnings) > 0 {
		t.Errorf("the reference is called %q, with the warnings %q", got, loaded.Warnings)
	}
	if with, without := r.counts(id, loaded.text()), r.counts(id, fluidBrushes); !slices.Equal(with, without) {
		t.Errorf("the counts are %v with the reference and %v without", with, without)
	}
	if score := bodyOf[analysis.Agreement](r.call(200, "POST"+path+"/agreement", loaded.text())).Features[0]; *score.Dice != 1 || *score.MeanDistance != 0 {
		t.Errorf("Dice is %g at %g mm", *score.Dice, *score.MeanDistance)
	}
	if loaded.Document.Features[0].Against = []int{1}; loaded.Document.Preset().Reference != nil || loaded.Document.Preset().Features[0].Against != nil {
		t.Error("a preset keeps the reference")
	}
	loaded.Document.Scan = strings.Repeat("0", len(loaded.Document.Scan))
	r.call(422, "POST"+path+"/agreement", loaded.text()).says("another scan")
	r.call(422, "POST"+path+"/agreement", fluidBrushes).says("no reference")
	r.loadMask(422, id, "", fluidBrushes, niftiFile("T1.nii.gz", tinyField("T1", 1))).says("T1.nii.gz: it")
}

func TestAnUploadOffersOnlyTheMasksOfASubjectsOwnFolder(t *testing.T) {
	r := newRig(t, Config{})
	r.upload(201, append(dwiFiles("a/dwi", tinyDTI(fluidWidth)), niftiFile("a/T1.nii.gz", tinyField("T1", 1)), fluidMask("a/mask.nii.gz"), fluidMask("b/mask.nii.gz"))...)
	study := r.settled()[0]
	id := study.Analyses[0].ID
	masks := r.masks(id)
	if len(masks) != 1 || !strings.HasSuffix(masks[0].ID, "a/mask.nii.gz") {
		t.Fatalf("the masks are %+v", masks)
	}
	load := "POST /analyses/" + id + "/masks?series="
	loaded := bodyOf[loadedMask](r.call(200, load+url.QueryEscape(masks[0].ID), ""))
	if got, want := r.counts(id, loaded.text()), r.counts(id, fluidBrushes); !slices.Equal(got, want) {
		t.Errorf("the counts are %v, want %v", got, want)
	}
	r.call(404, load+url.QueryEscape(strings.Replace(masks[0].ID, "a/mask", "b/mask", 1)), "")
}

func TestASEGThatArrivesIsOfferedToItsPatientAlone(t *testing.T) {
	r, other := newRig(t, Config{}), newRig(t, Config{})
	r.push(tinyStudy(t, "A", fluidWidth)...)
	other.push(tinyStudy(t, "B", fluidWidth)...)
	id := r.ready().ID
	exported := namedFile{"seg.zip", r.call(200, "POST /analyses/"+id+"/mask?format=dicom.zip", fluidBrushes).body}
	other.loadMask(422, other.ready().ID, "", fluidBrushes, exported).says("another patient")

	r.upload(201, exported)
	r.settled()
	masks := r.masks(id)
	if len(masks) != 1 {
		t.Fatalf("the masks are %+v", masks)
	}
	loaded := bodyOf[loadedMask](r.call(200, "POST /analyses/"+id+"/masks?series="+masks[0].ID, ""))
	path := "POST /analyses/" + id + "/mask?format=nii"
	if !slices.Equal(r.call(200, path, loaded.text()).body, r.call(200, path, fluidBrushes).body) || len(loaded.Warnings) > 0 {
		t.Errorf("the SEG comes back with other voxels, or with the warnings %q", loaded.Warnings)
	}
}
