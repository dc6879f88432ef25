package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cipd-project/cipd/export/internal/overlay"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/volume"
)

// mostColourBytes bounds the memory of a colour series. A small scan can ask for much, since its slices are enlarged.
const mostColourBytes = 1e9

// ColourSeries returns the mask drawn on the options' Anatomy, with a legend, as one RGB Secondary Capture image
// (DICOM PS3.3 A.8.1) a slice. The pictures are enlarged, and state their place in the patient.
// millilitres has the legend's volume of each segment. If it is nil, they are those of the mask. A NaN leaves its segment out of the legend.
func (s Segmentation) ColourSeries(ctx context.Context, options DICOMOptions, millilitres []float64) ([]Instance, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	if millilitres == nil {
		for _, voxels := range s.voxels() {
			millilitres = append(millilitres, float64(len(voxels))*s.Mask.Grid.VoxelML())
		}
	}
	switch {
	case len(s.Segments) == 0:
		return nil, errors.New("a colour series needs at least one feature; add one and brush it")
	case len(millilitres) != len(s.Segments):
		return nil, fmt.Errorf("there are %d volumes for %d segments", len(millilitres), len(s.Segments))
	case !options.Anatomy.Grid.Same(s.Mask.Grid):
		return nil, errors.New("the anatomy for the colour series lies on another grid than the mask")
	}
	anatomy, err := upright(options.Anatomy)
	if err != nil {
		return nil, err
	}
	across, down := anatomy.Grid.Affine.Column(0), anatomy.Grid.Affine.Column(1)
	black, white := fixedWindow(anatomy.Data)
	design := overlay.Design{
		Anatomy: anatomy, Black: black, White: white, Labels: s.Mask.Resample(anatomy.Grid).Labels,
		Notice: researchOnly, Left: letter(across.Scale(-1)), Right: letter(across), Warnings: s.Warnings,
	}
	var comments []string
	var total float64
	for n, segment := range s.Segments {
		entry := overlay.Entry{Name: segment.label(n), Volume: formatMillilitres(millilitres[n]), Color: segment.Color, Unlisted: math.IsNaN(millilitres[n])}
		if design.Legend = append(design.Legend, entry); !entry.Unlisted {
			comments, total = append(comments, fmt.Sprintf("%d. %s: %s", n+1, entry.Name, entry.Volume)), total+millilitres[n]
		}
	}
	sheet := overlay.New(design)
	if size := 3 * float64(sheet.Grid.Len()); size > mostColourBytes {
		return nil, fmt.Errorf("the colour series would take %.1f GB for its %d slices, and the limit is %g GB; leave it out, or put the mask on a series with fewer slices",
			size/1e9, sheet.Grid.Size[2], mostColourBytes/1e9)
	}
	return stack{
		sopClass: dicom.SecondaryCapture, grid: sheet.Grid, numberOffset: colourSeriesOffset,
		description: fmt.Sprintf("mask of %s on %s", formatMillilitres(total), anatomy.Name), kind: "OTHER",
		// The comments of very many features are cut, so the warnings come first.
		comments: append(warningComments(s.Warnings), comments...), draw: sheet.Draw,
		fill: func(image *dicom.Dataset, pixels []byte) {
			setFrameSize(image, sheet.Grid, 8)
			image.Set(dicom.ConversionType, "WSD").
				Set(dicom.PatientOrientation, letter(across), letter(down)).
				Set(dicom.SamplesPerPixel, 3).Set(dicom.PhotometricInterpretation, "RGB").Set(dicom.PlanarConfiguration, 0).
				SetVR(dicom.PixelData, "OB", pixels)
		},
	}.instances(ctx, options)
}

// fixedWindow is for pictures that cannot be windowed again. It keeps the usual tissue at a middle grey:
// in a B0 it would be too dark beside the fluid, and in a FLAIR a lesion would be too bright for its outline to show.
func fixedWindow(values []float32) (black, white float64) {
	const air, darkestTissue, brightestTissue = 0.1, 0.38, 0.5 // as shares of the window
	scale := newGreyScale(values)
	width, tissue := scale.white-scale.black, make([]float32, len(values))
	for n, value := range values {
		if share := (float64(value) - scale.black) / width; share > air {
			tissue[n] = float32(share)
		}
	}
	usual := cmp.Or(sample.Quantile(tissue, 0.5), brightestTissue)
	return scale.black, scale.black + width*usual/min(max(usual, darkestTissue), brightestTissue)
}

// letter names the side of the patient that a direction in RAS points to most, PS3.3 C.7.6.1.1.1.
func letter(direction volume.Vec3) string {
	axis := mainAxis(direction)
	if direction[axis] > 0 {
		return "RAH"[axis : axis+1]
	}
	return "LPF"[axis : axis+1]
}

// formatMillilitres rounds as the workbench does.
func formatMillilitres(amount float64) string {
	switch {
	case amount == 0 || amount >= 100:
		return fmt.Sprintf("%.0f mL", amount)
	case amount >= 1:
		return fmt.Sprintf("%.1f mL", amount)
	case amount >= 0.005:
		return fmt.Sprintf("%.2f mL", amount)
	}
	return "< 0.01 mL"
}
