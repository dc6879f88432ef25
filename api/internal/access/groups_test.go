package access

import (
	"net/http"
	"strings"
	"testing"
)

func TestGroupsGiveTheHighestRole(t *testing.T) {
	t.Parallel()
	const admins = "CN=cipd admins,OU=Groups,DC=example,DC=org"
	plain := map[Role][]string{Viewer: {"staff", "both"}, Editor: {"Ärzte", "MR physics", "both"}, Administrator: {"/it/cipd"}}
	for _, test := range []struct {
		separator string
		members   map[Role][]string
		lines     []string
		want      Role
	}{
		{"", plain, []string{"staff"}, Viewer},
		{"", plain, []string{"nurses, STAFF ,mr Physics"}, Editor},
		{"", plain, []string{"/it/cipd;staff"}, Administrator},
		{"", plain, []string{`staff|"A` + "\u0308" + `RZTE"|`}, Editor},
		{"", plain, []string{"both"}, Editor},
		{"", plain, []string{"staffing,/it/cipd/guests,physics,*"}, ""},
		{"", plain, []string{""}, ""},
		{"", plain, nil, ""},
		{"", plain, []string{"/it/cipd", "staff"}, ""},
		{", ", plain, []string{"not /it/cipd, staff"}, Viewer},
		{" ", map[Role][]string{Editor: {"mr"}}, []string{"staff mr"}, Editor},
		{",", plain, []string{"mine|/it/cipd,staff"}, Viewer},
		{"", map[Role][]string{Viewer: {"*"}, Editor: {"mr"}}, nil, Viewer},
		{"", map[Role][]string{Viewer: {"*"}, Editor: {"mr"}}, []string{"mr"}, Editor},
		{";", map[Role][]string{Administrator: {admins}}, []string{"CN=x,OU=Groups;" + strings.ToLower(admins)}, Administrator},
		{";", map[Role][]string{Administrator: {admins}}, []string{"CN=cipd admins,OU=Guests,DC=example,DC=org"}, ""},
	} {
		groups, err := NewGroups("x-groups", test.separator, test.members)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := groups.Role(&http.Request{Header: http.Header{"X-Groups": test.lines}}); got != test.want || (err != nil) != (got == "") {
			t.Errorf("%q gives %q, %v; want %q", test.lines, got, err, test.want)
		}
	}
}

func TestGroupsThatCannotWorkAreRefused(t *testing.T) {
	t.Parallel()
	for says, test := range map[string]struct {
		header  string
		members map[Role][]string
	}{
		"no header":     {"", map[Role][]string{Viewer: {"staff"}}},
		"nobody":        {"X-Groups", map[Role][]string{Viewer: nil}},
		"the separator": {"X-Groups", map[Role][]string{Editor: {"CN=mr,OU=Groups"}}},
		`"owner"`:       {"X-Groups", map[Role][]string{"owner": {"it"}}},
	} {
		if _, err := NewGroups(test.header, "", test.members); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("want an error with %s, got %v", says, err)
		}
	}
	if _, err := NewGroups("X-Groups", "comma", map[Role][]string{Editor: {"it"}}); err == nil {
		t.Error("letters were taken for separators")
	}
}
