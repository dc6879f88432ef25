package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func load(t *testing.T, folder, text string, args ...string) (*Settings, error) {
	t.Helper()
	path := filepath.Join(folder, "cipd.toml")
	peertest.Check(t, os.WriteFile(path, []byte(text), 0o600))
	s := New()
	peertest.Check(t, s.Flags().Parse(append(args, "--config", path)))
	err := s.Load()
	s.flags = nil
	return s, err
}

const sample = `# Röntgen
data = 'studies'
Base_Path = "/cipd"
accounts = true
hosts = ["a.example.org", "b.example.org"]
max-associations = 4
quota = "1.5 GB"
cache = "2GiB"
retention = "90d"

[[destination]]
name = "Zürich"
address = "pacs:104"
aet = "PACS"
ca = "ca.pem"

[[archive]]
name = "old"
url = "https://old/dicom-web"
password = " spaced "
`

func TestFileReadsTheSameFromAnyEditor(t *testing.T) {
	folder := t.TempDir()
	want, err := load(t, folder, sample)
	peertest.Check(t, err)
	got := []any{want.Data, want.BasePath, want.Accounts, want.Hosts, want.MaxAssociations, want.Quota, want.Cache, want.Retention, want.Destinations, want.Archives}
	if expected := []any{
		filepath.Join(folder, "studies"), "/cipd", true, []string{"a.example.org", "b.example.org"}, 4, int64(1.5e9), int64(2 << 30), 90 * 24 * time.Hour,
		[]Peer{{Name: "Zürich", Address: "pacs:104", AET: "PACS", TLSFiles: TLSFiles{CA: filepath.Join(folder, "ca.pem")}}},
		[]Peer{{Name: "old", URL: "https://old/dicom-web", Password: " spaced "}},
	}; !reflect.DeepEqual(got, expected) {
		t.Fatalf("got  %v\nwant %v", got, expected)
	}
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM, "ANSI": charmap.Windows1252,
		"UTF-16 LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16 BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		text, err := saved.NewEncoder().String(strings.ReplaceAll(sample, "\n", "\r\n"))
		peertest.Check(t, err)
		got, err := load(t, folder, text)
		if warned := strings.Contains(strings.Join(got.Warnings, ""), "Zürich"); warned != (name == "ANSI") {
			t.Errorf("%s: the warnings are %q", name, got.Warnings)
		}
		if got.Warnings = nil; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestAnotherCodePageNeverGarblesANameSilently(t *testing.T) {
	read := func(name string, saved encoding.Encoding) (*Settings, error) {
		text, err := saved.NewEncoder().String("[[archive]]\nname = \"" + name + "\"\n")
		peertest.Check(t, err)
		return load(t, t.TempDir(), text+"# R\xf6ntgen")
	}
	for name, saved := range map[string]encoding.Encoding{
		"Архив": charmap.Windows1251, "PACS МР": charmap.Windows1251, "Αθήνα": charmap.Windows1253, "Łódź": charmap.Windows1250,
		"Zürich": charmap.CodePage850, "病院": japanese.ShiftJIS, "画像表": japanese.ShiftJIS, "医院": simplifiedchinese.GBK, "Übersee": unicode.UTF8,
	} {
		if got, err := read(name, saved); err == nil || !strings.Contains(err.Error(), "as UTF-8") {
			t.Errorf("%s: %+v, %v", name, got.Archives, err)
		}
	}
	for _, name := range []string{"Hôpital d’Évry – IRM", "Größe", "São João", "Århus"} {
		if got, err := read(name, charmap.Windows1252); err != nil || got.Archives[0].Name != name {
			t.Errorf("%s: %v", name, err)
		}
	}
	if got, err := read("Plzeň", charmap.Windows1250); err != nil || len(got.Warnings) != 1 {
		t.Errorf("a name that could be Western: %q, %v", got.Warnings, err)
	}
}

func TestRetentionIsUnmistakable(t *testing.T) {
	for text, hours := range map[string]float64{
		"6mo": 4383, "6 Months": 4383, "12mo": 8766, "1y": 8766, "1.5 years": 13149, "2w": 336, "90d": 2160, "12h": 12,
		"6min": 0.1, "6m0s": 0.1, "1h30m": 1.5, "360s": 0.1, "1440m": 24, "0": 0, "0m": 0,
	} {
		if got, err := load(t, t.TempDir(), "retention = '"+text+"'"); err != nil || got.Retention.Hours() != hours {
			t.Errorf("%s: %v, %v", text, got.Retention, err)
		}
	}
	for _, text := range []string{"6m", "6M", " 6 m", "+6m", "6.m"} {
		if _, err := load(t, t.TempDir(), "retention = '"+text+"'"); err == nil || !strings.Contains(err.Error(), "6mo for months or 6min for minutes") {
			t.Errorf("%s: %v", text, err)
		}
	}
	if got, err := load(t, t.TempDir(), "idle-timeout = '6m'"); err != nil || got.IdleTimeout != 6*time.Minute {
		t.Errorf("a timeout: %v, %v", got.IdleTimeout, err)
	}
}

func TestFlagBeatsVariableBeatsFile(t *testing.T) {
	t.Setenv("CIPD_AET", "VARIABLE")
	t.Setenv("CIPD_FRAME_ORIGINS", "http://a,http://b")
	s, err := load(t, t.TempDir(), "aet = 'FILE'\nframe-origins = ['http://file']\nlog-format = 'json'", "--aet", "FLAG")
	if got := []any{s.AET, s.FrameOrigins, s.LogFormat, s.HTTP}; err != nil || !reflect.DeepEqual(got, []any{"FLAG", []string{"http://a", "http://b"}, "json", "127.0.0.1:8080"}) {
		t.Errorf("%v, %v", got, err)
	}
	t.Setenv("CIPD_ACCOUNTS", "ja")
	if _, err := load(t, t.TempDir(), ""); err == nil || err.Error() != `CIPD_ACCOUNTS is "ja": use true or false` {
		t.Error(err)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"data = '\xe9tudes'":                 "save it as UTF-8",
		"acounts = true":                     `no setting "acounts"`,
		"[[archive]]\naccounts = true":       "archive 1: there is no setting \"accounts\"; general settings go above",
		"[archive]\nname = 'a'":              "[[archive]]",
		"[http]\nport = 80":                  "http takes a plain value",
		"base-path = '/a'\nbase_path = '/b'": "given twice",
		"aet = ['A', 'B']":                   "one value",
		"quota = 500":                        "with its unit",
		"quota = '1,5GB'":                    "with its unit",
		"quota = '99999999999TB'":            "with its unit",
		"retention = 30":                     "with its unit",
		"retention = '-1h'":                  "with its unit",
		"\nhttp = 127.0.0.1:80":              "need quotes",
		"\n\naet = “CIPD”":                   "line 3",
		`data = "C:\Users\ana"`:              "single quotes",
		`data = "C:\temp\new"`:               "single quotes",
		strings.Repeat("#", 1<<20+1):         "larger than 1 MiB",
	} {
		if _, err := load(t, t.TempDir(), text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "cipd.toml") {
			t.Errorf("%.40q: %v; want %q", text, err, want)
		}
	}
}

func TestTLSFiles(t *testing.T) {
	own, other := peertest.NewCertificate(t), peertest.NewCertificate(t)
	for want, files := range map[string]TLSFiles{
		"give both":      {Certificate: own.File},
		"does not match": {Certificate: own.File, Key: other.KeyFile},
		"no certificate": {own.File, own.KeyFile, own.KeyFile},
		"service's own":  {CA: own.File},
	} {
		if _, err := files.Server(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
