package main

import (
	"archive/zip"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

func TestLearnThenSegment(t *testing.T) {
	t.Chdir(t.TempDir())
	var truth volume.Mask
	for n, name := range []string{"known/case1", "case2", "known/case3", "new"} {
		p := phantom.Tumour(phantom.TumourOptions{Seed: uint64(n), Spacing: 4})
		for _, field := range p.Fields {
			for i := range field.Data {
				field.Data[i] *= float32(1 + 2*n)
			}
			putField(t, fmt.Sprintf("%s/case%d_%s.nii.gz", name, n+1, field.Name), field)
		}
		// The labels are 1 and 4.
		labels := volume.Field{Grid: p.Truth.Grid}
		truth = volume.Mask{Grid: p.Truth.Grid}
		for _, tissue := range p.Truth.Labels {
			label := map[uint8]uint8{1: 1, 2: 4, 3: 4}[tissue]
			labels.Data, truth.Labels = append(labels.Data, float32(label)), append(truth.Labels, label)
		}
		if n < 2 {
			putField(t, fmt.Sprintf("%s/case%d_drawn.nii.gz", name, n+1), labels)
		}
	}
	putWritten(t, "known/case2.zip", func(w io.Writer) error {
		archive := zip.NewWriter(w)
		if err := archive.AddFS(os.DirFS("case2")); err != nil {
			return err
		}
		return archive.Close()
	})
	wantText(t, invoke(t, 1, "learn known --labels truth --out preset.json"), `no subject has a mask whose name ends in "truth"`)
	wantText(t, invoke(t, 0, "learn known --labels DRAWN.nii.gz --out preset.json"), "Leave-one-out Dice", "Label 4", "case2.zip", "Mean", "case3: it has no mask")

	said := invoke(t, 0, "segment new --brushes preset.json --out mask.nii --out mask.record.json --out mask.csv")
	if table := content(t, "mask.csv"); strings.Contains(said+table, "unused") || !strings.Contains(table, "\n4,Label 4,") {
		t.Errorf("the gap between the labels shows:\n%s\n%s", said, table)
	}
	mask := readMask(t, "mask.nii")
	if oedema, core := overlap(mask, truth, 1), overlap(mask, truth, 4); oedema < 0.8 || core < 0.8 {
		t.Errorf("Dice is %.2f and %.2f", oedema, core)
	}
	invoke(t, 0, "segment new --brushes mask.record.json --out again.nii")
	if !slices.Equal(readMask(t, "again.nii").Labels, mask.Labels) {
		t.Error("the record gives another mask")
	}

	put(t, "released.json", `{"version": 1, "fields": ["T2", "FLAIR"], "features": [{"name": "bright", "brushes": [{"on": "range", "field": "FLAIR", "range": [720, 2000]}]}]}`)
	wantText(t, invoke(t, 0, "segment known/case1 --brushes released.json --out first.record.json --out first.nii"), "no scale for FLAIR")
	wantText(t, content(t, "first.record.json"), "no scale for FLAIR", `"spread"`)
	invoke(t, 0, "batch known --preset first.record.json --format nii --out results")
	if score := overlap(readMask(t, "results/case3/mask.nii"), readMask(t, "first.nii"), 1); score < 0.9 {
		t.Errorf("as a preset the record has Dice %.2f on five times the signal", score)
	}
}

func TestLearnFromOneScanInEveryForm(t *testing.T) {
	t.Chdir(t.TempDir())
	var truth volume.Mask
	for n, name := range []string{"known/case", "new"} {
		p := phantom.Tumour(phantom.TumourOptions{Seed: uint64(n), Spacing: 5})
		for _, field := range p.Fields[2:] {
			putField(t, name+"/"+field.Name+".nii", field)
		}
		marks := volume.Field{Grid: p.Truth.Grid}
		truth = volume.Mask{Grid: p.Truth.Grid}
		for index, tissue := range p.Truth.Labels {
			label := map[uint8]uint8{1: 1, 2: 1, 3: 1}[tissue]
			marks.Data, truth.Labels = append(marks.Data, float32(int(label)*(index%2))), append(truth.Labels, label)
		}
		putField(t, fmt.Sprintf("marks%d.nii", n), marks)
	}
	wantText(t, invoke(t, 0, "suggest known/case --marks marks0.nii --out painted.json --preset at-once.json"), "learnt from one patient")
	wantText(t, invoke(t, 0, "segment new --brushes painted.json --out mask.nii"), "only the fitted brushes", "cipd learn")
	wantText(t, invoke(t, 1, "learn new --brushes painted.json --out wrong.json"), "painted.json", "another scan")

	invoke(t, 0, "segment known/case --brushes painted.json --out case.record.json --out drawn.seg.nrrd --out signed.dcm")
	invoke(t, 0, "learn known/case --brushes case.record.json --out record.json")
	put(t, "known/case/drawn.seg.nrrd", content(t, "drawn.seg.nrrd"))
	invoke(t, 0, "learn known --labels drawn --out slicer.json")
	put(t, "known/case/signed.dcm", content(t, "signed.dcm"))
	invoke(t, 0, "learn known --labels signed.dcm --out dicom.json")
	for _, preset := range []string{"at-once", "record", "slicer", "dicom"} {
		invoke(t, 0, "segment new --brushes "+preset+".json --out mask.nii")
		if score := overlap(readMask(t, "mask.nii"), truth, 1); score < 0.8 {
			t.Errorf("%s has Dice %.2f", preset, score)
		}
	}
}
