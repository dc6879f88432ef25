package role

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/own"
)

// Acquisition is what is known of how an image was made. What is not known is zero.
type Acquisition struct {
	Description string
	Modality    string
	ImageType   []string
	// Sequence is the maker's name for the pulse sequence, and Contrast the value of Acquisition Contrast.
	Sequence, Contrast                          string
	Spin, Gradient, EchoPlanar, Inverted, Angio bool
	// TR, TE and TI are in ms, and Flip in degrees.
	TR, TE, TI, Flip float64
	Agent            Agent
	// Own marks a series that cipd exported, which a PACS may forward back to it.
	Own bool
}

var (
	geSequence = dicom.Private{Group: 0x0019, Creator: "GEMS_ACQU_01", Usual: 0x109C, VR: "LO"}
	// noAgent matches what is typed into a scanner that insists on the name of an agent.
	noAgent = regexp.MustCompile(`(?i)^[-0. ]*$|^(no|non|none|n/?a|nein|keine?s?|ohne|sans|nativ.?|off|n|anonymi[sz]ed|removed)\b`)
)

// FromDICOM reads a classic or an enhanced instance. Of an enhanced one it reads the first frame.
func FromDICOM(d *dicom.Dataset) Acquisition {
	group := func(sequence dicom.Tag) *dicom.Dataset {
		return cmp.Or(d.Item(dicom.PerFrameFunctionalGroupsSequence).Item(sequence), d.Item(dicom.SharedFunctionalGroupsSequence).Item(sequence), d)
	}
	timing, modifier, frameType := group(dicom.MRTimingAndRelatedParametersSequence), group(dicom.MRModifierSequence), group(dicom.MRImageFrameTypeSequence)
	a := Acquisition{
		Description: cmp.Or(d.String(dicom.SeriesDescription), d.String(dicom.ProtocolName)),
		Modality:    d.String(dicom.Modality),
		ImageType:   d.Strings(dicom.ImageType),
		Sequence:    cmp.Or(d.String(dicom.SequenceName), d.String(dicom.PulseSequenceName), d.Private(geSequence).Code()),
		Contrast:    frameType.String(dicom.AcquisitionContrast),
		Angio:       d.String(dicom.AngioFlag) == "Y",
		Own:         own.Is(d),
	}
	a.setKinds(d.Strings(dicom.ScanningSequence))
	a.Spin = a.Spin || d.String(dicom.EchoPulseSequence) == "SPIN"
	a.Gradient = a.Gradient || d.String(dicom.EchoPulseSequence) == "GRADIENT"
	a.EchoPlanar = a.EchoPlanar || d.String(dicom.EchoPlanarPulseSequence) == "YES"
	a.Inverted = a.Inverted || modifier.String(dicom.InversionRecovery) == "YES"
	a.TR, _ = timing.Float(dicom.RepetitionTime)
	a.Flip, _ = timing.Float(dicom.FlipAngle)
	a.TE = cmp.Or(number(group(dicom.MREchoSequence), dicom.EffectiveEchoTime), number(d, dicom.EchoTime))
	a.TI = cmp.Or(number(modifier, dicom.InversionTimes), number(d, dicom.InversionTime))

	switch administered := group(dicom.ContrastBolusUsageSequence).String(dicom.ContrastBolusAgentAdministered); {
	case administered == "NO":
		a.Agent = AgentNone
	case administered == "YES", d.Item(dicom.ContrastBolusAgentSequence) != nil, number(d, dicom.ContrastBolusVolume) > 0, !noAgent.MatchString(d.String(dicom.ContrastBolusAgent)):
		a.Agent = AgentGiven
	}
	return a
}

func number(d *dicom.Dataset, tag dicom.Tag) float64 {
	value, _ := d.Float(tag)
	return value
}

// setKinds reads the values of Scanning Sequence (PS3.3 C.8.3.1).
func (a *Acquisition) setKinds(values []string) {
	a.Spin, a.Gradient = slices.Contains(values, "SE"), slices.Contains(values, "GR")
	a.EchoPlanar, a.Inverted = slices.Contains(values, "EP"), slices.Contains(values, "IR")
}

// FromSidecar reads an image's name and its BIDS sidecar, if it has one. It uses as much of that as can be decoded.
func FromSidecar(name string, decode func(into any) error) Acquisition {
	var s struct {
		Modality, SeriesDescription, SequenceName, PulseSequenceName, ScanningSequence string
		ContrastBolusAgent, ContrastBolusIngredient                                    string
		ImageType                                                                      []string
		RepetitionTime, EchoTime, InversionTime, FlipAngle                             float64
	}
	_ = decode(&s)
	a := Acquisition{
		Description: name, Modality: s.Modality, ImageType: s.ImageType, Sequence: cmp.Or(s.SequenceName, s.PulseSequenceName),
		TR: 1000 * s.RepetitionTime, TE: 1000 * s.EchoTime, TI: 1000 * s.InversionTime, Flip: s.FlipAngle,
		Own: own.IsNamed(s.ImageType, s.SeriesDescription, ""),
	}
	if s.SeriesDescription != "" {
		a.Description += " " + s.SeriesDescription
	}
	a.setKinds(strings.FieldsFunc(s.ScanningSequence, func(r rune) bool { return r < 'A' || r > 'Z' }))
	if !noAgent.MatchString(cmp.Or(s.ContrastBolusIngredient, s.ContrastBolusAgent)) {
		a.Agent = AgentGiven
	}
	return a
}
