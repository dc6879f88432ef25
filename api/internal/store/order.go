package store

import (
	"cmp"
	"slices"
	"strings"
)

// Order is received, date, name or patientId, with a minus in front for descending. Studies that lack
// the value come last either way, and among equals the latest comes first.
type Order string

// LatestFirst is the order of [Store.Studies].
const LatestFirst Order = "-received"

// place is all that decides where a study stands in any order.
type place struct {
	ID        string `json:"i"`
	Received  int64  `json:"r"`
	Date      string `json:"d,omitempty"`
	Title     string `json:"t,omitempty"`
	PatientID string `json:"p,omitempty"`
}

// key returns the text that the order goes by, or nil if it goes by the time received.
func (o Order) key() func(*place) *string {
	switch strings.TrimPrefix(string(o), "-") {
	case "date":
		return func(p *place) *string { return &p.Date }
	case "name":
		return func(p *place) *string { return &p.Title }
	case "patientId":
		return func(p *place) *string { return &p.PatientID }
	}
	return nil
}

func (o Order) comparison() func(a, b *place) int {
	key, sign := o.key(), 1
	if strings.HasPrefix(string(o), "-") {
		sign = -1
	}
	return func(a, b *place) int {
		first := sign * cmp.Compare(a.Received, b.Received)
		if key != nil {
			if x, y := *key(a), *key(b); x == "" || y == "" {
				first = cmp.Compare(len(y), len(x))
			} else {
				first = sign * strings.Compare(x, y)
			}
		}
		return cmp.Or(first, cmp.Compare(b.Received, a.Received), strings.Compare(a.ID, b.ID))
	}
}

// find returns where a place is, or would be, among entries that are in this order.
func (o Order) find(entries []*entry, p place) (int, bool) {
	compare := o.comparison()
	return slices.BinarySearchFunc(entries, &p, func(e *entry, p *place) int { return compare(&e.place, p) })
}

// sortKey is folded text in which each number begins with its length, so that case2 comes before case10.
func sortKey(text string) string {
	var key strings.Builder
	for text = strings.ReplaceAll(fold(text), "^", " "); ; {
		start := strings.IndexAny(text, digits)
		if start < 0 {
			return key.String() + text
		}
		rest := strings.TrimLeft(text[start:], digits)
		number := strings.TrimLeft(text[start:len(text)-len(rest)], "0")
		key.WriteString(text[:start])
		key.Write([]byte{'0', byte('0' + min(len(number), 64))})
		key.WriteString(number)
		text = rest
	}
}

const digits = "0123456789"
