package render

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
)

// The values of View.Shading.
const (
	// ShadingOcclusion lights each sample through a cone towards a light near the eye.
	ShadingOcclusion = "occlusion"
	// ShadingOptimized adds extinction optimisation: features of low opacity give way to those behind.
	ShadingOptimized = "optimized"
	// ShadingPhong lights by the gradient, for comparison.
	ShadingPhong = "phong"
)

// The values of View.Background.
const (
	BackgroundWhite = "white"
	BackgroundBlack = "black"
)

// backdrops holds the colour of each background. The default is that of the browser's panes.
var backdrops = map[string]color.RGBA{"": backdrop, BackgroundWhite: {255, 255, 255, 255}, BackgroundBlack: {A: 255}}

// ObliqueAzimuth and ObliqueElevation look from the front, the left and above, as the browser does at first.
const (
	ObliqueAzimuth   = 35
	ObliqueElevation = 20
)

// shadings is in the order of the shader's constants.
var shadings = []string{ShadingOcclusion, ShadingOptimized, ShadingPhong}

// clipPlanes is in the order of the RAS axes that they are normal to.
var clipPlanes = []string{"sagittal", "coronal", "axial"}

const (
	defaultSide = 800
	minSide     = 16
	maxSide     = 4096

	// contextOpacity is the default opacity of the anatomy while features show.
	contextOpacity = 0.3
)

// View is the camera and the shading of a volume picture. The zero value looks
// at the face, with the patient's left on the right.
type View struct {
	// Width and Height are in pixels. The default is 800.
	Width  int `json:"width,omitempty"`
	Height int `json:"height,omitempty"`
	// Azimuth, in degrees, takes the eye round the head: 90 looks at the left side and 180 at the back.
	Azimuth float64 `json:"azimuth,omitempty"`
	// Elevation runs from −90, from below, to 90, from above.
	Elevation float64 `json:"elevation,omitempty"`
	// Zoom is 1, the default, where the subject just fits.
	Zoom float64 `json:"zoom,omitempty"`
	// Pan moves the subject right and up, in units of its radius.
	Pan [2]float64 `json:"pan,omitzero" required:"false"`
	// Shading is ShadingOcclusion by default.
	Shading string `json:"shading,omitempty"`
	// SamplingRate is in samples per voxel. The default is 1.
	SamplingRate float64 `json:"samplingRate,omitempty"`
	// Draft casts one ray for each pixel instead of four.
	Draft bool `json:"draft,omitempty"`
	// Anatomy is the opacity of the anatomy. By default it is solid without features and faint with them.
	Anatomy *float64 `json:"anatomy,omitempty"`
	// Clip is "sagittal", "coronal" or "axial" to cut away what lies on the eye's side of such a plane.
	Clip string `json:"clip,omitempty"`
	// ClipOffset moves that plane from the centre to the right, the front or the top, in units of the radius.
	ClipOffset float64 `json:"clipOffset,omitempty"`
	// Background is BackgroundWhite or BackgroundBlack, for print. The default is almost black.
	Background string `json:"background,omitempty"`
	// DPI is the pixels per inch at which the picture will be printed, which sizes its marks and lettering.
	// Without it they are a share of the picture.
	DPI float64 `json:"dpi,omitempty"`
	// OmitNotice leaves out the notice of research use, for a caller that adds its own.
	OmitNotice bool `json:"omitNotice,omitempty"`
}

// Validate reports the settings that are out of range.
func (v View) Validate() error {
	v = v.withDefaults()
	var problems []error
	between := func(name string, value, low, high float64) {
		if !(value >= low && value <= high) {
			problems = append(problems, fmt.Errorf("%s is %g; it must be from %g to %g", name, value, low, high))
		}
	}
	oneOf := func(name, value string, choices []string) {
		if !slices.Contains(choices, value) {
			problems = append(problems, fmt.Errorf("%s is %q; it must be one of %s", name, value, strings.Join(choices, ", ")))
		}
	}
	between("the width", float64(v.Width), minSide, maxSide)
	between("the height", float64(v.Height), minSide, maxSide)
	between("the azimuth", v.Azimuth, -360, 360)
	between("the elevation", v.Elevation, -90, 90)
	between("the zoom", v.Zoom, 0.25, 16)
	between("the pan", math.Hypot(v.Pan[0], v.Pan[1]), 0, 4)
	between("the sampling rate", v.SamplingRate, 0.1, 4)
	between("the clip offset", v.ClipOffset, -1, 1)
	oneOf("the shading", v.Shading, shadings)
	if v.Anatomy != nil {
		between("the anatomy's opacity", *v.Anatomy, 0, 1)
	}
	if v.Clip != "" {
		oneOf("the clip plane", v.Clip, clipPlanes)
	}
	if v.Background != "" {
		oneOf("the background", v.Background, []string{BackgroundWhite, BackgroundBlack})
	}
	if v.DPI != 0 {
		between("the resolution", v.DPI, 30, 2400)
	}
	return errors.Join(problems...)
}

func (v View) withDefaults() View {
	v.Width, v.Height = cmp.Or(v.Width, defaultSide), cmp.Or(v.Height, defaultSide)
	v.Zoom, v.SamplingRate = cmp.Or(v.Zoom, 1), cmp.Or(v.SamplingRate, 1)
	v.Shading, v.Clip = cmp.Or(strings.ToLower(v.Shading), ShadingOcclusion), strings.ToLower(v.Clip)
	v.Background = strings.ToLower(v.Background)
	return v
}
