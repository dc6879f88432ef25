package store

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"
	"time"
)

// ErrCursor means that a query's After is no Next of a listing in its order.
var ErrCursor = errors.New(`"after" must be the "next" of an earlier answer with the same "sort"`)

// Query asks for a part of the study list.
type Query struct {
	Filter
	// Order is LatestFirst if it is empty.
	Order Order
	// After is the Next of the listing before, or empty.
	After string
	// Limit is 0 for all.
	Limit int
}

// Listing answers a Query.
type Listing struct {
	IDs    []string `json:"ids"`
	Total  int      `json:"total" doc:"How many studies meet the request, on all pages."`
	Stored int      `json:"stored" doc:"How many studies there are."`
	Next   string   `json:"next,omitempty" doc:"Give it as after for the next page. The last page has none."`
}

// cursor is the place of a page's last study, and when the first page was made, in Unix nanoseconds.
type cursor struct {
	Order Order `json:"o"`
	Last  place `json:"l"`
	Began int64 `json:"b"`
}

func (c cursor) String() string {
	last := place{ID: c.Last.ID, Received: c.Last.Received}
	if key := c.Order.key(); key != nil { // it names the patient only where the order needs that
		*key(&last) = *key(&c.Last)
	}
	return base64.RawURLEncoding.EncodeToString([]byte(asJSON(cursor{c.Order, last, c.Began})))
}

func parseCursor(text string, order Order) (c cursor, err error) {
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || json.Unmarshal(data, &c) != nil || c.Order != order {
		return c, ErrCursor
	}
	return c, nil
}

// List finds studies. Its pages neither skip nor repeat a study, whatever arrives, is renamed or is deleted meanwhile.
func (s *Store) List(ctx context.Context, q Query) (listing Listing, err error) {
	from := cursor{Order: cmp.Or(q.Order, LatestFirst)}
	if q.After != "" {
		if from, err = parseCursor(q.After, from.Order); err != nil {
			return listing, err
		}
	}
	matches := q.matcher()
	err = s.consult(ctx, func(c *catalogue) {
		if q.After == "" {
			from.Began = time.Now().UnixNano()
		}
		found := matching(c.inOrder(from.Order), matches)
		listing = Listing{IDs: []string{}, Total: len(found), Stored: len(c.entries)}
		limit := min(cmp.Or(q.Limit, len(found)), len(found))
		places := c.following(from, found, matches, limit+1)
		if len(places) > limit {
			places, from.Last = places[:limit], places[limit-1]
			listing.Next = from.String()
		}
		for _, p := range places {
			listing.IDs = append(listing.IDs, p.ID)
		}
	})
	return listing, err
}

func matching(entries []*entry, matches func(*entry) bool) (found []*entry) {
	if matches == nil {
		return entries
	}
	for _, e := range entries {
		if matches(e) {
			found = append(found, e)
		}
	}
	return found
}

// following returns up to limit places after a cursor. A study that has moved since the first page, through late
// files or a new name, counts where it stood then.
func (c *catalogue) following(from cursor, found []*entry, matches func(*entry) bool, limit int) (places []place) {
	var moved map[string]place
	if from.Last.ID != "" {
		n, still := from.Order.find(found, from.Last)
		if still {
			n++
		}
		found, moved = found[n:], c.placesAt(from.Began)
	}
	for n := 0; n < len(found) && len(places) < limit; n++ {
		if _, elsewhere := moved[found[n].ID]; !elsewhere {
			places = append(places, found[n].place)
		}
	}
	compare := from.Order.comparison()
	for id, then := range moved {
		if compare(&then, &from.Last) > 0 && (matches == nil || matches(c.entries[id])) {
			places = append(places, then)
		}
	}
	if len(moved) > 0 {
		slices.SortFunc(places, func(a, b place) int { return compare(&a, &b) })
	}
	return places[:min(len(places), limit)]
}

// Briefs returns those of the studies that exist, in that order, and says of each whether it meets the filter.
func (s *Store) Briefs(ctx context.Context, ids []string, filter Filter, order Order) ([]Brief, error) {
	briefs, matches, compare := []Brief{}, filter.matcher(), cmp.Or(order, LatestFirst).comparison()
	err := s.consult(ctx, func(c *catalogue) {
		var entries []*entry
		for id := range setOf(ids) {
			if e := c.entries[id]; e != nil {
				entries = append(entries, e)
			}
		}
		slices.SortFunc(entries, func(a, b *entry) int { return compare(&a.place, &b.place) })
		for _, e := range entries {
			brief := e.Brief
			brief.Found = matches == nil || matches(e)
			briefs = append(briefs, brief)
		}
	})
	return briefs, err
}

// amongIDs is the condition for the studies in a JSON list.
const amongIDs = `id IN (SELECT value FROM json_each($1))`

// StudiesByID returns those of the studies that exist, in the order given.
func (s *Store) StudiesByID(ctx context.Context, ids []string) ([]Study, error) {
	studies, err := s.studies(ctx, amongIDs, asList(ids))
	position := make(map[string]int, len(ids))
	for n, id := range ids {
		position[id] = n
	}
	slices.SortFunc(studies, func(a, b Study) int { return position[a.ID] - position[b.ID] })
	return studies, err
}
