package jsonnum

import "testing"

func TestWhole(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 1.0, "at": [-2.00,1e2,2.5E+1, 0.0]}`: `{"version": 1, "at": [-2,100,25, 0]}`,
		`["1.0", "a\"2.0", 3.0, true, false]`:             `["1.0", "a\"2.0", 3, true, false]`,
		`[1.5, 1e-3, 1e300, 1., .0, 01.0, "1.0\`:          `[1.5, 1e-3, 1e300, 1., .0, 01.0, "1.0\`,
	} {
		if got := string(Whole([]byte(text))); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
