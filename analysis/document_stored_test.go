package analysis_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
)

func wholeScan(seed uint64) *analysis.Result {
	return must(analysis.Run(context.Background(), analysis.Input{Fields: newPatient(seed).fields}, analysis.Options{RadiusMM: 4}, nil))
}

// The stored document has voxels, marks, a lock, limits, a scale and a model at once. It must never be edited.
func TestAStoredDocumentOfVersion2KeepsItsVoxelsHereAndAsAPreset(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("other processors round the phantom otherwise, which changes its fingerprint")
	}
	d := parseWhole(t, must(os.ReadFile("testdata/whole-v2.json")))
	own := must(wholeScan(1).Classify(t.Context(), d))
	if got := fmt.Sprintf("%v %.8x", own.Counts, sha256.Sum256(own.Mask().Labels)); got != "[1860 534 102 18639] 3faa0574447ddca2" {
		t.Errorf("on its own scan the counts and the digest are %s", got)
	}
	other := newPatient(2).mirrored().times(0.2, 7, 2, 30)
	there := must(analysis.Run(t.Context(), analysis.Input{Fields: other.fields}, analysis.Options{RadiusMM: 4}, nil))
	carried := must(there.Classify(t.Context(), d))
	for n, want := range []int{2314, 630, 105, 18667} {
		// A few voxels may go with the processor's rounding.
		if got := carried.Counts[n]; max(got-want, want-got) > 2+want/300 {
			t.Errorf("on another patient, feature %d has %d voxels, and had %d", n+1, got, want)
		}
	}
}

// A key that is released can never go, so some stored document must hold it.
func TestEveryKeyIsInAStoredDocument(t *testing.T) {
	used := map[string]bool{}
	var note func(kind reflect.Type, value any)
	note = func(kind reflect.Type, value any) {
		switch kind.Kind() {
		case reflect.Pointer:
			note(kind.Elem(), value)
		case reflect.Slice:
			note(kind.Elem(), nil)
			items, _ := value.([]any)
			for _, item := range items {
				note(kind.Elem(), item)
			}
		case reflect.Struct:
			object, _ := value.(map[string]any)
			for n := range kind.NumField() {
				if key, _, _ := strings.Cut(kind.Field(n).Tag.Get("json"), ","); key != "" {
					name := kind.Name() + "." + key
					used[name] = used[name] || object[key] != nil
					note(kind.Field(n).Type, object[key])
				}
			}
		}
	}
	for _, path := range must(filepath.Glob("testdata/*.json")) {
		var stored any
		if err := json.Unmarshal(must(os.ReadFile(path)), &stored); err != nil {
			t.Fatal(err)
		}
		note(reflect.TypeFor[analysis.Document](), stored)
	}
	for name, found := range used {
		if !found {
			t.Errorf("no stored document has %s; add a document, and pin its voxels", name)
		}
	}
}
