package api

import (
	"cmp"
	"database/sql"
	"errors"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/api/internal/access"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const (
	testPassword  = "a password for tests"
	releasedToken = "cipd_made-before-roles"
)

func cookieOf(answer apiAnswer) string {
	cookie, _, _ := strings.Cut(answer.header.Get("Set-Cookie"), ";")
	return cookie
}

// unpackReleasedFolder lays out the first release's data folder, and adds an account, its login and
// two tokens with that release's own statements.
func unpackReleasedFolder(t *testing.T, dir string) {
	t.Helper()
	unpackDataFolder(t, "testdata/folder-1.zip", dir)
	hash, err := access.HashPassword(testPassword)
	peertest.Check(t, err)
	index, err := sql.Open("sqlite", filepath.Join(dir, "index.db")+"?_pragma=journal_mode(WAL)")
	peertest.Check(t, err)
	_, err = index.ExecContext(t.Context(), `
		INSERT INTO accounts VALUES ('ana', $1, 0);
		INSERT INTO logins VALUES ($2, 'ana', 1 << 60);
		INSERT INTO tokens VALUES ('script', $3, 'all', 0), ('pacs', $4, 'store', 0)`,
		hash, access.Digest("open"), access.Digest(releasedToken), access.Digest(releasedToken+"-store"))
	peertest.Check(t, errors.Join(err, index.Close()))
}

func TestWhoeverWasLetInBeforeRolesKeepsAllTheyCould(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	unpackReleasedFolder(t, dir)
	g := guarded{newRig(t, Config{DataDir: dir, Access: Access{Accounts: true}}).service}
	g.walk(t, parsePolicy(whoMay), []holder{
		{"a", []string{"Cookie", "cipd_login=open"}},
		{"a", []string{"Authorization", "Bearer " + releasedToken}},
		{"s", []string{"Authorization", "Bearer " + releasedToken + "-store"}},
	})
}

// dump returns every row of the index but those of the audit log and the jobs.
func dump(t *testing.T, dir string) (rows []string) {
	t.Helper()
	index, err := sql.Open("sqlite", filepath.Join(dir, "index.db")+"?_pragma=busy_timeout(30000)")
	peertest.Check(t, err)
	defer index.Close()
	column := func(query string) (texts []string) {
		found, err := index.QueryContext(t.Context(), query)
		peertest.Check(t, err)
		defer found.Close()
		for found.Next() {
			texts = append(texts, "")
			peertest.Check(t, found.Scan(&texts[len(texts)-1]))
		}
		peertest.Check(t, found.Err())
		return texts
	}
	for _, query := range column(`SELECT 'SELECT ' || group_concat('quote("' || c.name || '")', ' || ') || ' FROM ' || t.name
		FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name != 'audit' AND t.name NOT LIKE 'river%' AND t.name NOT LIKE 'sqlite%' GROUP BY t.name`) {
		rows = append(rows, column(query)...)
	}
	return rows
}

func TestAViewerTriesBrushesAndStoresNothing(t *testing.T) {
	t.Parallel()
	role := func(r *http.Request, _ string) admin.Role {
		return admin.Role(cmp.Or(r.Header.Get("Role"), "administrator"))
	}
	r := newRig(t, Config{Access: Access{Identify: func(*http.Request) string { return "ana" }, RoleOf: role}})
	r.push(tinyStudy(t, "A", 3)...)
	id := r.ready().ID
	r.call(200, "PUT /presets/1", `{"document": `+fluidBrushes+`}`)
	before, changes := dump(t, r.config.DataDir), len(r.audited("changed"))
	answered := 0
	for request, allowed := range parsePolicy(whoMay) {
		if request = strings.Replace(request, "/api/v1", "", 1); !strings.Contains(request, " /analyses/") {
			continue
		}
		request = strings.NewReplacer(":id", id, ":name", "1", ":plane", "0", ":index", "0").Replace(request)
		answer, err := r.try(request, fluidBrushes, "Role", "viewer", "If-Match", `"1"`)
		if err != nil || (answer.status == http.StatusForbidden) == strings.Contains(allowed, "v") {
			t.Errorf("%s: %d %v", request, answer.status, err)
		} else if answer.status == http.StatusOK && strings.HasPrefix(request, "POST") {
			answered++
		}
	}
	if after := dump(t, r.config.DataDir); len(before) < 5 || !slices.Equal(before, after) || answered < 7 {
		t.Errorf("%d computations turned the index\n%q\ninto\n%q", answered, before, after)
	}
	if len(r.audited("changed")) != changes {
		t.Errorf("the audit log says that a viewer made changes: %+v", r.audited("changed"))
	}
	r.call(200, "GET /audit?action=refused", "").says(`"user":"ana"`, "PUT /api/v1/analyses/:id/brushes")
}
