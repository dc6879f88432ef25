package ingest

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/mrtrix"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

// namesDiffusion matches the name of a file or series that should have gradients.
var namesDiffusion = regexp.MustCompile(`(?i)(^|[^a-z])(dwi|dti|dmri|diff|diffusion|tensor)([^a-z]|$)`)

// rasterImage is an image that is not DICOM, with the gradient tables that go with it.
type rasterImage struct {
	header     *raster.Header
	id         string
	bval, bvec string
	// grad is an MRtrix3 table, which counts where FSL's are missing.
	grad string
	// guessed says that the tables are not named after the image.
	guessed bool
	named   bool
}

// rasterSeries returns one series for each image, however many of its files were given.
func rasterSeries(found []*finding, temp *tempFolder) []*Series {
	var images []*rasterImage
	byPath := map[string]*rasterImage{}
	for _, f := range found {
		if f.header == nil || f.fault != nil {
			continue
		}
		path := absolute(f.header.Path)
		if byPath[path] == nil {
			byPath[path] = &rasterImage{header: f.header, id: f.id}
			images = append(images, byPath[path])
		}
		byPath[path].named = byPath[path].named || f.named
	}
	findTables(images, found)
	findMRtrixTables(images, found)
	var all []*Series
	for _, image := range images {
		all = append(all, image.series(temp))
	}
	return all
}

// withTables returns the image as a series with other tables. An empty path keeps the one that was found.
func (r rasterImage) withTables(sel Selection, temp *tempFolder) *Series {
	r.bval, r.bvec, r.grad, r.guessed = cmp.Or(sel.Bval, r.bval), cmp.Or(sel.Bvec, r.bvec), sel.Grad, false
	if r.grad != "" {
		r.bval, r.bvec = "", ""
	}
	return r.series(temp)
}

func (r *rasterImage) series(temp *tempFolder) *Series {
	h := r.header
	c := &contents{grid: h.Grid, volumes: h.Channels, warnings: slices.Clone(h.Warnings)}
	c.open = func(context.Context) (signal, error) { return openRaster(h) }
	s := &Series{ID: r.id, Name: raster.Stem(temp.userPaths(h.Path)), Kind: KindVolume, contents: c, named: r.named, raster: r}
	for _, path := range append(h.Files(), r.bval, r.bvec, r.grad) {
		if path != "" {
			s.Files = append(s.Files, temp.userPaths(path))
		}
	}
	if err := r.readGradients(c, s.Name); err != nil {
		s.Kind, s.Problem = KindDiffusion, temp.rename(err)
		if r.bval+r.bvec+r.grad != "" && !r.readTrace(c) {
			s.contents, s.noContents = nil, s.Problem
		}
	} else if slices.ContainsFunc(c.gradients, isDirected) && !areReferences(c.gradients) {
		dropTraces(c, h)
		s.Kind = KindDiffusion
		if err := checkTensor(c.gradients); err != nil {
			// No instance can come to mend a file.
			s.Problem = fmt.Errorf("%s: %s", s.label(), err.Error())
		}
	}
	for n, warning := range c.warnings {
		c.warnings[n] = temp.userPaths(warning)
	}
	return s.asFitted(temp)
}

// readGradients fails where the image has broken tables, or should have some and has none.
func (r *rasterImage) readGradients(c *contents, name string) error {
	h := r.header
	switch {
	case r.bval != "" && r.bvec != "":
		gradients, warnings, err := fsl.Read(r.bval, r.bvec, h.Grid, h.Channels)
		if err == nil && !slices.ContainsFunc(gradients, isDirected) && h.Channels >= minTensorVolumes && !isReferenceRun(gradients) {
			return fmt.Errorf("%s: no volume has both a b-value above 50 s/mm² and a direction; check the units of %s", h.Path, r.bval)
		}
		c.gradients, c.gradientSource, c.warnings = gradients, "bval and bvec, along FSL's voxel axes", append(c.warnings, warnings...)
		if r.guessed {
			c.warnf("%s: no gradient tables have its name, so %s and %s are used", h.Path, r.bval, r.bvec)
		}
		return err
	case r.grad != "":
		gradients, warnings, err := mrtrix.ReadTable(r.grad, h.Channels)
		if err == nil && !slices.ContainsFunc(gradients, isDirected) && !isReferenceRun(gradients) {
			return fmt.Errorf("%s: no volume has both a b-value above 50 s/mm² and a direction; check the units of %s", h.Path, r.grad)
		}
		c.gradients, c.gradientSource, c.warnings = gradients, "an MRtrix3 table, in the scanner's RAS", append(c.warnings, warnings...)
		if r.guessed {
			c.warnf("%s: no gradient table has its name, so %s is used", h.Path, r.grad)
		}
		return err
	case r.bval != "":
		return fmt.Errorf("%s: it has b-values but no directions; put its .bvec beside it, or name one with --bvec", h.Path)
	case r.bvec != "":
		return fmt.Errorf("%s: it has directions but no b-values; put its .bval beside it, or name one with --bval", h.Path)
	case h.Gradients != nil:
		c.gradients, c.gradientSource = h.Gradients, h.GradientSource
	case h.Channels >= minTensorVolumes && namesDiffusion.MatchString(name):
		return fmt.Errorf("%s: it has %d volumes but no gradient table; put its .bval and .bvec beside it, or name them with --bval and --bvec", h.Path, h.Channels)
	}
	return nil
}

// readTrace reports whether the tables that give no tensor are those of trace images, which need no directions.
func (r *rasterImage) readTrace(c *contents) bool {
	gradients, _, err := fsl.Read(r.bval, r.bvec, r.header.Grid, r.header.Channels)
	if r.bvec == "" {
		gradients, err = fsl.ReadValues(r.bval, r.header.Channels)
	}
	if err != nil || !isTrace(gradients) {
		return false
	}
	c.gradients = gradients
	return true
}

// dropTraces leaves out weighted volumes without a direction, which the scanner computed from the others.
func dropTraces(c *contents, h *raster.Header) {
	var kept []int
	var gradients []volume.Gradient
	isReference := volume.References(c.gradients)
	for n, gradient := range c.gradients {
		if isReference(gradient) || isDirected(gradient) {
			kept, gradients = append(kept, n), append(gradients, gradient)
		} else {
			c.warnf("%s: volume %d has b=%g but no direction, so it is a trace image and is left out", h.Path, n+1, gradient.B)
		}
	}
	c.volumes, c.gradients, c.open = len(kept), gradients, c.openOnly(kept)
}

func openRaster(h *raster.Header) (signal, error) {
	image, err := h.Open()
	if err != nil {
		return nil, err
	}
	return image, nil
}

// someVolumes is a signal with only the listed volumes of another.
type someVolumes struct {
	signal
	kept []int
}

func (s someVolumes) Read(volume, offset int, dst []float32) error {
	return s.signal.Read(s.kept[volume], offset, dst)
}
