package access

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	// usualSeparators are what proxies put between groups.
	usualSeparators = ",;|"
	// anyGroup stands for every user whom the proxy lets in.
	anyGroup = "*"
)

// Groups gives a role to the groups that a proxy lists in a header.
type Groups struct {
	header, separators string
	roles              map[string]Role
}

// NewGroups returns nil if neither a header nor a group is given.
func NewGroups(header, separators string, members map[Role][]string) (*Groups, error) {
	if strings.ContainsFunc(separators, unicode.IsLetter) {
		return nil, fmt.Errorf("the separator of the groups is %q: give the character itself, not its name", separators)
	}
	// The space in ", " must not split names.
	g := &Groups{header: header, separators: cmp.Or(strings.TrimSpace(separators), separators, usualSeparators), roles: map[string]Role{}}
	for role, names := range members {
		if !role.Includes(Viewer) {
			return nil, fmt.Errorf("groups are given the role %q: use viewer, editor or administrator", role)
		}
		for _, name := range names {
			key := groupKey(name)
			if key == "" || strings.ContainsAny(key, g.separators) {
				return nil, fmt.Errorf("the group %q could never match, since it is empty or holds one of the separators %q: set the separator that the proxy uses", name, g.separators)
			}
			g.roles[key] = higher(g.roles[key], role)
		}
	}
	switch {
	case header == "" && len(g.roles) == 0 && separators == "":
		return nil, nil
	case header == "":
		return nil, errors.New("roles are to come from groups, but no header is named in which the proxy lists them")
	case len(g.roles) == 0:
		return nil, errors.New("the proxy's groups header is named, but no group has a role, so nobody could get in")
	}
	return g, nil
}

// Role returns the highest role among the request's groups. The error tells the user why there is none.
func (g *Groups) Role(r *http.Request) (Role, error) {
	lines := r.Header.Values(g.header)
	if len(lines) > 1 {
		// One of them may be the client's own.
		return "", fmt.Errorf("the header %s came more than once; the proxy must replace it with one line that lists all groups", g.header)
	}
	role := g.roles[anyGroup]
	for name := range strings.FieldsFuncSeq(strings.Join(lines, ""), func(c rune) bool { return strings.ContainsRune(g.separators, c) }) {
		role = higher(role, g.roles[groupKey(name)])
	}
	if role == "" {
		return "", errors.New("none of your groups has one")
	}
	return role, nil
}

// groupKey ignores letter case, as directories do, and the spaces and quotes around a name.
func groupKey(name string) string {
	return cases.Fold().String(norm.NFC.String(strings.Trim(name, " \t\"")))
}

func higher(a, b Role) Role {
	if b == "" || a.Includes(b) {
		return a
	}
	return b
}
