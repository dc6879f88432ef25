package promises

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
)

// facts are what holds for one program, each as a line of text. A later program may add to them, but lose none.
type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

func (f facts) sorted() []string { return slices.Sorted(maps.Keys(f)) }

// wantKept also takes a landmark, a fact that the release is known to have, lest a comparison of nothing pass.
func wantKept(t *testing.T, released, current facts, landmark string) {
	t.Helper()
	if !released[landmark] {
		t.Fatalf("the release was misread: %q is not among %q", landmark, released.sorted())
	}
	for _, fact := range released.sorted() {
		if !current[fact] {
			t.Errorf("true only of the release: %s", fact)
		}
	}
	t.Logf("compared %d facts", len(released))
}

func decode[T any](t *testing.T, text []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("%v in %.200q", err, text)
	}
	return value
}

// addKeys adds the path and type of everything in a JSON value.
func (f facts) addKeys(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			f.addKeys(path+"."+key, member)
		}
	case []any:
		f.add("%s is a list", path)
		for _, item := range value {
			f.addKeys(path+"[]", item)
		}
	case nil:
		f.add("%s exists", path)
	default:
		f.add("%s is a %T", path, value)
	}
	f.add("%s exists", path)
}

// addValues adds the path and value of everything in a JSON value.
func (f facts) addValues(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			f.addValues(path+"."+key, member)
		}
	case []any:
		f.add("%s has %d items", path, len(value))
		for n, item := range value {
			f.addValues(fmt.Sprintf("%s[%d]", path, n), item)
		}
	default:
		f.add("%s = %v", path, value)
	}
}

func (f facts) addColumns(t *testing.T, name string, table []byte) {
	t.Helper()
	columns, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(table, []byte("\ufeff")))).Read()
	check(t, err)
	for _, column := range columns {
		f.add("%s has the column %s", name, column)
	}
}

// addMask adds the grid and the labels of an uncompressed NIfTI-1 file, in which each feature of brushes.json must appear.
func (f facts) addMask(t *testing.T, name string, file []byte) {
	t.Helper()
	const dim, voxOffset, sform, features = 40, 108, 280, 3
	float := func(at int) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(file[at:])) }
	labels := file[int(float(voxOffset)):]
	for label := byte(1); label <= features; label++ {
		count := bytes.Count(labels, []byte{label})
		if count == 0 {
			t.Errorf("%s lacks label %d", name, label)
		}
		f.add("%s has %d voxels of label %d", name, count, label)
	}
	for n := range 12 {
		// Adding zero turns −0 into 0.
		f.add("%s has %g at %d of its affine", name, float(sform+4*n)+0, n)
	}
	f.add("%s has the dimensions %x and labels with SHA-256 %x", name, file[dim:dim+8], sha256.Sum256(labels))
}
