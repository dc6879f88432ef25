package textenc

import "testing"

func TestDecode(t *testing.T) {
	for form, raw := range map[string]string{
		"clean":              "aé\nb",
		"UTF-8 mark, CRLF":   "\xef\xbb\xbfaé\r\nb",
		"CR, Ctrl-Z":         "aé\rb\x1a",
		"UTF-16 LE":          "\xff\xfea\x00\xe9\x00\r\x00\n\x00b\x00",
		"UTF-16 BE":          "\xfe\xff\x00a\x00\xe9\x00\n\x00b",
		"UTF-16 LE, no mark": "a\x00\xe9\x00\n\x00b\x00",
		"UTF-16 BE, no mark": "\x00a\x00\xe9\x00\n\x00b",
		"UTF-32 LE":          "\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00",
		"Windows-1252":       "a\xe9\nb",
	} {
		if got := string(Decode([]byte(raw))); got != "aé\nb" {
			t.Errorf("%s: got %q", form, got)
		}
	}
}
