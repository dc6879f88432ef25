package main

import (
	"errors"
	"strings"

	"github.com/cipd-project/cipd/ingest"
)

// rolesFlag reads "auto", or pairs such as "T1=5,T2=7", into a selection.
type rolesFlag struct{ selection *ingest.Selection }

func (rolesFlag) String() string { return "" }
func (rolesFlag) Type() string   { return "roles" }

func (f rolesFlag) Set(text string) error {
	if strings.EqualFold(text, "auto") {
		f.selection.ByRole = true
		return nil
	}
	for pair := range strings.SplitSeq(text, ",") {
		role, series, _ := strings.Cut(pair, "=")
		if series == "" {
			return errors.New("give auto, or roles with their series, as in T1=5,T2=7")
		}
		f.selection.Roles = append(f.selection.Roles, ingest.RoleChoice{Role: role, Series: strings.TrimSpace(series)})
	}
	return nil
}
