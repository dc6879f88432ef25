package main

import (
	"os"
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

func TestABackupStaysOutOfDataFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, 0, "token add script --data live")
	invoke(t, 0, "backup --data live live-monday")
	inside := []string{"live/copy", "live/studies/a/b", "other/../live/copy", "live-monday/copy"}
	if os.Mkdir("live/scratch", 0o700) == nil && os.Symlink("live/scratch", "link") == nil {
		inside = append(inside, "link", "link/copy")
	}
	for _, target := range inside {
		wantText(t, invoke(t, 1, "backup --data live "+target), "inside the data folder")
	}
	wantText(t, invoke(t, 1, "restore --data live-monday/copy live-monday"), "inside the data folder")
	if made, _ := filepath.Glob("live*/copy"); len(made) > 0 {
		t.Errorf("a refusal made %v", made)
	}
}

func TestOnlyAddingMakesADataFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, command := range []string{"user list", "user remove ana", "user password ana", "token list", "token remove script"} {
		for _, folder := range []string{"mistyped", "."} {
			wantText(t, invoke(t, 1, command+" --data "+folder), "not a cipd data folder")
		}
	}
	if made, _ := os.ReadDir("."); len(made) > 0 {
		t.Errorf("they made %v", made)
	}
}
