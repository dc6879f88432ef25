// Package manufacturer holds what each maker of scanners does beside or instead of the
// DICOM standard: where it states diffusion gradients, and how it packs slices into mosaics.
//
// The private attributes are those that dcm2niix documents, in the README of its folder for
// each manufacturer (https://github.com/rordenlab/dcm2niix). To add a manufacturer, write a
// file with its [Rules] and list it in known.
package manufacturer

import (
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
	"github.com/cipd-project/cipd/internal/format/dicom"
)

// Rules read the private attributes of one manufacturer.
type Rules interface {
	// Describe returns what an instance says of its whole series.
	Describe(*dicom.Dataset) Description
	// Images corrects what the standard attributes said of a frame, and cuts a mosaic into its slices.
	Images(dicomimage.Frame, dicomimage.Image) ([]dicomimage.Image, error)
}

// Description is what a manufacturer adds to the standard attributes of a series.
type Description struct {
	// GradientTags tells the user what to keep when anonymising.
	GradientTags string
	// AnnouncedSlices is the number of slices by the scanner's word, or 0.
	AnnouncedSlices int
	// Advice, unless empty, is for a diffusion series that cannot be fitted.
	Advice string
}

var known = []struct {
	rules Rules
	// prefixes are how its Manufacturer starts, in capitals.
	prefixes []string
	// private has attributes whose creators give it away where Manufacturer was blanked.
	private []dicom.Private
}{
	{siemens{}, []string{"SIEMENS"}, []dicom.Private{siemensCSA, siemensB}},
	{ge{}, []string{"GE ", "GEMS", "GE_", "GEHC", "GENERAL ELECTRIC"}, []dicom.Private{geB}},
	{philips{}, []string{"PHILIPS"}, []dicom.Private{philipsB, philipsScaleSlope}},
	{canon{}, []string{"CANON", "TOSHIBA"}, nil},
	{uih{}, []string{"UIH", "UNITED IMAGING"}, []dicom.Private{uihDirection}},
}

// Find returns the rules for an instance. Those of an unknown manufacturer add nothing to the standard.
func Find(d *dicom.Dataset) Rules {
	name := strings.ToUpper(d.String(dicom.Manufacturer)) + " "
	for _, m := range known {
		if slices.ContainsFunc(m.prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			return m.rules
		}
	}
	for _, m := range known {
		if slices.ContainsFunc(m.private, d.HasCreator) {
			return m.rules
		}
	}
	return unknown{}
}

type unknown struct{}

func (unknown) Describe(*dicom.Dataset) Description {
	return Description{GradientTags: "(0018,9087) and (0018,9089)"}
}

func (unknown) Images(f dicomimage.Frame, im dicomimage.Image) ([]dicomimage.Image, error) {
	if f.ImageType.Has("MOSAIC") {
		return nil, errNoTileCount
	}
	return []dicomimage.Image{im}, nil
}
