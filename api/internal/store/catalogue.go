package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// catalogue has what studies are searched and sorted by. It lives in memory alone: SQLite cannot ignore accents,
// its full-text index finds no word of one or two letters, and an index on disk would be one more copy of every name.
type catalogue struct {
	// mu guards entries, sorted and moves, and is held while the index is read. So no transaction may wait for it.
	mu sync.Mutex
	// entries is nil until the index has been read.
	entries map[string]*entry
	// sorted has the entries in each order that has been asked for.
	sorted map[Order][]*entry
	// moves are the latest changes of place, the oldest first.
	moves []move

	outdatedMu sync.Mutex
	outdated   map[string]bool
}

// Brief is enough of a study to name it.
type Brief struct {
	ID          string `json:"id"`
	Name        string `json:"name,omitempty"`
	PatientName string `json:"patientName"`
	PatientID   string `json:"patientId"`
	Date        string `json:"date"`
	Description string `json:"description"`
	HasWork     bool   `json:"hasWork" doc:"A person has edited or accepted one of its masks."`
	Found       bool   `json:"found" doc:"It meets the search, the tag and the UIDs of the request."`
}

type entry struct {
	Brief
	place place
	uid   string
	tags  []string
	// text is folded, and found by any part. The others are found only as a whole.
	text                  string
	foldedTags            []string
	analyses, reviewWords []string
}

// move says where a study stood until then, in Unix nanoseconds.
type move struct {
	from  place
	until int64
}

const (
	maxMoves = 10_000
	// maxInsertions is the number of changed studies past which sorting afresh is quicker.
	maxInsertions = 500
)

func (c *catalogue) outdate(studies []string) {
	c.outdatedMu.Lock()
	defer c.outdatedMu.Unlock()
	if c.outdated == nil {
		c.outdated = map[string]bool{}
	}
	for _, id := range studies {
		if id != aBatch {
			c.outdated[id] = true
		}
	}
}

func (c *catalogue) takeOutdated() []string {
	c.outdatedMu.Lock()
	defer c.outdatedMu.Unlock()
	studies := slices.Collect(maps.Keys(c.outdated))
	c.outdated = nil
	return studies
}

// consult brings the catalogue up to date, and lends it to read.
func (s *Store) consult(ctx context.Context, read func(*catalogue)) error {
	c := &s.catalogue
	c.mu.Lock()
	defer c.mu.Unlock()
	if outdated := c.takeOutdated(); c.entries == nil {
		entries, err := s.readEntries(ctx, `TRUE`)
		if err != nil {
			return err
		}
		c.entries, c.sorted = entries, map[Order][]*entry{}
	} else if len(outdated) > 0 {
		entries, err := s.readEntries(ctx, amongIDs, asList(outdated))
		if err != nil {
			c.outdate(outdated)
			return err
		}
		if len(outdated) > maxInsertions {
			clear(c.sorted)
		}
		for _, id := range outdated {
			c.replace(c.entries[id], entries[id])
		}
	}
	read(c)
	return nil
}

// updateCatalogue does now what the next search would have to.
func (s *Store) updateCatalogue(ctx context.Context) error {
	return s.consult(ctx, func(c *catalogue) { c.inOrder(LatestFirst) })
}

// replace takes nil for a study that is new, or gone.
func (c *catalogue) replace(old, next *entry) {
	if old != nil && next != nil && old.place == next.place {
		*old = *next
		return
	}
	for order, entries := range c.sorted {
		if old != nil {
			n, _ := order.find(entries, old.place)
			entries = slices.Delete(entries, n, n+1)
		}
		if next != nil {
			n, _ := order.find(entries, next.place)
			entries = slices.Insert(entries, n, next)
		}
		c.sorted[order] = entries
	}
	switch {
	case next != nil:
		if c.entries[next.ID] = next; old != nil {
			c.moves = append(c.moves[max(0, len(c.moves)+1-maxMoves):], move{old.place, time.Now().UnixNano()})
		}
	case old != nil:
		delete(c.entries, old.ID)
		c.moves = slices.DeleteFunc(c.moves, func(m move) bool { return m.from.ID == old.ID })
	}
}

func (c *catalogue) inOrder(order Order) []*entry {
	if _, known := c.sorted[order]; !known {
		compare := order.comparison()
		c.sorted[order] = slices.SortedFunc(maps.Values(c.entries), func(a, b *entry) int { return compare(&a.place, &b.place) })
	}
	return c.sorted[order]
}

// placesAt returns where the studies that have moved since then stood.
func (c *catalogue) placesAt(then int64) map[string]place {
	places := map[string]place{}
	for n := len(c.moves) - 1; n >= 0 && c.moves[n].until > then; n-- {
		places[c.moves[n].from.ID] = c.moves[n].from
	}
	return places
}

func (s *Store) readEntries(ctx context.Context, where string, args ...any) (map[string]*entry, error) {
	type row struct {
		entry
		synthetic                bool
		series, analyses, review string
	}
	const ofMasks = ` FROM analyses JOIN masks ON analysis_id = analyses.id WHERE study_id = studies.id `
	rows, err := all(ctx, s.db, func(r *row) []any {
		return []any{&r.ID, &r.uid, &r.Name, jsonColumn{&r.tags}, &r.PatientName, &r.PatientID, &r.Date, &r.Description, &r.synthetic,
			&r.place.Received, &r.series, &r.analyses, &r.review, &r.HasWork}
	}, `SELECT id, uid, name, tags, patient_name, patient_id, study_date, description, synthetic, received_at,
			(SELECT coalesce(group_concat(series.name, ' '), '') FROM series WHERE study_id = studies.id),
			(SELECT coalesce(group_concat(analyses.id, ' '), '') FROM analyses WHERE study_id = studies.id),
			(SELECT coalesce(group_concat(state || iif(flags = '[]', '', ' flagged'), ' '), '')`+ofMasks+`AND features > 0),
			EXISTS (SELECT 1`+ofMasks+`AND (edited OR state = 'accepted'))
		FROM studies WHERE `+where, args...)
	entries := make(map[string]*entry, len(rows))
	for _, r := range rows {
		e := r.entry
		e.analyses, e.reviewWords = strings.Fields(r.analyses), strings.Fields(r.review)
		for _, tag := range e.tags {
			e.foldedTags = append(e.foldedTags, fold(tag))
		}
		texts := slices.Concat([]string{e.Name, e.PatientID, e.Description, r.series}, e.tags, formsOfName(e.PatientName), formsOfDate(e.Date))
		if r.synthetic {
			texts = append(texts, "synthetic")
		}
		e.text = fold(strings.Join(texts, " "))
		title := cmp.Or(e.Name, strings.Trim(e.PatientName, "^= "), e.PatientID, e.Description)
		e.place = place{ID: e.ID, Received: e.place.Received, Date: e.Date, Title: sortKey(title), PatientID: sortKey(e.PatientID)}
		entries[e.ID] = &e
	}
	return entries, err
}
