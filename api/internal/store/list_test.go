package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"
)

// addStudy admits a study without files, and returns its ID.
func addStudy(t testing.TB, s *Store, who identity) (id string) {
	t.Helper()
	if who.fingerprint == "" {
		who.fingerprint = newID()
	}
	check(t, s.change(t.Context(), func(tx *sql.Tx) (err error) {
		id, err = s.admit(t.Context(), tx, who)
		return err
	}))
	return id
}

func found(t testing.TB, s *Store, q Query) []string { return must(s.List(t.Context(), q)).IDs }

func TestSearch(t *testing.T) {
	t.Parallel()
	s, ctx := open(t, t.TempDir()), t.Context()
	muller := addStudy(t, s, identity{uid: "1.2.840.77", patientName: "Müller^Jörg", patientID: "P-17", date: "20240131", description: "Orbit 100%"})
	wang := addStudy(t, s, identity{patientName: "Wang^XiaoDong=王^小东", patientID: "a_b", description: `"quoted" O'Neil \ x`})
	renamed := addStudy(t, s, identity{patientName: "Großmann^Søren", patientID: "axb"})
	check(t, s.SetNaming(ctx, renamed, Naming{Name: new("Łódź ΟΔΟΣ İpek"), Tags: &[]string{"Pilot arm", "Étude"}}))
	a := analysed(t, s, "Reviewed")
	version := must(s.SaveBrushes(ctx, a.ID, []byte(`{"version": 1, "features": [{"name": "a"}]}`), 1))

	expect := func(filter Filter, want ...string) {
		t.Helper()
		if got := found(t, s, Query{Filter: filter}); !slices.Equal(got, want) {
			t.Errorf("%+v finds %v, want %v", filter, got, want)
		}
	}
	for want, searches := range map[string][]string{
		muller:  {"MULLER", "mu\u0308ller, jorg", "Müller^Jörg", "ｐ－１７", "2024-01", "20240131", "orbit  muller", "%", "0%", "1.2.840.77", muller, muller[:8]},
		wang:    {"王小东", "小", "_", "a_b", `"`, `"quoted"`, "'", "o’neil", `\`},
		renamed: {"grossmann soren", "lodz", "οδος", "οδοσ", "ipek", "etude", "pilot"},
		a.StudyID: {"dti", "unreviewed", a.ID[:8], a.StudyID + "/" + a.ID, "cipd-" + a.ID[:8] + ".nii.gz", "brushes-" + a.ID + ".json",
			`C:\My files\cipd-` + a.StudyID[:8] + "-" + a.ID[:8] + " (1).seg.nrrd"},
	} {
		for _, search := range searches {
			expect(Filter{Search: search}, want)
		}
	}
	for _, pasted := range []string{"Müller,Jörg", `"Müller";"P-17"`, "\ufeff\u202aP\u201117\u202c", "P–17", "Mül\u00adler", "31.1.2024", "31/01/2024", "1/31/2024"} {
		expect(Filter{Search: pasted}, muller)
	}
	expect(Filter{Search: "Wang, XiaoDong (王, 小东)"}, wang)
	expect(Filter{Search: "p01_cipd-" + a.ID[:8] + "_edited.nii"}, a.StudyID)
	for _, search := range []string{"30.1.2024", "muller wang", "1.2.840", muller[:7], "m%r", "' OR 1=1 --", "accepted", "flagged", "unrev", "\xff\x00"} {
		expect(Filter{Search: search})
	}
	expect(Filter{Tag: " PILOT  arm"}, renamed)
	expect(Filter{Tag: "pilot"})
	expect(Filter{Search: "muller", IDs: []string{wang}})
	expect(Filter{UIDs: []string{"1.2.840.77", "9"}}, muller)

	check(t, s.Decide(ctx, must(s.Analysis(ctx, a.ID)), version, Accepted, "ada"))
	expect(Filter{Search: "accepted"}, a.StudyID)
	expect(Filter{Search: "unreviewed"})
	must(s.SaveBrushes(ctx, a.ID, []byte(`{"version": 1, "features": [{"name": "b"}]}`), version))
	expect(Filter{Search: "withdrawn"}, a.StudyID)
	must(s.db.Exec(`UPDATE masks SET flags = '[{}]'`))
	check(t, s.SetNaming(ctx, renamed, Naming{Name: new("")}))
	expect(Filter{Search: "flagged"}, a.StudyID)
	expect(Filter{Search: "lodz"})

	briefs := must(s.Briefs(ctx, []string{a.StudyID, "gone", muller}, Filter{Search: "muller"}, "name"))
	if len(briefs) != 2 || briefs[0].ID != muller || !briefs[0].Found || briefs[0].HasWork || briefs[1].Found || !briefs[1].HasWork {
		t.Errorf("the briefs are %+v", briefs)
	}
}

func TestOrders(t *testing.T) {
	t.Parallel()
	s, letters := open(t, t.TempDir()), map[string]string{}
	for n, who := range []identity{
		{patientName: "Zorn^A", patientID: "10", date: "20200101"},
		{description: "case10"},
		{patientName: "ärger^B", patientID: "9", date: "20230101"},
		{description: "Case9"},
	} {
		id := addStudy(t, s, who)
		letters[id] = string(rune('a' + n))
		check(t, s.change(t.Context(), func(tx *sql.Tx) error {
			return affect(t.Context(), tx, `UPDATE studies SET received_at = $2 WHERE id = $1`, id, n)
		}))
	}
	for order, want := range map[Order]string{
		"": "dcba", "received": "abcd", "date": "acdb", "-date": "cadb", "name": "cdba", "-name": "abdc", "patientId": "cadb", "-patientId": "acdb",
	} {
		got := ""
		for _, id := range found(t, s, Query{Order: order}) {
			got += letters[id]
		}
		if got != want {
			t.Errorf("by %q the order is %s, want %s", order, got, want)
		}
	}
	next := must(s.List(t.Context(), Query{Limit: 1})).Next
	for _, q := range []Query{{After: next, Order: "name"}, {After: "nonsense"}} {
		if _, err := s.List(t.Context(), q); !errors.Is(err, ErrCursor) {
			t.Errorf("%+v gives %v", q, err)
		}
	}
}

func TestPagesNeitherSkipNorRepeat(t *testing.T) {
	t.Parallel()
	s, ctx, random := open(t, t.TempDir()), t.Context(), rand.New(rand.NewPCG(1, 2))
	must(s.db.Exec(`PRAGMA synchronous = OFF`))
	// Few values, so that many are equal. A study that arrives again has late files.
	arrive := func(n int) {
		addStudy(t, s, identity{fingerprint: fmt.Sprint(n), patientName: fmt.Sprint("Doe", n%5), date: []string{"", "20240101", "20250101"}[n%3], description: []string{"odd", "even"}[n%2]})
	}
	for n := range 40 {
		arrive(n)
	}
	for round, order := range []Order{"-received", "received", "name", "-name", "date", "-date", "patientId"} {
		q := Query{Order: order, Filter: Filter{Search: []string{"", "odd"}[round%2]}}
		want := found(t, s, q)
		var got []string
		for q.Limit = 4; ; {
			page := must(s.List(ctx, q))
			if got, q.After = append(got, page.IDs...), page.Next; page.Next == "" {
				break
			}
			arrive(random.IntN(60))
			arrive(random.IntN(60))
			check(t, s.SetNaming(ctx, want[random.IntN(len(want))], Naming{Name: new(fmt.Sprint("Doe", random.IntN(9)))}))
			if last := got[len(got)-1]; random.IntN(4) == 0 {
				check(t, s.remove(ctx, studyFolder(last), `studies WHERE id = $1`, last))
				got, want = got[:len(got)-1], slices.DeleteFunc(want, func(id string) bool { return id == last })
			}
		}
		if len(setOf(got)) != len(got) {
			t.Errorf("by %s, the pages repeat a study", order)
		}
		if got = slices.DeleteFunc(got, func(id string) bool { return !slices.Contains(want, id) }); !slices.Equal(got, want) {
			t.Errorf("by %s, the pages have\n%v, want\n%v", order, got, want)
		}
	}
	var whole []string
	for _, study := range must(s.Studies(ctx)) {
		whole = append(whole, study.ID)
	}
	if !slices.Equal(found(t, s, Query{}), whole) {
		t.Error("the catalogue and the index disagree")
	}
}

func TestNamesAndTags(t *testing.T) {
	t.Parallel()
	s, ctx := open(t, t.TempDir()), t.Context()
	id, other := deliver(t, s, instance("Doe", 0)), deliver(t, s, instance("Roe", 0))
	check(t, s.SetNaming(ctx, id, Naming{Name: new(" Secret\tna\u0308me\n"), Tags: &[]string{"Hidden ", "", "hídden", "b"}}))
	deliver(t, s, instance("Doe", 1))
	if study := sortOut(t, s, id, "late"); study.Name != "Secret näme" || study.PatientName != "Doe" || !slices.Equal(study.Tags, []string{"Hidden", "b"}) {
		t.Errorf("after late files the study is %+v", study)
	}

	for typed, want := range map[string]string{"\u2060 \u200d": "", "\ufeffa\u200bb\u202e": "ab", "می\u200cرود": "می\u200cرود"} {
		check(t, s.SetNaming(ctx, other, Naming{Name: &typed}))
		if got := must(s.Study(ctx, other)).Name; got != want {
			t.Errorf("%+q is kept as %+q", typed, got)
		}
	}
	full := strings.Split("abcdefghijklmnopqrst", "")
	check(t, s.SetNaming(ctx, other, Naming{Name: new(strings.Repeat("é", 200)), Tags: &full}))
	for _, err := range []error{
		s.SetNaming(ctx, id, Naming{Name: new(strings.Repeat("Secret", 34))}),
		s.SetNaming(ctx, id, Naming{Name: new("lost"), Tags: &[]string{"Secret, too"}}),
		s.SetNaming(ctx, id, Naming{Tags: &[]string{strings.Repeat("Secret", 7)}}),
		s.Retag(ctx, []string{id, other}, []string{"Secret"}, nil),
		s.SetNaming(ctx, id, Naming{Name: new("Secret n\ufffdme")}),
		s.Retag(ctx, []string{id}, []string{"Secret t\xe4g"}, nil),
	} {
		if !errors.Is(err, ErrNaming) || strings.Contains(err.Error(), "Secret") {
			t.Errorf("got %v", err)
		}
	}
	check(t, s.Retag(ctx, []string{id, other, "gone"}, []string{"New"}, slices.Concat(full[1:], []string{"A"})))
	if got := fmt.Sprint(must(s.Tags(ctx))); got != "[{Hidden 1} {New 2}]" || must(s.Study(ctx, id)).Name != "Secret näme" {
		t.Errorf("the tags are %s", got)
	}

	check(t, s.SetNaming(ctx, id, Naming{Name: new("Secret again")}))
	must(s.Tags(ctx))
	check(t, s.DeleteStudy(ctx, id))
	if c := &s.catalogue; len(c.entries) != 1 || len(c.sorted[LatestFirst]) != 1 || strings.Contains(fmt.Sprint(c.moves), id) {
		t.Errorf("the catalogue keeps %v and %v", c.entries, c.moves)
	}
	if left := slices.Concat(filesWith(t, s.dir, "Secret"), filesWith(t, s.dir, "Hidden")); len(left) > 0 {
		t.Errorf("%v keep the name or a tag", left)
	}
}

func TestChangesNameTheirStudy(t *testing.T) {
	t.Parallel()
	s, ctx := open(t, t.TempDir()), t.Context()
	a, watch := analysed(t, s, "Doe"), s.Watch()
	defer watch.Stop()
	ours := []string{a.StudyID}
	expect := func(what string, want Change, err error) {
		t.Helper()
		if got, _ := watch.Take(); err != nil || asJSON(got) != asJSON(want) {
			t.Errorf("%s: the change is %s, want %s; %v", what, asJSON(got), asJSON(want), err)
		}
	}
	_, err := s.SaveBrushes(ctx, a.ID, []byte(`{"version": 1, "features": [{"name": "a"}]}`), 1)
	expect("brushes", Change{Studies: ours}, err)
	_, err = s.BeginSend(ctx, SendJob{must(s.Sends(ctx, a.ID))[0].ID, 1})
	expect("a send", Change{Studies: ours}, err)
	if _, err := s.AddBatch(ctx, Batch{Kind: Apply}, []byte("{}"), []string{a.StudyID, "gone"}); !errors.Is(err, ErrNotFound) {
		t.Errorf("a batch of a deleted study gives %v", err)
	}
	expect("what was rolled back", Change{Studies: []string{}}, nil)
	batch, err := s.AddBatch(ctx, Batch{Kind: Apply}, []byte("{}"), ours)
	expect("a batch", Change{Studies: []string{}, Batches: true}, err)
	expect("its end", Change{Studies: []string{}, Batches: true}, s.CancelBatch(ctx, batch))
	expect("options", Change{Studies: ours}, s.Recompute(ctx, a.ID, nil))
	run := must(s.Begin(ctx, AnalyseJob{a.ID, 2}, func() {}))
	expect("a start", Change{Studies: ours}, nil)
	run.Progress("fitting", 0.5)
	expect("progress", Change{Studies: ours}, nil)
	run.End()
	expect("a deletion", Change{Studies: ours, Batches: true}, s.DeleteStudy(ctx, a.StudyID))
	for n := range 2 * maxNamed {
		s.notify(fmt.Sprint(n))
	}
	expect("a burst", Change{}, nil)
	expect("nothing", Change{Studies: []string{}}, nil)
}

func TestAReleasedIndexIsSearchedAfterItsMigration(t *testing.T) {
	t.Parallel()
	dir := must(prepare(t.TempDir()))
	db := must(connect(filepath.Join(dir, indexFile), url.Values{}))
	must(must(goose.NewProvider(goose.DialectSQLite3, db, must(fs.Sub(migrations, "migrations")))).UpTo(t.Context(), 2))
	must(db.Exec(`
		WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 1000)
		INSERT INTO studies (id, fingerprint, uid, patient_name, patient_id, study_date, description, synthetic, received_at, example)
		SELECT 's' || n, n, '', 'Née^' || n, '', '', 't1.nii.gz, t2.nii.gz', FALSE, n, '' FROM numbers`))
	check(t, db.Close())

	s := open(t, dir)
	listing := must(s.List(t.Context(), Query{Filter: Filter{Search: "nee 99"}, Limit: 2}))
	if !slices.Equal(listing.IDs, []string{"s999", "s998"}) || listing.Total != 19 || listing.Stored != 1000 {
		t.Errorf("got %+v", listing)
	}
	all := found(t, s, Query{Order: "name"})
	check(t, s.Retag(t.Context(), all, []string{"old"}, nil))
	if got := found(t, s, Query{Filter: Filter{Tag: "old"}, Order: "name"}); !slices.Equal(got, all) || must(s.Study(t.Context(), "s1")).Description != "t1.nii.gz, t2.nii.gz" {
		t.Errorf("%d studies have the tag", len(got))
	}
}
