package nrrd

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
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
	return h.toMillimetres(image)
}

var (
	quoted = regexp.MustCompile(`"[^"]*"|[^\s"]+`)
	// millimetres has the length of each unit. Slicer and Teem write none or "???" for one that is unknown.
	millimetres = map[string]float64{
		"": 1, "???": 1, "none": 1, "pixel": 1, "voxel": 1, "mm": 1, "millimeter": 1, "millimetre": 1,
		"m": 1000, "meter": 1000, "metre": 1000, "cm": 10, "centimeter": 10, "centimetre": 10,
		"um": 1e-3, "µm": 1e-3, "μm": 1e-3, "\xb5m": 1e-3, "micron": 1e-3, "micrometer": 1e-3, "micrometre": 1e-3,
		"nm": 1e-6, "nanometer": 1e-6, "nanometre": 1e-6, "in": 25.4, "inch": 25.4, "inche": 25.4,
	}
)

// toMillimetres applies "space units", which go with the axes of the space, or else the "units" that go with spacings.
func (h *header) toMillimetres(image *raster.Header) error {
	field := "spaceunits"
	if h.fields[field] == "" && h.fields["spacedirections"] == "" {
		field = "units"
	}
	units := quoted.FindAllString(h.fields[field], -1)
	if len(units) == 4 && field == "units" && image.Interleaved {
		units = units[1:]
	}
	switch len(units) {
	case 0:
		return nil
	case 1:
		units = slices.Repeat(units, 3)
	case 2:
		return damaged(field, h.fields[field])
	}
	var scale volume.Affine
	for axis, unit := range units[:3] {
		unit = strings.Trim(unit, `" `)
		if scale[axis][axis] = cmp.Or(millimetres[unit], millimetres[strings.TrimSuffix(strings.ToLower(unit), "s")]); scale[axis][axis] == 0 {
			return fmt.Errorf("its unit of length, %.20q, is unknown; save the image in mm", unit)
		}
	}
	image.Grid.Affine = scale.Mul(image.Grid.Affine)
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
