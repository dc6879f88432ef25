package ingest

import "strings"

// phaseAxes names the grid's axis for what DICOM and BIDS state. A DICOM grid's first axis runs along the rows.
var phaseAxes = map[string]string{"ROW": "i", "COL": "j", "I": "i", "J": "j", "K": "k"}

// phaseAxis is as in [volume.Diffusion]. It is empty unless all the runs that state one agree.
// A sidecar that cannot be read states none, since the axis can also be found from the images.
func phaseAxis(runs []*Series) (axis string) {
	for _, s := range runs {
		p, _ := s.readProtocol()
		stated := phaseAxes[strings.ToUpper(strings.Trim(p.phaseEncoding, "+- "))]
		if axis == "" {
			axis = stated
		} else if stated != "" && stated != axis {
			return ""
		}
	}
	return axis
}
