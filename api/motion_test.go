package api

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/pipeline"
)

func TestTheSettingCorrectsWhatArrivesAndAUserCanUndoIt(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Motion: true})
	files := dwiFiles("dwi", phantom.Head(phantom.HeadOptions{Spacing: 6, Motion: phantom.Restless(nil)}).Diffusion)
	r.upload(201, files...)
	corrected := r.ready()
	path := "/analyses/" + corrected.ID
	r.call(200, "GET "+path+"/view", "").says(`"corrected":true`, `"phaseAxisFound":true`)
	r.call(200, "GET "+path+"/brushes", "").says(`"motion":true`)

	// The record alone asks for the correction again.
	folder := t.TempDir()
	for _, file := range files {
		if err := os.WriteFile(filepath.Join(folder, file.name), file.content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	brushes, err := pipeline.ParseBrushes(r.call(200, "POST "+path+"/mask?format=record.json", fluidBrushes).body)
	if err != nil {
		t.Fatal(err)
	}
	again, err := pipeline.Run(t.Context(), brushes.Request(pipeline.Request{Paths: []string{folder}}), nil)
	if err != nil {
		t.Fatal(err)
	}
	if segmented, err := brushes.Apply(t.Context(), again); err != nil || len(segmented.Warnings) > 0 || !again.Report.Parameters.Motion {
		t.Errorf("the record gives %+v and %v", segmented, err)
	}

	r.call(200, "PUT "+path+"/options", `{}`)
	plain := r.ready()
	warns := slices.ContainsFunc(plain.Warnings, func(warning string) bool { return strings.Contains(warning, "head motion") })
	if plain.Options.Motion || plain.Scan != corrected.Scan || !warns {
		t.Errorf("undone, it is %+v", plain)
	}
}

func TestTheSettingCorrectsTheADCOfARoutineStudy(t *testing.T) {
	t.Parallel()
	r, study := newRig(t, Config{Motion: true}), dicomtest.RoutineStudy(t, 4)
	r.push(slices.Concat(study[dicomtest.RoutineFLAIR], study[dicomtest.RoutineDWI])...)
	analyses := r.wantListing("[FLAIR ADC][ADC B0 DWI]")
	for _, a := range analyses {
		r.call(200, "GET /analyses/"+a.ID+"/view", "").says(`"corrected":true`)
	}
	r.call(200, "PUT /analyses/"+analyses[0].ID+"/options", `{}`)
	r.listing()
	r.call(200, "GET /analyses/"+analyses[0].ID+"/view", "").says(`"field":"ADC","corrected":false`)
}
