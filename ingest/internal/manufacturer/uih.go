package manufacturer

import (
	"fmt"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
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
// tag, which is in the patient's coordinate system, serves where the private one is gone.
type uih struct{}

func (uih) Describe(*dicom.Dataset) Description {
	return Description{GradientTags: "(0065,1009) and (0065,1037)"}
}

func (uih) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	im.SetB(f.Dataset.Private(uihRequestedB).Float())
	im.SetB(f.Dataset.Private(uihActualB).Float())
	if direction, ok := dicomimage.Vector(f.Dataset.Private(uihDirection).Floats()); ok {
		im.Direction, im.Source = im.ToPatient(direction), "(0065,1037), along the image's axes"
	}
	if !f.ImageType.Has("VFRAME") {
		return []dicomimage.Image{im}, nil
	}
	return cutUIHGrid(f.Dataset, im)
}

// cutUIHGrid cuts a mosaic that has only as many rows as it needs, and a position for each tile.
func cutUIHGrid(d *dicom.Dataset, mosaic dicomimage.Image) ([]dicomimage.Image, error) {
	count, _ := d.Private(uihTileCount).Int()
	items := d.Private(uihTiles).Items
	if count < 1 || len(items) != count {
		return nil, fmt.Errorf("it is a grid of slices, but the private tags with their number and positions, %v and %v, are gone or disagree; "+
			"anonymisation is the likely cause, so export it with them", uihTileCount, uihTiles)
	}
	tiles, err := cutMosaic(mosaic, count, (count-1)/mosaicColumns(count)+1)
	for n := range tiles {
		if tiles[n].Position, tiles[n].Placed = dicomimage.Vector(items[n].Floats(dicom.ImagePositionPatient)); !tiles[n].Placed {
			return nil, fmt.Errorf("slice %d in %v has no position; export it again with its geometry", n+1, uihTiles)
		}
	}
	return tiles, err
}
