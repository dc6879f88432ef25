// Package strictjson decodes JSON that people edit by hand. It refuses what
// encoding/json passes over in silence (unknown keys, repeated keys, arrays of
// the wrong length, null for a number), and its errors give the line and path.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/jsonnum"
)

// Unmarshal decodes UTF-8 text into v, a pointer to a struct of structs,
// slices, arrays, pointers, strings, numbers and bools. Keys match in any
// letter case, and 1.0 is a whole number. On an error v holds whatever could be decoded.
func Unmarshal(text []byte, v any) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return errors.New("it is empty")
	}
	text = jsonnum.Whole(text)
	err := json.Unmarshal(text, v)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return syntaxError(text, syntax)
	}
	c := checker{text: text, tokens: json.NewDecoder(bytes.NewReader(text))}
	c.tokens.UseNumber()
	if err := c.value(reflect.TypeOf(v).Elem()); err != nil {
		return err
	}
	return err
}

func syntaxError(text []byte, syntax *json.SyntaxError) error {
	if strings.Contains(syntax.Error(), "unexpected end") {
		return fmt.Errorf("line %d: the text ends too soon; the file is cut short or lacks a closing bracket", lineAt(text, len(text)))
	}
	at := max(int(syntax.Offset)-1, 0)
	hint := ""
	switch rest := string(text[at:min(at+3, len(text))]); {
	case strings.ContainsAny(rest[:1], "]}") && bytes.HasSuffix(bytes.TrimSpace(text[:at]), []byte(",")):
		hint = "; remove the comma before it"
	case strings.ContainsAny(rest[:1], "/#"):
		hint = "; JSON has no comments"
	case rest[0] == '\'' || rest == "“" || rest == "”" || rest == "„":
		hint = `; JSON needs straight double quotes (")`
	}
	return fmt.Errorf("line %d: not valid JSON: %w%s", lineAt(text, at), syntax, hint)
}

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

// checker walks valid JSON beside the type that it is to fill.
type checker struct {
	text   []byte
	tokens *json.Decoder
	path   []string
}

func (c *checker) errorf(format string, args ...any) error {
	where := fmt.Sprintf("line %d", lineAt(c.text, int(c.tokens.InputOffset())))
	if len(c.path) > 0 {
		where += ", " + strings.TrimPrefix(strings.Join(c.path, ""), ".")
	}
	return fmt.Errorf("%s: %s", where, fmt.Sprintf(format, args...))
}

func (c *checker) value(t reflect.Type) error {
	token, err := c.tokens.Token()
	if err != nil {
		return err
	}
	if token == nil && (t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice) {
		return nil
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	number, _ := token.(json.Number)
	var want string
	switch t.Kind() {
	case reflect.Struct:
		if want = "an object in { }"; token == json.Delim('{') {
			return c.object(t)
		}
	case reflect.Slice, reflect.Array:
		if want = "a list in [ ]"; token == json.Delim('[') {
			return c.list(t)
		}
	case reflect.String:
		if _, ok := token.(string); !ok {
			want = "text in quotes"
		}
	case reflect.Bool:
		if _, ok := token.(bool); !ok {
			want = "true or false"
		}
	case reflect.Float32, reflect.Float64:
		if _, err := number.Float64(); err != nil {
			want = "a number"
		}
	default:
		if _, err := number.Int64(); err != nil {
			want = "a whole number"
		}
	}
	if want != "" {
		return c.errorf("expected %s and found %s", want, describe(token))
	}
	return nil
}

func describe(token json.Token) string {
	switch token := token.(type) {
	case nil:
		return "null"
	case string:
		return fmt.Sprintf("the text %.40q", token)
	}
	return fmt.Sprintf("%.40s", fmt.Sprint(token))
}

func (c *checker) child(step string, t reflect.Type) error {
	c.path = append(c.path, step)
	err := c.value(t)
	c.path = c.path[:len(c.path)-1]
	return err
}

func (c *checker) list(t reflect.Type) error {
	n := 0
	for ; c.tokens.More(); n++ {
		if err := c.child("["+strconv.Itoa(n)+"]", t.Elem()); err != nil {
			return err
		}
	}
	if t.Kind() == reflect.Array && n != t.Len() {
		return c.errorf("expected %d values and found %d", t.Len(), n)
	}
	_, err := c.tokens.Token()
	return err
}

func (c *checker) object(t reflect.Type) error {
	keys := make([]string, t.NumField())
	for i := range keys {
		keys[i], _, _ = strings.Cut(t.Field(i).Tag.Get("json"), ",")
	}
	seen := make([]bool, len(keys))
	for c.tokens.More() {
		token, err := c.tokens.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		i := slices.IndexFunc(keys, func(k string) bool { return k != "" && strings.EqualFold(k, key) })
		if i < 0 {
			known := slices.DeleteFunc(keys, func(k string) bool { return k == "" })
			return c.errorf("unknown key %.40q; the keys here are %s", key, strings.Join(known, ", "))
		}
		if seen[i] {
			return c.errorf("the key %q is given twice", key)
		}
		seen[i] = true
		if err := c.child("."+keys[i], t.Field(i).Type); err != nil {
			return err
		}
	}
	for i, key := range keys {
		if !seen[i] && required(t.Field(i)) {
			return c.errorf("the key %q is missing", key)
		}
	}
	_, err := c.tokens.Token()
	return err
}

// required follows the OpenAPI schema of the same types: a key is needed
// unless its tag says omitempty, omitzero or required:"false".
func required(field reflect.StructField) bool {
	tag := field.Tag.Get("json")
	return tag != "" && !strings.Contains(tag, ",omit") && field.Tag.Get("required") != "false"
}
