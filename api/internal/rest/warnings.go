package rest

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf16"
)

// maxWarningBytes keeps the warnings' header within what proxies pass on.
const maxWarningBytes = 3000

// WarningsHeader is a JSON array in printable ASCII, which is all that a header carries safely.
func WarningsHeader(warnings []string) string {
	var items []string
	size := 0
	for n, warning := range warnings {
		item := asciiJSON(warning)
		if size += len(item) + 1; size > maxWarningBytes {
			items = append(items, asciiJSON(fmt.Sprintf("and %d more", len(warnings)-n)))
			break
		}
		items = append(items, item)
	}
	return "[" + strings.Join(items, ",") + "]"
}

func asciiJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	var ascii strings.Builder
	for _, unit := range utf16.Encode([]rune(string(quoted))) {
		if unit < 0x7f {
			ascii.WriteByte(byte(unit))
		} else {
			fmt.Fprintf(&ascii, `\u%04x`, unit)
		}
	}
	return ascii.String()
}
