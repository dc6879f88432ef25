package nrrd

import (
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/cipd-project/cipd/volume"
)

// Key is a free "name:=value" line of a header.
type Key struct{ Name, Value string }

// escape keeps a value on its line, with the format's two escapes.
var escape = strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", " ")

// WriteLabels writes a mask as gzipped NRRD in LPS, the space that every reader agrees on.
func WriteLabels(w io.Writer, mask volume.Mask, keys []Key) error {
	size := mask.Grid.Size
	column := func(c int) string {
		v := mask.Grid.Affine.Column(c).FlipLPS()
		return fmt.Sprintf("(%g,%g,%g)", v[0], v[1], v[2])
	}
	lines := []string{
		"NRRD0004",
		"# cipd: for research, not for diagnosis",
		"type: unsigned char",
		"dimension: 3",
		"space: left-posterior-superior",
		fmt.Sprintf("sizes: %d %d %d", size[0], size[1], size[2]),
		fmt.Sprintf("space directions: %s %s %s", column(0), column(1), column(2)),
		"kinds: domain domain domain",
		"encoding: gzip",
		"space origin: " + column(3),
	}
	for _, key := range keys {
		lines = append(lines, key.Name+":="+escape.Replace(key.Value))
	}
	if _, err := io.WriteString(w, strings.Join(lines, "\n")+"\n\n"); err != nil {
		return err
	}
	stream := gzip.NewWriter(w)
	if _, err := stream.Write(mask.Labels); err != nil {
		return err
	}
	return stream.Close()
}
