package main

import (
	"path/filepath"
	"reflect"
	"testing"
)

func TestBackupOfARunningServiceIsRestored(t *testing.T) {
	t.Chdir(t.TempDir())
	const uid = "2.25.77"
	files := dtiFiles(t, uid)
	live := startServe(t, "--data", "live")
	live.stow(200, "", files...)
	before := live.analysed(uid, len(files))
	path := "api/v1/analyses/" + before.Analyses[0].ID
	document := []byte(`{"version": 1, "fields": ["FA", "MD", "RD"], "features": [
		{"name": "fluid", "brushes": [{"on": "range", "field": "MD", "range": [0.0015, 1]}]}]}`)
	live.want(204, "PUT "+path+"/brushes", document, "If-Match", live.want(200, "GET "+path+"/brushes", nil).header.Get("ETag"))
	mask := live.want(200, "POST "+path+"/mask?format=nii.gz", document).body

	wantText(t, invoke(t, 0, "backup --data live monday"), "Studies: 1")
	wantText(t, invoke(t, 1, "backup --data live monday"), "not empty")
	wantText(t, invoke(t, 1, "backup --data mistyped tuesday"), "not a cipd data folder")
	wantText(t, invoke(t, 1, "restore --data live monday"), "not empty")
	live.want(204, "DELETE api/v1/studies/"+before.ID, nil)
	live.stop()

	index := content(t, filepath.Join("monday", "index.db"))
	invoke(t, 0, "restore --data restored monday")
	if content(t, filepath.Join("monday", "index.db")) != index {
		t.Error("restoring changed the backup")
	}
	restored := startServe(t, "--data", "restored")
	if after := restored.analysed(uid, len(files)); !reflect.DeepEqual(after, before) {
		t.Errorf("restored %+v\nof %+v", after, before)
	}
	saved := restored.want(200, "GET "+path+"/brushes", nil).body
	if restored.want(200, "POST "+path+"/mask?format=nii.gz", []byte(saved)).body != mask {
		t.Error("the restored brushes give another mask")
	}
}
