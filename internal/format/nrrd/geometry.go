package nrrd

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/volume"
)

// toRAS returns the conversion from the file's space, and whether that space is the patient's.
// Any other is taken as LPS, as ITK and Slicer take it.
func (h *header) toRAS() (convert func(volume.Vec3) volume.Vec3, anatomical bool) {
	switch h.word("space") {
	case "right-anterior-superior", "ras":
		return func(v volume.Vec3) volume.Vec3 { return v }, true
	case "left-anterior-superior", "las":
		return func(v volume.Vec3) volume.Vec3 { return volume.Vec3{-v[0], v[1], v[2]} }, true
	case "left-posterior-superior", "lps", "scanner-xyz":
		return volume.Vec3.FlipLPS, true
	}
	return volume.Vec3.FlipLPS, false
}

// place sets the grid and the channels.
func (h *header) place(image *raster.Header) error {
	sizes, err := h.sizes()
	if err != nil {
		return err
	}
	steps, err := h.steps(len(sizes))
	if err != nil {
		return err
	}
	origin, err := h.vectors("spaceorigin")
	if err != nil {
		return err
	}
	image.Channels = 1
	if list := slices.Index(steps, nil); list == 0 || list == 3 {
		image.Channels, image.Interleaved = sizes[list], list == 0
		sizes, steps = slices.Delete(sizes, list, list+1), slices.Delete(steps, list, list+1)
	}
	if len(steps) != 3 || slices.Contains(steps, nil) {
		return errors.New("the image needs three spatial axes, with any list of channels first or last; permute its axes")
	}
	if len(origin) == 0 || origin[0] == nil {
		origin = []*volume.Vec3{{}}
	}
	toRAS, anatomical := h.toRAS()
	if !anatomical || h.fields["spacedirections"] == "" {
		image.Warnf("it records no patient orientation, so left and right are a guess (LPS, as in Slicer); check them")
	}
	image.Grid = volume.Grid{
		Size:   [3]int(sizes),
		Affine: volume.NewAffine(toRAS(*steps[0]), toRAS(*steps[1]), toRAS(*steps[2]), toRAS(*origin[0])),
	}
	return nil
}

func (h *header) sizes() ([]int, error) {
	var sizes []int
	for word := range strings.FieldsSeq(h.fields["sizes"]) {
		n, err := strconv.ParseInt(word, 10, 32)
		if err != nil {
			return nil, damaged("sizes", h.fields["sizes"])
		}
		sizes = append(sizes, int(n))
	}
	if h.fields["dimension"] != strconv.Itoa(len(sizes)) {
		return nil, damaged("sizes", h.fields["sizes"])
	}
	return sizes, nil
}

// steps returns each axis's step in the file's space, and nil for an axis of channels.
func (h *header) steps(axes int) ([]*volume.Vec3, error) {
	if h.fields["spacedirections"] != "" {
		steps, err := h.vectors("spacedirections")
		if err == nil && len(steps) != axes {
			err = damaged("space directions", h.fields["spacedirections"])
		}
		return steps, err
	}
	steps := make([]*volume.Vec3, axes)
	spacings, kinds := strings.Fields(h.word("spacings")), strings.Fields(h.word("kinds"))
	spatial := 0
	for axis := range steps {
		isList := axis < len(kinds) && !slices.Contains([]string{"domain", "space", "none", "???"}, kinds[axis]) ||
			axes > 3 && axis < len(spacings) && spacings[axis] == "nan"
		if isList || spatial == 3 {
			continue
		}
		step := 1.0
		if axis < len(spacings) && spacings[axis] != "nan" {
			var err error
			if step, err = strconv.ParseFloat(spacings[axis], 64); err != nil {
				return nil, damaged("spacings", h.fields["spacings"])
			}
		}
		steps[axis] = &volume.Vec3{}
		steps[axis][spatial] = step
		spatial++
	}
	return steps, nil
}
