package analysis

// FlagKind says in what a result is unlike those that its preset was made on.
type FlagKind string

// The kinds of flag. A later release may add more.
const (
	// FlagVolume is a feature that is far larger or smaller.
	FlagVolume FlagKind = "volume"
	// FlagScale is a field whose values cannot be matched to the preset's, or a preset that has no scale.
	FlagScale FlagKind = "scale"
	// FlagCoverage is a scan that shows far more or less.
	FlagCoverage FlagKind = "coverage"
	// FlagContrast is a feature that stands out from its surroundings in another way.
	FlagContrast FlagKind = "contrast"
)

// Flag is a reason to look at a mask before it is used.
type Flag struct {
	Kind FlagKind `json:"kind"`
	// Label is the feature's number, or 0 if the flag is about the whole scan.
	Label int `json:"label,omitempty"`
	// Message is a plain sentence without its capital and full stop, like a warning. It names no file and no field of a patient.
	Message string `json:"message"`
}
