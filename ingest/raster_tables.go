package ingest

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/mrtrix"
	"github.com/cipd-project/cipd/internal/format/raster"
)

// findTables gives each image of several volumes its gradient tables.
func findTables(images []*rasterImage, found []*finding) {
	var several []*rasterImage
	for _, image := range images {
		if image.header.Channels > 1 && image.header.Gradients == nil && image.header.Tensor == nil {
			image.bval, image.bvec = fsl.Find(image.header.Path)
			several = append(several, image)
		} else if image.header.Channels == 1 {
			image.findReferenceTables()
		}
	}
	// Six volumes are too few to be fitted, so tables of another length that lie beside them are those of a tensor's source.
	several = filter(several, func(image *rasterImage) bool {
		own := strings.EqualFold(filepath.Base(image.bval), raster.Stem(image.header.Path)+".bval")
		spare := image.header.Channels == tensorTerms && !own && !image.fitsTables()
		if spare {
			image.bval, image.bvec = "", ""
		}
		return !spare
	})
	// Tables without a stem fit any image of their folder by name, but only one by length.
	for _, image := range several {
		shares := func(other *rasterImage) bool { return other != image && other.bval == image.bval && other.fitsTables() }
		if image.bval != "" && slices.ContainsFunc(several, shares) && !image.fitsTables() {
			image.bval, image.bvec = "", ""
		}
	}
	if len(several) == 1 && several[0].header.Channels >= minTensorVolumes && (several[0].bval == "" || several[0].bvec == "") {
		if bval, bvec := onlyTable(found, "bval"), onlyTable(found, "bvec"); bval != "" && bvec != "" {
			several[0].bval, several[0].bvec, several[0].guessed = bval, bvec, true
		}
	}
}

// findReferenceTables gives a single volume its tables if they make it a b=0, which a diffusion series may need.
func (r *rasterImage) findReferenceTables() {
	bval, bvec := fsl.Find(r.header.Path)
	if gradients, _, err := fsl.Read(bval, bvec, r.header.Grid, 1); err == nil && areReferences(gradients) {
		r.bval, r.bvec = bval, bvec
	}
}

// findMRtrixTables gives an image without other tables the .b file of its name, or the input's only one if that fits no other image.
func findMRtrixTables(images []*rasterImage, found []*finding) {
	bare := filter(images, func(r *rasterImage) bool {
		return r.header.Channels >= minTensorVolumes && r.header.Gradients == nil && r.header.Tensor == nil && r.bval+r.bvec == ""
	})
	for _, image := range bare {
		image.grad = mrtrix.FindTable(image.header.Path)
	}
	tables := filter(found, func(f *finding) bool { return f.form == formCompanion && f.extension() == ".b" })
	if len(tables) != 1 {
		return
	}
	fitting := filter(bare, func(r *rasterImage) bool {
		_, _, err := mrtrix.ReadTable(tables[0].path, r.header.Channels)
		return err == nil
	})
	if len(fitting) == 1 && fitting[0].grad == "" {
		fitting[0].grad, fitting[0].guessed = tables[0].path, true
	}
}

func (r *rasterImage) fitsTables() bool {
	_, _, err := fsl.Read(r.bval, r.bvec, r.header.Grid, r.header.Channels)
	return err == nil
}

// onlyTable returns the path of the input's one table of a kind, or "".
func onlyTable(found []*finding, kind string) string {
	tables := filter(found, func(f *finding) bool { return f.form == formCompanion && f.isTable(kind) })
	if len(tables) != 1 {
		return ""
	}
	return tables[0].path
}
