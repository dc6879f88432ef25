package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/volume"
)

const (
	maxVolumes = 4096
	// maxSeriesBytes is four times a Human Connectome Project diffusion scan.
	maxSeriesBytes = 16 << 30
)

// assemble stacks the images of a series into volumes, and describes those in c.
func (s *Series) assemble(planes [][]*image, c *contents, temp *tempFolder) error {
	if count, few := strays(planes); !few {
		return fmt.Errorf("its slices have %d different orientations or sizes, so they make no volume; export each stack as a series of its own", len(planes))
	} else if count > 0 {
		c.warnf("%d images of another size or orientation are left out", count)
	}
	images := planes[0]
	if s.Kind == KindDiffusion {
		images = dropUnfitted(images, c)
	}
	if slices.ContainsFunc(images, func(im *image) bool {
		return im.instance.series.FrameOfReferenceUID != s.source.FrameOfReferenceUID
	}) {
		c.warnf("its images name different frames of reference; their positions are taken to be in one")
	}
	positions := groupByPosition(images)
	volumes, err := sortVolumes(positions)
	if err != nil {
		return err
	}
	if err := checkAligned(volumes); err != nil {
		return err
	}
	stack, err := measureStack(volumes[0], c)
	if err != nil {
		return err
	}
	layout := newSliceStore(volumes)
	if len(volumes) > maxVolumes || layout.size() > maxSeriesBytes {
		return fmt.Errorf("it has %d volumes in %d MiB, and the limit is %d volumes and %d GiB; split it", len(volumes), layout.size()>>20, maxVolumes, maxSeriesBytes>>30)
	}
	c.grid, c.volumes = stack.grid, len(volumes)
	c.open = func(ctx context.Context) (signal, error) {
		store := newSliceStore(volumes)
		if err := store.fill(ctx, temp.parent); err != nil {
			return nil, err
		}
		return stack.wrap(store), nil
	}
	describeValues(volumes, c)
	checkAnnounced(planes[0], len(positions), c)

	s.source.Lossy = slices.ContainsFunc(images, func(im *image) bool { return im.instance.pixels.Lossy })
	if s.source.Lossy {
		c.warnf("its images have been through lossy compression, which changes local statistics; use the originals if you can")
	}
	reference := max(0, slices.IndexFunc(c.gradients, volume.References(c.gradients)))
	// Where each volume has a series UID, an export must name that of the images on which it lies.
	s.source.SeriesUID = volumes[reference][0].instance.series.SeriesUID
	if slices.ContainsFunc(images, func(im *image) bool { return im.instance.series.SeriesUID != s.source.SeriesUID }) {
		c.warnf("its volumes have different series UIDs, and are read as one series by their number and description")
	}
	if stack.isAsAcquired() && !images[0].Tile && !volumes[reference][0].IsMirrored(reference) {
		s.source.Slices = sourceSlices(volumes[reference])
	}
	return nil
}

// dropUnfitted leaves out what scanners add to a diffusion series and a tensor fit must not see.
func dropUnfitted(images []*image, c *contents) []*image {
	if !slices.ContainsFunc(images, (*image).isDirected) {
		return images
	}
	drop := func(what string, unwanted func(*image) bool) {
		if kept := filter(images, func(im *image) bool { return !unwanted(im) }); len(kept) > 0 && len(kept) < len(images) {
			c.warnf("%d %s are left out", len(images)-len(kept), what)
			images = kept
		}
	}
	isReference := volume.References(gradientsOf(filter(images, func(im *image) bool { return !im.Computed })))
	drop("trace or ADC images, which the scanner computed from the others,", func(im *image) bool {
		return im.Computed || !isReference(im.Gradient()) && !im.isDirected()
	})
	drop("phase, real or imaginary images", func(im *image) bool { return im.Component != "" })
	return images
}

func gradientsOf(images []*image) []volume.Gradient {
	gradients := make([]volume.Gradient, len(images))
	for n, im := range images {
		gradients[n] = im.Gradient()
	}
	return gradients
}

// sortVolumes returns the images by volume, then by slice. Every volume must cover every position.
// An image joins a volume by its weighting and contrast; its numbers only decide between equals.
func sortVolumes(positions [][]*image) ([][]*image, error) {
	fullest, total := positions[0], 0
	for _, images := range positions {
		slices.SortStableFunc(images, compareOrder)
		if total += len(images); len(images) > len(fullest) {
			fullest = images
		}
	}
	if missing := len(fullest)*len(positions) - total; missing > 0 {
		k := slices.IndexFunc(positions, func(images []*image) bool { return len(images) < len(fullest) })
		return nil, incompletef("slices are missing: %d of the %d that %d volumes of %d slices need; slice %d, at %.1f mm, is in only %d of them; send the rest of the series",
			missing, total+missing, len(fullest), len(positions), k+1, positions[k][0].depth(), len(positions[k]))
	}
	volumes := make([][]*image, len(fullest))
	for n, model := range fullest {
		volumes[n] = make([]*image, len(positions))
		for k, images := range positions {
			// Images before n have their volumes. Moving the match up keeps the rest in order.
			match := nearest(model, images[n:])
			if match < 0 {
				return nil, incompletef("slices are missing: slice %d, at %.1f mm, has no image for volume %d (b=%g); send the rest of the series",
					k+1, images[0].depth(), n+1, model.B)
			}
			volumes[n][k] = images[n+match]
			copy(images[n+1:], images[n:n+match])
			images[n] = volumes[n][k]
		}
	}
	return volumes, nil
}

// nearest returns the first of the images that are most like model, or −1 if none can be of its volume.
func nearest(model *image, images []*image) int {
	best, least := -1, 1.0
	for n, im := range images {
		if im.Component != model.Component || im.Computed != model.Computed {
			continue
		}
		// Echo times rank the candidates but rule none out: some sequences vary them from slice to slice.
		late := im.EchoTime - model.EchoTime
		apart := max(model.Distance(im.Weighting), 0.9*late*late/(1+late*late))
		if apart == 0 {
			return n
		}
		if apart < least {
			best, least = n, apart
		}
	}
	return best
}

func compareOrder(a, b *image) int {
	return cmp.Or(
		cmp.Compare(a.Component, b.Component),
		cmp.Compare(a.Order.Time, b.Order.Time),
		slices.Compare(a.Order.Private[:], b.Order.Private[:]),
		cmp.Compare(a.Order.Acquisition, b.Order.Acquisition),
		cmp.Compare(a.Order.Instance, b.Order.Instance),
		cmp.Compare(a.Order.Clock, b.Order.Clock),
		cmp.Compare(a.frame, b.frame),
		cmp.Compare(a.instance.uid, b.instance.uid))
}

// checkAnnounced warns of slices or volumes that are missing and leave no gap in the stack.
// It is no error: scanners' counts are often off, and people cut series down on purpose.
func checkAnnounced(images []*image, positions int, c *contents) {
	first, volumes := images[0].instance, len(images)/positions
	if positions < first.private.AnnouncedSlices {
		c.warnf("the scanner announces %d slices and %d are here; check that the series is complete", first.private.AnnouncedSlices, positions)
	}
	announced := first.announcedVolumes
	if images[0].Tile {
		// Mosaics are numbered by volume.
		byNumber := func(a, b *image) int { return a.Order.Instance - b.Order.Instance }
		announced = slices.MaxFunc(images, byNumber).Order.Instance - slices.MinFunc(images, byNumber).Order.Instance + 1
	}
	if volumes > 1 && volumes < announced {
		c.warnf("the scanner announces %d volumes and %d are here; check that the series is complete", announced, volumes)
	}
}

// sourceSlices returns nil where an anonymiser has left the images without UIDs of their own.
func sourceSlices(images []*image) []SourceSlice {
	all := make([]SourceSlice, len(images))
	owners := map[string]*instance{}
	for k, im := range images {
		if owner := owners[im.instance.uid]; im.instance.uid == "" || owner != nil && owner != im.instance {
			return nil
		}
		owners[im.instance.uid] = im.instance
		all[k] = SourceSlice{
			SOPClassUID:    im.instance.classUID,
			SOPInstanceUID: im.instance.uid,
			Number:         im.Order.Instance,
			Position:       im.Position,
			Orientation:    [6]float64(slices.Concat(im.Across[:], im.Down[:])),
			Spacing:        [2]float64{im.Height, im.Width},
		}
		if im.instance.multiFrame {
			all[k].Frame = im.frame + 1
		}
	}
	return all
}
