package api

import (
	"testing"

	"github.com/cipd-project/cipd/internal/store"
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
