package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
	"github.com/spf13/pflag"

	"github.com/cipd-project/cipd/internal/format/textenc"
)

const maxFileSize = 1 << 20

// origin is what a value's meaning depends on in its file.
type origin struct {
	folder  string
	guessed bool // the file is in a code page, and does not say which
	warn    func(text string)
}

func (s *Settings) readFile() error {
	raw, err := readSmall(s.File)
	if err != nil {
		return err
	}
	text := string(textenc.Decode(raw))
	// Only UTF-16 and UTF-32 have zero bytes.
	from := origin{folder: filepath.Dir(s.File), guessed: !utf8.Valid(raw) && !slices.Contains(raw, 0)}
	from.warn = func(text string) { s.Warnings = append(s.Warnings, s.File+": "+text) }
	var table map[string]any
	if _, err := toml.Decode(text, &table); err != nil {
		return explainSyntax(err, text, from)
	}
	if s.Archives, err = takePeers(table, "archive", from); err != nil {
		return err
	}
	if s.Destinations, err = takePeers(table, "destination", from); err != nil {
		return err
	}
	return apply(table, s.flags, from, "'cipd serve --help' lists the settings")
}

func readSmall(path string) ([]byte, error) {
	file, err := os.Open(path)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, cause.Err
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxFileSize {
		return nil, errors.New("it is larger than 1 MiB, so it is not a file of settings")
	}
	return raw, nil
}

const backslashHint = `a backslash needs single quotes, as in 'C:\data'`

// explainSyntax adds the likely cure to a parser's message.
func explainSyntax(err error, text string, from origin) error {
	syntax, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		return err
	}
	lines := strings.Split(text, "\n")
	line, hint := lines[min(max(syntax.Position.Line, 1), len(lines))-1], ""
	switch {
	case strings.ContainsAny(line, "“”„‘’"):
		hint = `; use straight quotes (")`
	case strings.Contains(line, "\u00a0"):
		hint = "; replace its no-break spaces with plain ones"
	case strings.Contains(line, `\`):
		hint = "; " + backslashHint
	case strings.Contains(line, "=") && !strings.ContainsAny(line, `"'`):
		hint = "; text, addresses, sizes and times need quotes"
	}
	// The second byte of a Japanese or Chinese character can read as a backslash.
	if from.guessed && !isASCII(line) {
		hint += "; the file is not Unicode, so save it as UTF-8"
	}
	return fmt.Errorf("line %d: %s%s", syntax.Position.Line, syntax.Message, hint)
}

// normalKey lets Base_Path stand for base-path.
func normalKey(key string) string { return strings.ReplaceAll(strings.ToLower(key), "_", "-") }

// apply gives each flag that is not yet set its value from the table. A key that is no flag is an
// error: a misspelt "accounts" must not leave a service open.
func apply(table map[string]any, flags *pflag.FlagSet, from origin, help string) error {
	seen := map[*pflag.Flag]bool{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		flag := flags.Lookup(normalKey(key))
		switch {
		case flag == nil || flag.Name == "config":
			return fmt.Errorf("there is no setting %q; %s", key, help)
		case seen[flag]:
			return fmt.Errorf("%s is given twice", flag.Name)
		}
		seen[flag] = true
		if flag.Changed {
			continue
		}
		values, isList := table[key].([]any)
		if _, takesList := flag.Value.(pflag.SliceValue); isList && !takesList {
			return fmt.Errorf("%s takes one value, not a list", key)
		} else if !isList {
			values = []any{table[key]}
		}
		for _, value := range values {
			if err := applyValue(flag, key, value, from); err != nil {
				return err
			}
		}
	}
	return nil
}

func applyValue(flag *pflag.Flag, key string, value any, from origin) error {
	switch value.(type) {
	case string, bool, int64, float64:
	default:
		return fmt.Errorf("%s takes a plain value, as in %s = \"…\", not a table or a date", key, key)
	}
	text := fmt.Sprint(value)
	if from.guessed && !isASCII(text) {
		// A wrong guess shows in a name, but would silently mean another folder or secret.
		exact := flag.Value.Type() == "path" || flag.Name == "password" || flag.Name == "token"
		if exact || !looksWestern(text) {
			return fmt.Errorf("%s has letters outside ASCII, and the file's encoding is not known; save it as UTF-8", key)
		}
		from.warn(fmt.Sprintf("it is not Unicode, so %s was read as Windows-1252 and is %s; if that is wrong, save it as UTF-8", key, text))
	}
	// "C:\temp\new" is valid TOML, with a tab and a line feed in it.
	if strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%s holds a control character; %s", key, backslashHint)
	}
	if flag.Name != "password" && flag.Name != "proxy-groups-separator" {
		text = strings.TrimSpace(text)
	}
	if flag.Value.Type() == "path" && text != "" && !filepath.IsAbs(text) {
		text = filepath.Join(from.folder, text)
	}
	return set(flag, key, text)
}

// takePeers removes the [[kind]] tables from the file's table and returns what they describe.
func takePeers(table map[string]any, kind string, from origin) ([]Peer, error) {
	var peers []Peer
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if normalKey(key) != kind {
			continue
		}
		entries, ok := table[key].([]map[string]any)
		if !ok {
			return nil, fmt.Errorf("begin each %s with a line [[%s]]", kind, kind)
		}
		delete(table, key)
		for _, entry := range entries {
			var peer Peer
			help := fmt.Sprintf("general settings go above the first [[%s]], and docs/configuration.md lists its own", kind)
			if err := apply(entry, peer.flags(kind == "archive"), from, help); err != nil {
				return nil, fmt.Errorf("%s %d: %w", kind, len(peers)+1, err)
			}
			peers = append(peers, peer)
		}
	}
	return peers, nil
}

// flags binds the keys of a peer's table, so that they are read as the other settings are.
func (p *Peer) flags(isArchive bool) *pflag.FlagSet {
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	f.StringVar(&p.Name, "name", "", "")
	f.StringVar(&p.URL, "url", "", "")
	f.StringVar(&p.User, "user", "", "")
	f.StringVar(&p.Password, "password", "", "")
	f.StringVar(&p.Token, "token", "", "")
	f.Var((*pathValue)(&p.CA), "ca", "")
	f.Var((*pathValue)(&p.Certificate), "certificate", "")
	f.Var((*pathValue)(&p.Key), "key", "")
	f.StringVar(&p.Address, "address", "", "")
	f.StringVar(&p.AET, "aet", "", "")
	f.BoolVar(&p.TLS, "tls", false, "")
	if isArchive {
		f.StringVar(&p.Retrieve, "retrieve", "", "")
		f.Var((*durationValue)(&p.Timeout), "timeout", "")
	} else {
		f.StringSliceVar(&p.Series, "series", nil, "")
	}
	return f
}
