package ingest

import "testing"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func scan(t testing.TB, paths ...string) *Catalog {
	t.Helper()
	c, err := Scan(t.Context(), paths...)
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	return c
}

func load(t testing.TB, sel Selection, paths ...string) *Dataset {
	t.Helper()
	d, err := scan(t, paths...).Load(t.Context(), sel)
	check(t, err)
	t.Cleanup(func() { check(t, d.Close()) })
	return d
}
