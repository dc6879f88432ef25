package api

import (
	"database/sql"
	"path/filepath"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
)

func (c apiClient) audited(action string) []store.AuditEntry {
	c.t.Helper()
	return bodyOf[auditPage](c.call(200, "GET /audit?action="+action, "")).Entries
}

func TestTheAuditLogNamesEachUploadedStudy(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.upload(201, namedFile{"a", tinyStudy(t, "A", 3)[0].Part10()}, niftiFile("t1.nii", tinyField("", 1)))
	r.upload(422, namedFile{"b", tinyStudy(t, "B", 3)[0].Part10()}, namedFile{"broken.zip", []byte("PK\x03\x04")})
	entries, uids := r.audited("received"), map[string]string{}
	for _, entry := range entries {
		uids[entry.Target] = entry.StudyUID
	}
	for _, study := range r.studies() {
		if uid, named := uids[study.ID]; !named || uid != study.UID {
			t.Errorf("the study %s is not in %+v", study.ID, entries)
		}
	}
	if len(entries) != 3 {
		t.Errorf("want three entries, got %+v", entries)
	}
}

func TestADeletionThatLeavesTracesIsAudited(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.push(tinyStudy(t, "A", 3)[0])
	study := r.settled()[0]
	index, err := sql.Open("sqlite", filepath.Join(r.config.DataDir, "index.db")+"?_pragma=busy_timeout(30000)")
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	if _, err := index.ExecContext(t.Context(), `CREATE TRIGGER fault BEFORE DELETE ON removals BEGIN SELECT RAISE(ABORT, 'a disk fault'); END`); err != nil {
		t.Fatal(err)
	}
	r.call(500, "DELETE /studies/"+study.ID, "").says("It is deleted")
	r.call(404, "DELETE /studies/"+study.ID, "")
	if entries := r.audited("deleted"); len(entries) != 1 || entries[0].StudyUID != study.UID {
		t.Errorf("got %+v", entries)
	}
}
