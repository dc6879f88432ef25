package access

import (
	"fmt"
	"slices"
	"strings"
)

// Role is what a user may do. It has nothing to do with the role of a series.
type Role string

// Each role includes those before it.
const (
	Viewer        Role = "viewer"
	Editor        Role = "editor"
	Administrator Role = "administrator"
)

var roles = []Role{Viewer, Editor, Administrator}

// ParseRole reads a role's name in any letter case.
func ParseRole(typed string) (Role, error) {
	role := Role(strings.ToLower(strings.TrimSpace(typed)))
	if !slices.Contains(roles, role) {
		return "", fmt.Errorf("%.40q is not a role: use viewer, editor or administrator", typed)
	}
	return role, nil
}

// Includes reports whether r may do all that other may. What is not a role includes nothing, and nothing includes it.
func (r Role) Includes(other Role) bool {
	rank := slices.Index(roles, other)
	return rank >= 0 && slices.Index(roles, r) >= rank
}
