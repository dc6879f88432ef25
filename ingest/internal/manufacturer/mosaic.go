package manufacturer

import (
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
)

// maxTiles bounds the slices of one mosaic.
const maxTiles = 4096

// mosaicColumns is how many tiles lie side by side in a mosaic of count slices.
func mosaicColumns(count int) int { return int(math.Ceil(math.Sqrt(float64(count)))) }

// cutMosaic cuts a mosaic of tileRows rows into count images, left to right and then downwards. The caller places them.
func cutMosaic(mosaic dicomimage.Image, count, tileRows int) ([]dicomimage.Image, error) {
	tileColumns := mosaicColumns(count)
	if count > maxTiles || mosaic.Columns%tileColumns != 0 || mosaic.Rows%tileRows != 0 {
		return nil, fmt.Errorf("its %d×%d pixels do not divide into the %d tiles that its header states; export it again without resizing",
			mosaic.Columns, mosaic.Rows, count)
	}
	mosaic.Columns, mosaic.Rows, mosaic.Tile = mosaic.Columns/tileColumns, mosaic.Rows/tileRows, true
	tiles := slices.Repeat([]dicomimage.Image{mosaic}, count)
	for n := range tiles {
		tiles[n].Left, tiles[n].Top = n%tileColumns*mosaic.Columns, n/tileColumns*mosaic.Rows
	}
	return tiles, nil
}
