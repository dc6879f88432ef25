package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestAChangeOfRoleHoldsAtOnceAndIsAudited(t *testing.T) {
	t.Parallel()
	s := startServe(t, "--accounts")
	s.mustManage(firstPassword, "user", "add", "ana", "--role", "Viewer")
	s.mustManage(firstPassword, "user", "add", "ben")
	token := []string{"Authorization", "Bearer " + s.mustManage("", "token", "add", "script", "--role", "editor")}
	s.mustManage("", "token", "add", "pacs", "--scope", "store")
	for says, args := range map[string]string{
		"not a role": "user add cem --role owner", `"boss"`: "user role ana boss", "not found": "user role cem editor",
		"not both": "token add other --scope store --role viewer", "its scope is store": "token role pacs viewer",
		"2026-05-04": "audit export --since yesterday",
	} {
		if _, err := s.manage(firstPassword, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gives %v", args, err)
		}
	}
	for args, want := range map[string]string{
		"user list": "ana\nben", "user list --roles": "ana\tviewer\nben\tadministrator",
		"token list": "pacs\tstore\nscript\tall", "token list --roles": "pacs\tstore\t-\nscript\tall\teditor",
	} {
		if got := s.mustManage("", strings.Fields(args)...); got != want {
			t.Errorf("%s gives %q", args, got)
		}
	}

	s.logIn(204, "ana", firstPassword)
	wantText(t, s.want(403, "GET api/v1/audit", nil).body, "needs the role administrator, and yours is viewer")
	s.mustManage("", "user", "role", "ANA", "administrator")
	s.want(200, "GET api/v1/audit", nil)
	s.want(404, "DELETE api/v1/presets/none", nil, token...)
	s.mustManage("", "token", "role", "script", "viewer")
	s.want(403, "DELETE api/v1/presets/none", nil, token...)

	wantText(t, s.mustManage("", "audit", "export"), "user-added,ana,,viewer", "token-added,pacs,,scope store",
		"user-role-changed,ana,,viewer to administrator", "token-role-changed,script,,editor to viewer", ",audit-exported,,,format=csv")
	out := filepath.Join(t.TempDir(), "new", "audit.jsonl")
	s.mustManage("", "audit", "export", "--action", "refused", "--user", "ana", "--out", out)
	if text, err := os.ReadFile(out); err != nil || strings.Count(string(text), "\n") != 1 || !strings.Contains(string(text), `"detail":"GET /api/v1/audit"`) {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestAProxysGroupsGiveRoles(t *testing.T) {
	t.Parallel()
	const settings = `
		http = "127.0.0.1:0"
		dicom = "off"
		proxies = ["127.0.0.1"]
		proxy-header = "X-User"
		proxy-groups-header = "X-Groups"
		proxy-groups-separator = ";"
		administrator-groups = ["CN=IT,OU=Groups", "Staff, senior"]`
	s := startServe(t, "--config", peertest.Save(t, []byte(settings))[0], "--editor-groups", "mr", "--editor-groups", "physics", "--viewer-groups", "staff")
	for groups, role := range map[string]string{"staff": "viewer", "Staff; Physics": "editor", "staff, senior": "administrator", "mr;cn=it,ou=groups": "administrator"} {
		wantText(t, s.want(200, "GET api/v1/info", nil, "X-User", "ana", "X-Groups", groups).body, `"userRole":"`+role+`"`)
	}
	wantText(t, s.want(403, "GET api/v1/info", nil, "X-User", "ana", "X-Groups", "CN=Guests,OU=Groups").body, "none of your groups")

	spaced := strings.NewReplacer(`";"`, `" "`, ", senior", "-senior").Replace(settings)
	s = startServe(t, "--config", peertest.Save(t, []byte(spaced))[0])
	wantText(t, s.want(200, "GET api/v1/info", nil, "X-User", "ana", "X-Groups", "mr staff-senior").body, `"userRole":"administrator"`)
	if names := groupNames([]string{"mr, physics", "it"}, ""); len(names) != 3 || names[1] != "physics" {
		t.Errorf("a list gives %q", names)
	}
}
