package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/volume"
)

// describeValues sets the gradients, the scaling and the images' own warnings.
func describeValues(volumes [][]*image, c *contents) {
	first, stated := volumes[0][0], false
	gradients := make([]volume.Gradient, len(volumes))
	unscaled, lengths := make([]float64, len(volumes)), make([]float64, len(volumes))
	for n, images := range volumes {
		middle := images[len(images)/2]
		c.kinds = append(c.kinds, volumeKind{!middle.Parametric && middle.Component == "", middle.EchoTime, float32(cmp.Or(middle.ToComparable, 1))})
		if middle.isDirected() {
			lengths[n] = cmp.Or(middle.Shortened, 1)
			unscaled[n] = middle.B / (lengths[n] * lengths[n])
		}
		gradients[n], stated = middle.Gradient(), stated || middle.Stated
		if middle.isDirected() {
			c.gradientSource = cmp.Or(c.gradientSource, middle.Source)
		}
		for _, im := range images {
			if im.Caveat != "" {
				c.warnf("%s", im.Caveat)
			}
		}
	}
	if fsl.ListsShells(unscaled, lengths) {
		for n := range gradients {
			if lengths[n] > 0 {
				gradients[n].B = unscaled[n]
			}
		}
		c.warnf("its shorter directions are in step with the shells that its b-values list already, so the b-values are kept")
	}
	if stated {
		c.gradients = gradients
	}
	c.protocol = protocol{first.EchoTime, first.RepetitionTime, first.PhaseDirection}
	c.scaling = fmt.Sprintf("slope %.5g, intercept %.5g", first.Slope, first.Intercept)
	if first.Comparable {
		c.scaling = "Philips' private scaling"
	}
	c.scaling += fmt.Sprintf(", echo time %.0f ms", first.EchoTime)
	otherEcho := func(images []*image) bool { return math.Abs(images[0].EchoTime-first.EchoTime) > 1 }
	if c.gradientSource != "" && slices.ContainsFunc(volumes, otherEcho) {
		c.warnf("its volumes have different echo times, which a tensor fit takes for diffusion; export one echo")
	}
	if first.instance.series.Modality == "CT" {
		c.unit = "HU"
	}
}
