package strictjson

import (
	"strings"
	"testing"
)

func TestUnmarshal(t *testing.T) {
	type item struct {
		At    [2]float64 `json:"at"`
		Count *int       `json:"count,omitempty"`
		Shown bool       `json:"shown,omitempty"`
		_     bool
	}
	for text, want := range map[string]string{
		`{"NAME": "a", "items": [{"at": [1, 2e0], "count": null}]}`: "",
		" \n":                       "it is empty",
		`[]`:                        "line 1: expected an object",
		`{}`:                        `the key "name" is missing`,
		`{"name": 1}`:               "name: expected text in quotes and found 1",
		`{"name": "a", "Name": ""}`: `"Name" is given twice`,
		`{"name": "a",}`:            "remove the comma",
		`{“name”: "a"}`:             "straight double quotes",
		"{\n// note\n}":             "line 2: not valid JSON",
		`{"name": "a"} {}`:          "after top-level value",
		"{\"name\":\n\"a":           "line 2: the text ends too soon",
		"{\"name\": \"a\", \"items\": [\n{\"at\": [1, 2], \"cuont\": 1}]}": `line 2, items[0]: unknown key "cuont"; the keys here are at, count, shown`,
		`{"name": "a", "items": [{"at": [1,5, 2]}]}`:                       "items[0].at: expected 2 values and found 3",
		`{"name": "a", "items": [{"at": [1, null]}]}`:                      "items[0].at[1]: expected a number and found null",
		`{"name": "a", "items": [{"at": [1, 1e999]}]}`:                     "expected a number",
		`{"name": "a", "items": [{"at": [1, 2], "count": 1.5}]}`:           "expected a whole number",
		`{"name": "a", "items": [{"at": [1, 2], "shown": "true"}]}`:        `expected true or false and found the text "true"`,
	} {
		var v struct {
			Name  string `json:"name"`
			Items []item `json:"items,omitempty"`
		}
		err := Unmarshal([]byte(text), &v)
		if want == "" && (err != nil || v.Name != "a" || v.Items[0].At[1] != 2) || want != "" && (err == nil || !strings.Contains(err.Error(), want) || strings.HasSuffix(err.Error(), ", ")) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
