package mesh

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cipd-project/cipd/volume"
)

// stlHeader names the space as 3D Slicer looks for it. LPS is also what Slicer assumes of a file that names none.
// A binary file must not begin with "solid".
const stlHeader = "cipd, research use. SPACE=LPS "

// WriteSTL writes meshes as one binary STL, in LPS millimetres. The header takes as much of the remark as fits.
func WriteSTL(w io.Writer, meshes []Mesh, remark string) error {
	count := 0
	for _, m := range meshes {
		count += len(m.Triangles)
	}
	// Readers look in the header for settings such as SPACE= and COLOR=.
	remark = strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '=' {
			return '?'
		}
		return r
	}, remark)
	// A buffered writer keeps its first error for Flush.
	file := bufio.NewWriter(w)
	record := binary.LittleEndian.AppendUint32(fmt.Appendf(nil, "%-80.80s", stlHeader+remark), uint32(count))
	_, _ = file.Write(record)
	for _, m := range meshes {
		for _, t := range m.Triangles {
			record = appendVector(record[:0], m.normal(t).Unit().FlipLPS())
			for _, vertex := range t {
				record = appendVector(record, m.Vertices[vertex].FlipLPS())
			}
			_, _ = file.Write(append(record, 0, 0))
		}
	}
	return file.Flush()
}

func appendVector(data []byte, v volume.Vec3) []byte {
	for _, part := range v {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(part)))
	}
	return data
}
