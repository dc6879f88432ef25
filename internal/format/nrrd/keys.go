package nrrd

import (
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
)

var unescapeValue = strings.NewReplacer(`\\`, `\`, `\n`, "\n")

// ReadKeys returns the free "key:=value" lines of a file. One that is not NRRD has none.
func ReadKeys(path string) (map[string]string, error) {
	text, err := raster.ReadHead(path, maxHeader)
	if err != nil || !Sniff(text) {
		return nil, err
	}
	h, err := parseHeader(text)
	if err != nil {
		return nil, err
	}
	for key, value := range h.keys {
		h.keys[key] = unescapeValue.Replace(string(textenc.Decode([]byte(value))))
	}
	return h.keys, nil
}
