// Package role tells what an MR image is for: T1, T1ce, T2, FLAIR, or a map of ADC or FA.
// It goes by how the image was acquired, and by its description only where that leaves it open.
package role

import (
	"slices"
	"strings"
)

// The roles, which are also the names of their fields.
const (
	T1    = "T1"
	T1ce  = "T1ce"
	T2    = "T2"
	FLAIR = "FLAIR"
	ADC   = "ADC"
	FA    = "FA"
)

// All lists the roles in the order of their axes.
var All = []string{T1, T1ce, T2, FLAIR, ADC, FA}

// Spelt returns the role of that name in any letter case, or "".
func Spelt(name string) string {
	if n := slices.IndexFunc(All, func(role string) bool { return strings.EqualFold(role, strings.TrimSpace(name)) }); n >= 0 {
		return All[n]
	}
	return ""
}

// Origin is how far an image is from what was acquired. The lowest serves best.
type Origin int

// The origins.
const (
	Original Origin = iota
	// Copy is filtered or processed otherwise, on the acquired slices.
	Copy
	// Reformat was cut from another series.
	Reformat
)

// Agent says whether a contrast agent had been given.
type Agent int

// What an image says of a contrast agent.
const (
	AgentUnstated Agent = iota
	AgentNone
	AgentGiven
)

// Finding is what an image was recognised as.
type Finding struct {
	// Role is empty if it has none.
	Role string
	// Why gives the evidence for the role, or says what the image is instead.
	Why    string
	Origin Origin
	Agent  Agent
}

// OfName returns the role that a name alone shows, or "".
func OfName(name string) string { return Recognise(Acquisition{Description: name}).Role }

// Recognise says what an image is.
func Recognise(a Acquisition) Finding {
	words := wordsOf(a.Description)
	agent, evidence := a.agent(words)
	f := Finding{Origin: a.origin(words), Agent: agent}
	switch {
	case a.Modality != "" && a.Modality != "MR":
		return Finding{Why: "not an MR image"}
	case a.Own:
		return Finding{Why: "exported by cipd"}
	}
	if f.Role, f.Why = a.diffusionMap(words); f.Why != "" {
		return f
	}
	if f.Why = a.otherPurpose(words); f.Why != "" {
		return f
	}
	if f.Role, f.Why = a.weighting(words); f.Why == "" {
		f.Role, f.Why = words.weighting()
	}
	if f.Role == T1 && agent == AgentGiven {
		if f.Role = T1ce; f.Why == byName && a.Agent != AgentGiven {
			f.Why += ", which says with contrast"
		} else {
			f.Why += "; " + evidence
		}
	}
	if f.Role != "" && f.Origin == Reformat {
		f.Why = "a reformat; " + f.Why
	}
	return f
}

// otherPurpose names an image that has no role whatever its timing, which can be that of a T1 or a T2.
func (a Acquisition) otherPurpose(words words) string {
	for _, purpose := range otherPurposes {
		if a.is(purpose.types...) || words.has(purpose.words) || purpose.sequence != nil && purpose.sequence.MatchString(strings.ToLower(a.Sequence)) {
			return purpose.name
		}
	}
	if a.Angio {
		return angiogram
	}
	return ""
}

func (a Acquisition) diffusionMap(words words) (role, why string) {
	switch {
	case a.is("EADC", "EXP", "ATTNTD_ADC") || words.has(saysExponential):
		return "", "an exponential ADC"
	case words.has(saysColour) && (a.is("FA") || words.has(saysFA)):
		return "", "a colour map"
	case a.is("ADC", "ADC_UNSPECIFIED", "ADC MAP"):
		return ADC, "the scanner's ADC map, by its image type"
	case a.is("FA", "DIFFUSION_ANISO"):
		return FA, "the scanner's FA map, by its image type"
	case a.is("TRACEW", "ISOTROPIC", "CALC_BVALUE"):
		return "", diffusionWeighted
	case words.has(saysADC):
		return ADC, "an ADC map, by its name"
	case words.has(saysFA) && (a.TR == 0 || a.EchoPlanar || a.is("DERIVED")) && !words.has(saysT1):
		return FA, "an FA map, by its name"
	case a.is("DIFFUSION") || a.Contrast == "DIFFUSION" || words.has(saysDiffusion):
		return "", diffusionWeighted
	}
	return "", ""
}

func (a Acquisition) origin(words words) Origin {
	switch {
	case a.is("MPR", "CSA MPR", "REFORMATTED", "RESAMPLED", "PROJECTION IMAGE"), words.has(saysReformat), words.has(saysMPR) && a.IsDerived() && !words.has(saysMPRAGE):
		return Reformat
	case a.IsDerived(), words.has(saysUnfiltered):
		return Copy
	}
	return Original
}

// agent lets a description that says "before" overrule the tags, since a protocol often carries the agent's name into every series.
func (a Acquisition) agent(words words) (Agent, string) {
	// A name that says both is that of the whole protocol.
	both := words.has(saysNoAgent) && words.without(saysNoAgent).has(saysAgent)
	switch {
	case words.has(saysNoAgent) && !both:
		return AgentNone, ""
	case a.Agent == AgentGiven:
		return AgentGiven, "its tags name a contrast agent"
	case words.has(saysAgent) && !both:
		return AgentGiven, "its name says with contrast"
	}
	return a.Agent, ""
}

// IsDerived reports whether the image was made from others.
func (a Acquisition) IsDerived() bool { return a.is("DERIVED", "SECONDARY") }

func (a Acquisition) is(anyOf ...string) bool {
	return slices.ContainsFunc(a.ImageType, func(value string) bool { return slices.Contains(anyOf, strings.ToUpper(value)) })
}
