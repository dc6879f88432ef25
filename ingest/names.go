package ingest

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// maxListed is how many series a message names.
const maxListed = 12

// names hands out names that differ in more than letter case, as files on macOS and Windows must.
type names map[string]int

// unique returns name, or if that is taken, name_2, name_3 and so on.
func (taken names) unique(name string) string {
	key := strings.ToLower(name)
	if taken[key]++; taken[key] == 1 {
		return name
	}
	return taken.unique(fmt.Sprintf("%s_%d", name, taken[key]))
}

// fieldNames returns the name of each volume as a field, fit for a list with commas and for a file name.
func (s *Series) fieldNames() []string {
	if s.role != "" {
		return []string{s.role}
	}
	name := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`,/\`, r) {
			return '_'
		}
		return r
	}, s.Name)
	if s.contents == nil || s.contents.volumes == 1 {
		return []string{name}
	}
	all := make([]string, s.contents.volumes)
	for n := range all {
		all[n] = fmt.Sprintf("%s_%d", name, n+1)
	}
	return all
}

func containsFold(list []string, name string) bool {
	return slices.ContainsFunc(list, func(other string) bool { return strings.EqualFold(other, name) })
}

// listSeries names series for a message.
func listSeries(all []*Series, name func(*Series) string) string {
	listed := make([]string, len(all))
	for n, s := range all {
		listed[n] = name(s)
	}
	return listNames(listed)
}

func listNames(all []string) string {
	if len(all) > maxListed {
		return fmt.Sprintf("%s, %d more", strings.Join(all[:maxListed], ", "), len(all)-maxListed)
	}
	return strings.Join(all, ", ")
}

// filter returns a new slice of the elements that keep accepts.
func filter[T any](all []T, keep func(T) bool) []T {
	var kept []T
	for _, element := range all {
		if keep(element) {
			kept = append(kept, element)
		}
	}
	return kept
}
