package api

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// logIn returns the header of a new login, and its value.
func (c apiClient) logIn(user string) []string {
	c.t.Helper()
	answer := c.call(204, "POST /login", `{"user": "`+user+`", "password": "`+testPassword+`"}`)
	return []string{"Cookie", cookieOf(answer)}
}

func (c apiClient) studyIDs(credentials []string) (ids []string) {
	c.t.Helper()
	for _, study := range bodyOf[struct{ Studies []store.Study }](c.call(200, "GET /studies", "", credentials...)).Studies {
		ids = append(ids, study.ID)
	}
	return ids
}

func TestStartingOnAFullDisk(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	withAccount := func(dir string) {
		folder, err := admin.Open(t.Context(), dir)
		peertest.Check(t, err)
		peertest.Check(t, folder.AddAccount(t.Context(), "ana", testPassword))
		peertest.Check(t, folder.Close())
	}
	twoStudies := func(c apiClient) {
		for n, name := range []string{"A", "B"} {
			c.push(tinyStudy(t, name, 3+n)...)
			c.ready()
		}
	}
	for name, leave := range map[string]func(dir string){
		"stopped": func(dir string) {
			withAccount(dir)
			r := newRig(t, Config{DataDir: dir})
			twoStudies(r.apiClient)
			r.stop()
		},
		"killed": func(dir string) {
			withAccount(dir)
			c, kill := startVictim(t, victimConfig{DataDir: dir, PACS: newFakePACS(t).address})
			twoStudies(c)
			kill()
			if wal, err := os.Stat(filepath.Join(dir, "index.db-wal")); err != nil || wal.Size() == 0 {
				t.Fatalf("the studies must be in the WAL: %v", err)
			}
			// Its blocks would be free for the taking.
			peertest.Check(t, os.Remove(filepath.Join(dir, "index.db-shm")))
		},
		"released": func(dir string) { unpackReleasedFolder(t, dir) },
	} {
		dir := filepath.Join(disk, name)
		leave(dir)
		t.Run(name, func(t *testing.T) { useFullDisk(t, disk, dir) })
		peertest.Check(t, os.RemoveAll(dir))
	}
}

// useFullDisk takes a data folder with ana's account and two studies.
func useFullDisk(t *testing.T, disk, dir string) {
	config := Config{DataDir: dir, Access: Access{Accounts: true}}
	fillDisk(t, disk)
	r := newRig(t, config)
	ana := r.logIn("ana")
	r.call(200, "GET /info", "", ana...).says(`"diskFull":true`)
	ids := r.studyIDs(ana)
	if len(ids) != 2 || !r.service.store.Frozen() {
		t.Fatalf("the studies are %v, and the log is\n%s", ids, r.log)
	}
	analysis := "/analyses/" + bodyOf[store.Study](r.call(200, "GET /studies/"+ids[0], "", ana...)).Analyses[0].ID
	r.call(200, "POST "+analysis+"/classify", fluidBrushes, ana...)
	tag := []string{"If-Match", r.call(200, "GET "+analysis+"/brushes", "", ana...).header.Get("ETag")}
	r.call(507, "PUT "+analysis+"/brushes", fluidBrushes, slices.Concat(ana, tag)...).says("disk")
	r.call(507, "PUT /presets/lost", `{"document": `+fluidBrushes+`}`, ana...)
	if r.tryPush(tinyStudy(t, "C", 5)...) == nil {
		t.Error("a study was taken")
	}

	// So small a study frees too little, and another program takes even that.
	r.call(204, "DELETE /studies/"+ids[1], "", ana...)
	if left := r.studyIDs(ana); !slices.Equal(left, ids[:1]) || !r.service.store.Frozen() {
		t.Fatalf("after a deletion the studies are %v", left)
	}
	r.call(204, "DELETE /login", "", ana...)
	r.call(401, "GET /studies", "", ana...)
	if studies, err := admin.Copy(t.Context(), dir, filepath.Join(t.TempDir(), "backup")); studies != 1 || err != nil {
		t.Errorf("a backup has %d studies: %v", studies, err)
	}
	r.stop()
	fillDisk(t, disk)
	r = newRig(t, config)
	ana = r.logIn("ana")
	if left := r.studyIDs(ana); !slices.Equal(left, ids[:1]) {
		t.Fatalf("after a restart the studies are %v", left)
	}

	peertest.Check(t, os.Remove(filepath.Join(disk, "ballast")))
	r.until("the index on the disk", func() bool { return !r.service.store.Frozen() })
	r.call(204, "PUT "+analysis+"/brushes", fluidBrushes, slices.Concat(ana, tag)...)
	r.call(200, "GET /audit?action=logged-in", "", ana...).says(`"user":"ana"`)
	r.call(200, "GET /audit?action=deleted", "", ana...).says(ids[1])
	r.call(404, "GET /presets/lost", "", ana...)
	r.push(tinyStudy(t, "C", 5)...)
	r.until("the jobs", func() bool {
		return bytes.Count(r.call(200, "GET /studies", "", ana...).body, []byte(`"status":"ready"`)) == 2
	})
	r.stop()
	index, err := os.ReadFile(filepath.Join(dir, "index.db"))
	traces, _ := filepath.Glob(filepath.Join(dir, "*"+ids[1]))
	files, _ := filepath.Glob(filepath.Join(dir, "studies", ids[1]))
	if err != nil || bytes.Contains(index, []byte("studies/"+ids[1])) || len(traces)+len(files) > 0 {
		t.Errorf("the deleted study has left traces: %v %v %v", err, traces, files)
	}
	if r = newRig(t, Config{DataDir: dir}); len(r.studies()) != 2 {
		t.Errorf("in the end the studies are %+v", r.studies())
	}
	r.call(200, "GET "+analysis+"/brushes", "").says(`"fluid"`)
	r.stop()
}

// largeStudy is one of the released folder, which tests give a file of 36 MiB.
const largeStudy = "c3c5f8443ddd10163981"

func TestADeletionEndsAFullDisk(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	config := Config{DataDir: filepath.Join(disk, "data"), Access: Access{Accounts: true}}
	unpackReleasedFolder(t, config.DataDir)
	peertest.Check(t, os.WriteFile(filepath.Join(config.DataDir, "studies", largeStudy, "received", "more"), make([]byte, 36<<20), 0o600))
	fillDisk(t, disk)
	r := newRig(t, config)
	ana := r.logIn("ana")
	r.call(204, "DELETE /studies/"+largeStudy, "", ana...)
	r.call(200, "GET /info", "", ana...).says(`"diskFull":false`)
	r.call(200, "GET /studies?limit=10", "", ana...).says(`"total":1`)
	if log := bodyOf[auditPage](r.call(200, "GET /audit?action=deleted", "", ana...)).Entries; len(log) != 1 || log[0].Target != largeStudy || log[0].User != "ana" {
		t.Errorf("the deletion is recorded as %+v", log)
	}

	// The disk fills again under the running service.
	stored := r.logIn("ana")
	fillDisk(t, disk)
	for n := 0; ; n++ { // the WAL may have room of its own
		if answer, _ := r.try("PUT /presets/any", `{"document": `+fluidBrushes+`}`, ana...); answer.status == 507 {
			break
		} else if n > 2000 {
			t.Fatalf("presets are still saved: %d", answer.status)
		}
	}
	r.call(204, "DELETE /login", "", stored...)
	r.call(401, "GET /studies", "", stored...)
	ana = r.logIn("ana")
	r.call(204, "DELETE /studies/"+r.studyIDs(ana)[0], "", ana...)
	if left := r.studyIDs(ana); len(left) != 0 {
		t.Errorf("%v is left", left)
	}
}

func TestAFullDiskFeignsNoEndOfAccess(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	config := Config{DataDir: filepath.Join(disk, "data"), Access: Access{Accounts: true}}
	unpackReleasedFolder(t, config.DataDir)
	newRig(t, config).stop() // no command opens a folder that its service has yet to migrate
	fillDisk(t, disk)
	stored, script := []string{"Cookie", "cipd_login=open"}, []string{"Authorization", "Bearer " + releasedToken}
	r := newRig(t, config)
	r.call(200, "GET /studies", "", stored...)
	r.call(204, "DELETE /login", "", stored...)
	r.stop()
	r = newRig(t, config)
	r.call(401, "GET /studies", "", stored...)

	// That is room for a command, but not for the service.
	ballast := filepath.Join(disk, "ballast")
	info, err := os.Stat(ballast)
	peertest.Check(t, err)
	peertest.Check(t, os.Truncate(ballast, info.Size()-900<<10))
	folder, err := admin.Open(t.Context(), config.DataDir)
	peertest.Check(t, err)
	defer folder.Close()
	if err := folder.RemoveToken(t.Context(), "script"); !errors.Is(err, store.ErrFull) {
		t.Errorf("a removal that the service would miss gives %v", err)
	}
	peertest.Check(t, os.Remove(ballast))
	r.until("the removal", func() bool { return folder.RemoveToken(t.Context(), "script") == nil })
	r.call(401, "GET /studies", "", script...)
	r.call(401, "GET /studies", "", stored...)
}

func TestAStartOnAFullDiskEndsADeletionThatWasCutShort(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	dir := filepath.Join(disk, "data")
	unpackReleasedFolder(t, dir)
	peertest.Check(t, os.WriteFile(filepath.Join(dir, "studies", largeStudy, "received", "more"), make([]byte, 36<<20), 0o600))
	peertest.Check(t, os.WriteFile(filepath.Join(dir, "deleted.studies."+largeStudy), nil, 0o600))
	fillDisk(t, disk)
	r := newRig(t, Config{DataDir: dir})
	if _, err := os.Stat(filepath.Join(dir, "studies", largeStudy)); err == nil {
		t.Fatal("its files still take the room")
	}
	r.until("room", func() bool { return !r.service.store.DiskIsFull() })
	if log := r.audited("deleted"); len(log) != 1 || log[0].Target != largeStudy {
		t.Errorf("the deletion is recorded as %+v", log)
	}
}
