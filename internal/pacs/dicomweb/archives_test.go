package dicomweb

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// limitedArchive has two patients and no wildcards. It returns only the attributes that are asked for.
type limitedArchive struct {
	fuzzy             func(name, asked string) bool
	refusesWildcards  bool
	refusesManyFields bool
}

func (a limitedArchive) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	asked, fields := query.Get(tagPatientName), strings.Split(query.Get("includefield"), ",")
	if a.refusesWildcards && strings.Contains(asked, "*") || a.fuzzy == nil && query.Has("fuzzymatching") || a.refusesManyFields && len(fields) > 1 {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	found := []object{}
	for _, name := range []string{"van Doe^Zoë", "Dough^Joe"} {
		if !strings.EqualFold(name, asked) && (!query.Has("fuzzymatching") || !a.fuzzy(name, asked)) {
			continue
		}
		study := object{}.add(tagPatientName, "PN", map[string]string{"Alphabetic": name})
		for tag, value := range map[string]string{tagStudyDate: "20240531", tagModalitiesInStudy: "MR", tagStudyInstances: "7"} {
			if slices.Contains(fields, tag) {
				study.add(tag, "LO", value)
			}
		}
		found = append(found, study)
	}
	_ = json.NewEncoder(w).Encode(found)
}

func TestSearchWithoutWildcardsOrDefaultFields(t *testing.T) {
	byBeginnings := func(name, asked string) bool {
		words := strings.NewReplacer("^", " ", "ë", "e").Replace(" " + strings.ToLower(name))
		return !slices.ContainsFunc(strings.Fields(strings.ToLower(asked)), func(part string) bool { return !strings.Contains(words, " "+part) })
	}
	whole := pacs.Match{PatientName: "van Doe^Zoë", Date: "20240531", Modalities: "MR", Instances: 7}
	for name, test := range map[string]struct {
		archive limitedArchive
		typed   []string
		want    pacs.Match
	}{
		"beginnings":        {limitedArchive{fuzzy: byBeginnings}, []string{"doe z", "Doe, Zoe", "zoe doe", "Doe*", "Doe^Z?e"}, whole},
		"refuses wildcards": {limitedArchive{fuzzy: byBeginnings, refusesWildcards: true}, []string{"doe z"}, whole},
		"sounds alike":      {limitedArchive{fuzzy: func(string, string) bool { return true }}, []string{"doe"}, whole},
		"whole names":       {limitedArchive{}, []string{"van Doe^Zoë", " van doe, zoë"}, whole},
		"few fields":        {limitedArchive{refusesManyFields: true}, []string{"van Doe^Zoë"}, pacs.Match{PatientName: whole.PatientName}},
	} {
		client := mock(t, Credentials{}, test.archive.ServeHTTP)
		for _, typed := range test.typed {
			if got, _, err := client.Search(t.Context(), pacs.Query{PatientName: typed}); err != nil || !slices.Equal(got, []pacs.Match{test.want}) {
				t.Errorf("%s, %q: %+v, %v", name, typed, got, err)
			}
		}
		if got, _, err := client.Search(t.Context(), pacs.Query{PatientName: "nobody"}); err != nil || got == nil || len(got) > 0 {
			t.Errorf("%s, nobody: %+v, %v", name, got, err)
		}
	}
	refusing := mock(t, Credentials{}, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) })
	if _, _, err := refusing.Search(t.Context(), pacs.Query{PatientName: "doe"}); !errors.Is(err, pacs.ErrRefused) {
		t.Errorf("an archive that understands nothing: %v", err)
	}
}

func TestAlreadyStoredImagesDoNotStopANewSEG(t *testing.T) {
	first, second, seg, refused := image(256), image(256), image(256), image(256)
	for _, reason := range []pacs.Status{pacs.DuplicateInstance, pacs.AlreadyStored} {
		for _, givesUp := range []bool{false, true} {
			held := [][]byte{first, second}
			client := mock(t, Credentials{}, func(w http.ResponseWriter, r *http.Request) {
				var files [][]byte
				peertest.Check(t, EachInstance(r.Header.Get("Content-Type"), r.Body, collect(&files)))
				receipt := NewReceipt()
				for _, file := range files {
					switch {
					case givesUp && receipt.refused > 0:
					case slices.ContainsFunc(held, func(own []byte) bool { return bytes.Equal(own, file) }):
						receipt.Refused("1.1", "1.2", reason)
					case bytes.Equal(file, refused):
						receipt.Refused("1.1", "1.2", pacs.ClassNotSupported)
					default:
						held = append(held, file)
						receipt.Stored("1.1", "1.2")
					}
				}
				_ = receipt.Write(w, jsonType)
			})
			// The second time is the attempt after a lost answer.
			for range 2 {
				if err := client.Store(t.Context(), [][]byte{first, second, seg}); err != nil || len(held) != 3 {
					t.Errorf("%v, gives up %v: it holds %d, %v", reason, givesUp, len(held), err)
				}
			}
			if err := client.Store(t.Context(), [][]byte{first, refused}); !errors.Is(err, pacs.ErrRefused) {
				t.Errorf("%v, gives up %v: a duplicate hid a refusal: %v", reason, givesUp, err)
			}
		}
	}
}

func TestSeriesAreListedPastAnArchivesOwnLimit(t *testing.T) {
	const series, page = 7, 3
	for _, pages := range []bool{true, false} {
		client := mock(t, Credentials{}, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Has("includefield") {
				w.WriteHeader(http.StatusBadRequest)
				return
			}
			offset, found := 0, []object{}
			if pages {
				offset, _ = strconv.Atoi(r.URL.Query().Get("offset"))
			}
			for n := offset; n < min(offset+page, series); n++ {
				found = append(found, object{}.add(tagSeriesUID, "UI", fmt.Sprint("1.", n)).add(tagSeriesInstances, "IS", n))
			}
			if offset+page < series {
				w.Header().Set("Warning", "299 pacs: There are additional results that can be requested")
			}
			_ = json.NewEncoder(w).Encode(found)
		})
		got, err := client.Series(t.Context(), studyUID)
		if want := map[bool]int{true: series, false: page}[pages]; err != nil || len(got) != want || got[want-1].Instances != want-1 {
			t.Errorf("with paging %v: %+v, %v", pages, got, err)
		}
	}
}
