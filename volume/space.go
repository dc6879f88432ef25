package volume

// Space names what a grid's coordinates refer to, by NIfTI's codes: 1 for the scanner, 2 for another
// image, 3 for Talairach, 4 for MNI 152 and 5 for another template. A zero stands for the scanner.
type Space struct {
	Sform int16 `json:"sform"`
	Qform int16 `json:"qform"`
}
