package role

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

// Times in ms that part the weightings, from 0.2 to 7 T.
const (
	// A spin echo is T1-weighted up to shortTR and shortTE, and T2-weighted from longTR and longTE.
	shortTR, shortTE = 1000, 40
	longTR, longTE   = 1000, 60
	// An inversion nulls fat up to fatTI and fluid from fluidTI, for which it needs fluidTR. Between the two it adds T1 contrast.
	fatTI, fluidTI, fluidTR = 330, 1300, 4500
	// A gradient echo is T2*-weighted from starTE. Up to rapidTR, a flip angle above balancedFlip is that of a balanced sequence.
	starTE, rapidTR, balancedFlip = 12, 15, 35
)

// The names that the scanners give their pulse sequences, in lower case.
var (
	invertedSequence = regexp.MustCompile(`spc_?ir|^\*?tir|flair`)
	spinSequence     = regexp.MustCompile(`^\*?(t?se|spc|tir|h[23]d)|fse|cube|memp`)
	gradientSequence = regexp.MustCompile(`^\*?t?fl[23]?d|fgre|spgr|bravo|[tf]fe|gre`)
	balancedSequence = regexp.MustCompile(`^\*?(tfi|ci3d)|fiesta|ssfp|b-?[tf]fe`)
)

// weighting goes by the timing. Where that is missing or lies between two weightings, it says nothing.
func (a Acquisition) weighting(words words) (role, why string) {
	if a.TR <= 0 || a.TE <= 0 {
		return a.statedWeighting()
	}
	sequence := strings.ToLower(a.Sequence)
	// Siemens XA calls some spin echoes gradient echoes.
	gradient := !a.Spin && !spinSequence.MatchString(sequence) && a.TE < longTE && (a.Gradient || gradientSequence.MatchString(sequence))
	spin := a.Spin || !gradient && (spinSequence.MatchString(sequence) || a.TE >= longTE || a.TR >= 300 && (a.Flip == 0 || a.Flip >= 70))
	// Spectral fat suppression leaves a short TI on a plain spin echo.
	inverted := a.Inverted || a.TI > fatTI || a.TI > 0 && (!a.Spin || words.has(saysSTIR)) || invertedSequence.MatchString(sequence)
	switch {
	case a.EchoPlanar:
		role, why = "", "echo-planar"
	case balancedSequence.MatchString(sequence) || gradient && a.TR < rapidTR && a.Flip > balancedFlip && !words.has(saysT1):
		role, why = "", "balanced gradient echo"
	case gradient:
		role, why = a.gradientEcho(inverted)
	case inverted:
		role, why = a.inversionRecovery(words)
	case spin:
		role, why = a.spinEcho(words)
	}
	if why == "" {
		return a.statedWeighting()
	}
	why += fmt.Sprintf(", TR %s, TE %s", rounded(a.TR), rounded(a.TE))
	if a.TI > 0 {
		why += ", TI " + rounded(a.TI)
	}
	return role, why + " ms"
}

func (a Acquisition) gradientEcho(inverted bool) (role, why string) {
	switch {
	case a.TE >= starTE:
		return "", "T2*-weighted gradient echo"
	case inverted, a.TR <= 60 && (a.Flip == 0 || a.Flip >= 7), a.TR <= 600 && a.Flip >= 50, a.TR >= 1200 && a.Flip > 0 && a.Flip <= 20:
		// The last is an MPRAGE that has lost its TI: Siemens states the time between inversions as TR.
		return T1, "T1-weighted gradient echo"
	}
	return "", ""
}

func (a Acquisition) inversionRecovery(words words) (role, why string) {
	switch {
	case a.TI > 0 && a.TI <= fatTI, a.TI == 0 && words.has(saysSTIR):
		return "", "STIR"
	case a.TE >= longTE && (a.TI >= fluidTI || a.TI == 0 && a.TR >= fluidTR):
		return FLAIR, "fluid-suppressed inversion recovery"
	case a.TE <= shortTE && a.TI < fluidTI:
		return T1, "T1-weighted inversion recovery"
	}
	return "", ""
}

func (a Acquisition) spinEcho(words words) (role, why string) {
	switch {
	case a.TR <= shortTR && a.TE <= shortTE:
		return T1, "T1-weighted spin echo"
	case a.TR >= fluidTR && words.has(saysFLAIR):
		// Some exports drop the inversion, and the rest of a FLAIR's timing is a T2's.
		return "", ""
	case a.TR >= longTR && a.TE >= longTE:
		return T2, "T2-weighted spin echo"
	case a.TR >= 1800 && a.TE <= shortTE && !words.has(saysT1):
		return "", "proton density"
	}
	return "", ""
}

// statedWeighting reads Acquisition Contrast (PS3.3 C.8.13.3).
func (a Acquisition) statedWeighting() (role, why string) {
	role, known := map[string]string{"T1": T1, "T2": T2, "FLUID_ATTENUATED": FLAIR, "PROTON_DENSITY": "", "STIR": "", "T2_STAR": "", "TOF": "", "PERFUSION": "", "FLOW_ENCODED": ""}[a.Contrast]
	if !known {
		return "", ""
	}
	return role, "its acquisition contrast is " + a.Contrast
}

func rounded(ms float64) string {
	if ms < 20 {
		return fmt.Sprint(math.Round(10*ms) / 10)
	}
	return fmt.Sprintf("%.0f", ms)
}
