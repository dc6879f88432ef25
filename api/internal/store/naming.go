package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The limits on what people call a study. Lengths are in characters.
const (
	maxNameLength = 200
	maxTagLength  = 40
	maxTags       = 20
)

// ErrNaming marks a name or tags that are past a limit. It never quotes them, since they may name a patient.
var ErrNaming = errors.New("the name or the tags cannot be used")

// errEncoding is for the mark that decoding JSON leaves in place of a letter of another encoding.
var errEncoding = fmt.Errorf("%w: a letter is unreadable, so type it again, or send the text as UTF-8", ErrNaming)

// Naming is a change to what people call a study. What is nil stays as it is.
type Naming struct {
	Name *string   `json:"name,omitempty" doc:"Up to 200 characters. An empty name gives the study its own title back."`
	Tags *[]string `json:"tags,omitempty" doc:"Up to 20, of up to 40 characters each and without commas. They replace the present ones."`
}

// SetNaming renames or tags a study. What its files say of the patient is untouched.
func (s *Store) SetNaming(ctx context.Context, id string, naming Naming) error {
	var name, tags sql.NullString
	if naming.Name != nil {
		switch name = (sql.NullString{String: tidyText(*naming.Name), Valid: true}); {
		case strings.ContainsRune(name.String, utf8.RuneError):
			return errEncoding
		case utf8.RuneCountInString(name.String) > maxNameLength:
			return fmt.Errorf("%w: a name may have up to %d characters", ErrNaming, maxNameLength)
		}
	}
	if naming.Tags != nil {
		tidy, err := tidyTags(*naming.Tags)
		if err != nil {
			return err
		}
		tags = sql.NullString{String: asList(tidy), Valid: true}
	}
	return s.change(ctx, func(tx *sql.Tx) error {
		return affect(ctx, tx, `UPDATE studies SET name = coalesce($2, name), tags = coalesce($3, tags) WHERE id = $1`, id, name, tags)
	})
}

// Retag removes and adds tags in all the studies that still exist, or in none.
func (s *Store) Retag(ctx context.Context, ids, add, remove []string) error {
	add, addErr := tidyTags(add)
	remove, removeErr := tidyTags(remove)
	if addErr != nil {
		return addErr
	} else if removeErr != nil {
		return removeErr
	}
	isRemoved := func(tag string) bool { return hasTag(remove, tag) }
	return s.change(ctx, func(tx *sql.Tx) error {
		studies, err := all(ctx, tx, func(v *Study) []any { return []any{&v.ID, jsonColumn{&v.Tags}} },
			`SELECT id, tags FROM studies WHERE `+amongIDs, asList(ids))
		if err != nil {
			return err
		}
		// Most studies end up with the same tags, so one statement serves many.
		byTags := map[string][]string{}
		for _, study := range studies {
			tags, err := tidyTags(append(slices.DeleteFunc(study.Tags, isRemoved), add...))
			if err != nil {
				return fmt.Errorf("%w, and the study %s would have more", err, ShortID(study.ID))
			}
			byTags[asList(tags)] = append(byTags[asList(tags)], study.ID)
		}
		for tags, ids := range byTags {
			if err := affect(ctx, tx, `UPDATE studies SET tags = $2 WHERE `+amongIDs, asList(ids), tags); err != nil {
				return err
			}
		}
		return nil
	})
}

// Tag is one that is in use.
type Tag struct {
	Name    string `json:"name"`
	Studies int    `json:"studies" doc:"How many have it."`
}

// Tags lists the tags by name. Those that differ only in case or accents are one, spelt as in the latest study.
func (s *Store) Tags(ctx context.Context) ([]Tag, error) {
	byKey := map[string]*Tag{}
	err := s.consult(ctx, func(c *catalogue) {
		for _, e := range c.inOrder(LatestFirst) {
			for n, key := range e.foldedTags {
				if byKey[key] == nil {
					byKey[key] = &Tag{Name: e.tags[n]}
				}
				byKey[key].Studies++
			}
		}
	})
	tags := []Tag{}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		tags = append(tags, *byKey[key])
	}
	return tags, err
}

// tidyTags drops empty and repeated tags.
func tidyTags(tags []string) (tidy []string, err error) {
	for _, tag := range tags {
		switch tag = tidyText(tag); {
		case strings.ContainsRune(tag, utf8.RuneError):
			return nil, errEncoding
		case utf8.RuneCountInString(tag) > maxTagLength || strings.Contains(tag, ","):
			return nil, fmt.Errorf("%w: a tag may have up to %d characters, and no comma", ErrNaming, maxTagLength)
		case tag == "" || hasTag(tidy, tag):
		case len(tidy) == maxTags:
			return nil, fmt.Errorf("%w: a study may have up to %d tags", ErrNaming, maxTags)
		default:
			tidy = append(tidy, tag)
		}
	}
	return tidy, nil
}

func hasTag(tags []string, tag string) bool {
	folded := fold(tag)
	return slices.ContainsFunc(tags, func(other string) bool { return fold(other) == folded })
}

// tidyText makes one line with single spaces of what was typed or pasted, and nothing of what shows nothing.
// Controls of the writing direction go, since they would also turn round the patient's name beside it.
func tidyText(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsControl(r):
			return ' '
		case unicode.Is(unicode.Bidi_Control, r), r == '\u200b', r == '\ufeff':
			return -1
		}
		return r
	}, text)
	if strings.TrimSpace(fold(text)) == "" {
		return ""
	}
	return strings.Join(strings.Fields(norm.NFC.String(text)), " ")
}
