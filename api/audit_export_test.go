package api

import (
	"database/sql"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// folderWithAuditLog has 5,000 entries, one each hour from the start of 2020. Every hundredth is by an awkward user.
func folderWithAuditLog(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	folder, err := admin.Open(t.Context(), dir)
	peertest.Check(t, err)
	peertest.Check(t, folder.Close())
	index, err := sql.Open("sqlite", filepath.Join(dir, "index.db"))
	peertest.Check(t, err)
	_, err = index.ExecContext(t.Context(), `
		WITH RECURSIVE hours (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM hours WHERE n < 4999)
		INSERT INTO audit SELECT n + 1, (unixepoch('2020-01-01') + 3600 * n) * 1000, iif(n % 100 = 99, $1, 'ana'), '', iif(n % 2, 'viewed', 'sent'), '', '1.2.' || (n % 5), '' FROM hours`,
		awkwardUser)
	peertest.Check(t, errors.Join(err, index.Close()))
	return dir
}

const awkwardUser = "=SUM(\"Zoë\",1);+2\nend"

func TestExportingTheAuditLog(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{DataDir: folderWithAuditLog(t)})
	answer := r.call(200, "GET /audit/export?until=2020-12-31", "")
	text, marked := strings.CutPrefix(string(answer.body), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(rows) != 5001 || !strings.HasSuffix(answer.header.Get("Content-Disposition"), `.csv"`) {
		t.Fatalf("%d rows, %v, %v", len(rows), err, answer.header)
	}
	for n, row := range rows[1:] {
		if row[0] != fmt.Sprint(n+1) {
			t.Fatalf("row %d is %q", n+1, row)
		}
	}
	if got := strings.Join(rows[100], "|"); got != "100|2020-01-05T03:00:00.000Z|'=SUM(\"Zoë\",1);'+2\nend||viewed||1.2.4|" {
		t.Errorf("got %q", got)
	}
	if plain := string(r.call(200, "GET /audit/export?user=nobody", "").body); plain != "id,time,user,address,action,target,studyUid,detail\n" {
		t.Errorf("without entries it is %q", plain)
	}

	for query, want := range map[string][]int64{
		"since=2020-01-02&until=2020-01-02":                          {24, 25, 48},
		"since=2020-01-01T03:00:00+02:00&until=2020-01-01t04:00:00z": {3, 2, 4},
		"action=sent&studyUid=1.2.3":                                 {500, 9, 4999},
		"user=ana&since=2020-07-27":                                  {7, 4993, 4999},
	} {
		var entries []store.AuditEntry
		for line := range strings.Lines(string(r.call(200, "GET /audit/export?format=JSONL&"+query, "").body)) {
			entries = append(entries, store.AuditEntry{})
			peertest.Check(t, json.Unmarshal([]byte(line), &entries[len(entries)-1]))
		}
		if int64(len(entries)) != want[0] || entries[0].ID != want[1] || entries[len(entries)-1].ID != want[2] {
			t.Errorf("%s: %d entries from %+v; want count, first and last %v", query, len(entries), entries[:min(1, len(entries))], want)
		}
		if page := bodyOf[auditPage](r.call(200, "GET /audit?limit=1000&"+query, "")).Entries; len(page) != len(entries) {
			t.Errorf("%s: the page has %d entries", query, len(page))
		}
	}
	r.call(422, "GET /audit/export?since=04/05/2026", "").says("since", "2026-05-04")
	r.call(422, "GET /audit/export?since=2020-01-03&until=2020-01-02", "").says("earlier")
	r.call(422, "GET /audit/export?format=xlsx", "").says("jsonl")
	if entries := r.audited("audit-exported"); len(entries) != 6 || entries[5].Detail != "format=csv until=2021-01-01T00:00:00Z" {
		t.Errorf("the exports are recorded as %+v", entries)
	}
}

func TestAnExportThatBreaksOffDoesNotPassForWhole(t *testing.T) {
	t.Parallel()
	// The role ends after the first piece of each answer.
	var asked atomic.Int32
	role := func(*http.Request, string) admin.Role {
		if asked.Add(1)%3 == 0 {
			return admin.Editor
		}
		return admin.Administrator
	}
	r := newRig(t, Config{DataDir: folderWithAuditLog(t), Access: Access{Identify: func(*http.Request) string { return "ana" }, RoleOf: role}})
	if answer, err := r.try("GET /audit/export", ""); err == nil {
		t.Errorf("the download ends well after %d bytes", len(answer.body))
	}

	server := httptest.NewServer(r.service)
	defer server.Close()
	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	peertest.Check(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, "GET /api/v1/audit/export HTTP/1.0\r\nHost: localhost\r\n\r\n")
	peertest.Check(t, err)
	if text, _ := io.ReadAll(conn); len(text) < 64<<10 || !strings.HasSuffix(string(text), "is \"not whole\".\n") {
		t.Errorf("in HTTP/1.0 it ends with %q", text[max(0, len(text)-100):])
	}
}

func TestTheAuditLogsRetention(t *testing.T) {
	t.Parallel()
	dir := folderWithAuditLog(t)
	// Half an hour after the 4,500th entry.
	r := newRig(t, Config{DataDir: dir, AuditRetention: time.Since(time.Date(2020, 1, 1, 4499, 30, 0, 0, time.UTC))})
	r.until("pruning", func() bool { return strings.Contains(r.log.String(), "entries=4500") })
	left := bodyOf[auditPage](r.call(200, "GET /audit?limit=10000&until=2020-12-31", "")).Entries
	if pruned := r.audited("audit-pruned"); len(left) != 500 || left[499].ID != 4501 || len(pruned) != 1 || !strings.HasPrefix(pruned[0].Detail, "entries=4500 before=2020-07-06T11:30") {
		t.Errorf("%d entries are left, and it is recorded as %+v", len(left), pruned)
	}

	newest := bodyOf[auditPage](r.call(200, "GET /audit?limit=1", "")).Entries[0].ID
	_, err := r.service.store.PruneAudit(t.Context(), time.Now().Add(time.Hour))
	peertest.Check(t, err)
	if left, err := r.service.store.AuditLog(t.Context(), store.AuditFilter{}, 0, 10); err != nil || len(left) != 1 || left[0].ID <= newest {
		t.Errorf("an ID must not be given again after %d, but got %+v, %v", newest, left, err)
	}
}
