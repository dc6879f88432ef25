package ingest

import (
	"fmt"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

var (
	uihActualB    = uihTag(0x1009, "FD")
	uihRequestedB = uihTag(0x100A, "FD")
	uihDirection  = uihTag(0x1037, "FD")
	uihTileCount  = uihTag(0x1050, "DS")
	uihTiles      = uihTag(0x1051, "SQ")
)

func uihTag(element uint16, vr dicom.VR) dicom.Private {
	return dicom.Private{Group: 0x0065, Creator: "Image Private Header", Usual: element, VR: vr}
}

// uih, United Imaging, states directions along the image's axes. Its public
// tag, which is in the patient's frame, serves where the private one is gone.
var uih = vendor{
	makers:       []string{"UIH", "UNITED IMAGING"},
	marks:        []dicom.Private{uihDirection},
	gradientTags: "(0065,1009) and (0065,1037)",
	images:       uihImages,
}

func uihImages(f frame, im image) ([]image, error) {
	im.setB(f.top.Private(uihRequestedB).Float())
	im.setB(f.top.Private(uihActualB).Float())
	if direction, ok := vector(f.top.Private(uihDirection).Floats()); ok {
		im.direction, im.source = im.toPatient(direction), "(0065,1037), along the image's axes"
	}
	if !im.instance.imageType.has("VFRAME") {
		return []image{im}, nil
	}
	return cutUIHGrid(f.top, im)
}

// cutUIHGrid cuts a mosaic that has only as many rows as it needs, and a position for each tile.
func cutUIHGrid(d *dicom.Dataset, sheet image) ([]image, error) {
	count, _ := d.Private(uihTileCount).Int()
	items := d.Private(uihTiles).Items
	if count < 1 || len(items) != count {
		return nil, fmt.Errorf("it is a grid of slices, but the private tags with their number and positions, %v and %v, are gone or disagree; "+
			"anonymisation is the likely cause, so export it with them", uihTileCount, uihTiles)
	}
	tiles, err := cutSheet(sheet, count, (count-1)/sheetColumns(count)+1)
	for n := range tiles {
		if tiles[n].position, tiles[n].placed = vector(items[n].Floats(dicom.ImagePositionPatient)); !tiles[n].placed {
			return nil, fmt.Errorf("slice %d in %v has no position; export it again with its geometry", n+1, uihTiles)
		}
	}
	return tiles, err
}
