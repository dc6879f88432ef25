package analysis

import "github.com/cipd-project/cipd/volume"

// Quality says how far the numbers of an analysis can be trusted. What falls short is also among its warnings.
type Quality struct {
	// Diffusion is nil without a diffusion series, or where that is too small or too plain to be judged.
	Diffusion *DiffusionQuality `json:"diffusion,omitempty"`
	// Fields has an entry for each field of the input, in its order.
	Fields []Placement `json:"fields,omitempty"`
}

// DiffusionQuality describes a diffusion series as it was acquired.
type DiffusionQuality struct {
	// Field names the ADC that was computed from it, where that is all that the analysis has of the series.
	Field string `json:"field,omitempty"`
	// Corrected says that the volumes' moves were undone. Otherwise they are a rough
	// estimate, and are measured only among the volumes of one b-value.
	Corrected bool `json:"corrected"`
	// PhaseAxis is the axis of its grid along which eddy currents were corrected: i, j or k.
	// PhaseAxisFound says that it was found from the images, since the input does not state it.
	PhaseAxis      string          `json:"phaseAxis,omitempty"`
	PhaseAxisFound bool            `json:"phaseAxisFound,omitempty"`
	Volumes        []VolumeQuality `json:"volumes"`
	// Tolerance is how far, in mm, the head may have moved without a warning.
	Tolerance float64 `json:"tolerance"`
	// SignalToNoise is empty where the series has too few volumes to tell noise from signal.
	SignalToNoise []SignalToNoise `json:"signalToNoise,omitempty"`
	// Coverage is the share of the tissue that stayed within the field of view in every volume.
	Coverage float64 `json:"coverage"`
	// Notice says what is never corrected.
	Notice string `json:"notice"`
}

// VolumeQuality describes one volume of a diffusion series.
type VolumeQuality struct {
	// B is in s/mm².
	B float64 `json:"b"`
	// Moved is the mean distance of its tissue from where it should lie, in mm, and Turned the head's rotation in degrees.
	Moved  float64 `json:"moved"`
	Turned float64 `json:"turned"`
	// Across is the part of Moved that lies across the phase axis, and so cannot come from eddy currents.
	Across float64 `json:"across"`
	// Excessive says that Across is above the tolerance, or Moved above twice that.
	Excessive bool `json:"excessive,omitempty"`
	// Direction is the gradient in RAS after a correction, which turns it with the head.
	Direction volume.Vec3 `json:"direction,omitzero"`
	// LostSlices have much less signal than they should. They count from 0 along the third axis of the series' grid.
	LostSlices []int `json:"lostSlices,omitempty"`
}

// SignalToNoise is the median signal of tissue at one b-value, over the noise of a single volume.
type SignalToNoise struct {
	B     int     `json:"b"`
	Ratio float64 `json:"ratio"`
}
