package role

import (
	"regexp"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"
)

// words is a description in lower case, without accents, and with one space around each word.
type words string

var (
	// aboutOthers matches what says nothing of the image's own contrast, but could be taken to.
	aboutOthers = regexp.MustCompile(`(^|_)(sub|ses|space|from|to|task|dir|run|flip)-[[:alnum:]]+|^sub[_ ]\d+|` +
		`(pre|post)[-_ ]?(op|rt|treat|surg|proc|foss)[a-z]*|\d+ ?(cm|dir)\b|\bc[-_ ]?spine|w ?[/&+] ?w/?o`)
	spellings = strings.NewReplacer("т1", "t1", "т2", "t2", "t2*", "t2star", "t2 *", "t2star", "+", " + ", "w/o", " wo ", "w/", " with ", "s/c", " sin contraste ", "c/c", " contraste ",
		"(-)", " minus ", "増", "增", "強", "强")
	minusAgent = regexp.MustCompile(`(^|[ _])-(c|gd|km|k)($|[ _])|[ _](c|gd|km)-($|[ _])`)
	// A word of Chinese or Japanese needs no space beside it.
	ideographs = regexp.MustCompile(`[\p{Han}\p{Katakana}\p{Hangul}]+`)
	accents    = regexp.MustCompile(`[\x{0300}-\x{036f}]`)
	separators = regexp.MustCompile(`[^\pL\pN+]+`)
)

func wordsOf(description string) words {
	text := norm.NFC.String(accents.ReplaceAllString(norm.NFKD.String(strings.ToLower(description)), ""))
	text = minusAgent.ReplaceAllString(aboutOthers.ReplaceAllString(strings.ToLower(text), " "), " native ")
	text = ideographs.ReplaceAllString(spellings.Replace(text), " $0 ")
	return words(" " + strings.TrimSpace(separators.ReplaceAllString(text, " ")) + " ")
}

// pattern is compiled when it is first used, so that a program which recognises nothing starts no slower.
type pattern func() *regexp.Regexp

func lazy(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

func (w words) has(p pattern) bool { return p().MatchString(string(w)) }

func (w words) without(p pattern) words { return words(p().ReplaceAllString(string(w), " ")) }

// anyOf matches any of the patterns as whole words.
func anyOf(patterns ...string) pattern { return lazy(` (` + strings.Join(patterns, "|") + `) `) }

const (
	// lead is what may be written on to the front of a weighting, as in Philips' sT1W, and tail on to its end.
	lead = `([sevrwcm]|[23]d|ax|axi|axial|sag|cor|tra|ir|[tf]?se|fs|pre|post|gd|ce)?`
	tail = `([23]d)?([a-z]+\d?[a-z]*)?`
	// agent is the word for a contrast agent in English, German, French, Italian, Spanish, Portuguese, Dutch, the Nordic languages, Polish and Russian.
	agent = `(gd|gad[a-z]*|gd[a-z]{3,4}|km|mdc|cm|cte|civ|[ck]ontrast[a-z]*|контраст\pL*|ку|inj|inject[a-z]*)`

	angiogram         = "an angiogram"
	diffusionWeighted = "diffusion-weighted"
)

var (
	saysT1 = anyOf(lead+`t1`+tail, `(me)?mp ?2?rage[a-z]*`, `bravo`, `(ir)?f?spgr`, `vibe`, `lava`, `e?thrive`, `tfl(3d)?`, `([23]d)?tfe`, `tigre`, `rssg`, `unit1`)
	saysT2 = anyOf(lead+`t2`+tail, `haste`, `ssfse`, `frfse`)
	// In BraTS, t2f is a FLAIR and t1c a T1 with contrast.
	saysFLAIR   = anyOf(`[a-z0-9]*flair[a-z0-9]*`, `dark ?fluid`, `da ?fl`, `t2f`, `tirm`, `spc ?ir`, `флаир`, `\pL*(水抑制|压水|黑水)\pL*`)
	saysT1FLAIR = anyOf(lead+`t1w?i? ?(tirm|flair)[a-z]*`, `flair ?t1w?`, `t1 .*dark ?fluid`)
	saysSTIR    = anyOf(`[a-z0-9]*stir`)
	saysOther   = anyOf(`[a-z0-9]*stir`, `[se]?pdw?i?`, `dp`, `proton`, `[a-z0-9]*t2 ?star[a-z]*`, `t2 (gre|ffe|fl2d)`, `(gre|ffe) t2`, `medic`, `merge`, `ciss`, `fiesta`, `b ?ffe`, `trufi`, `t1 ?rho`)

	saysAgent = anyOf(agent, `\+ ?(c|k|ce)`, `(c|k) \+`, `cet1w?`, `ce`, `(post|apres|nach|dopo|pos)`+agent+`?`, `pg`, `with (c|con)`, `enh(anced)?`,
		lead+`t1w?i?(c|ce|gd|gad[a-z]*|km|post|contrast)`, `t1w?i? c`, `(post|gd)t1w?`, `dotarem`, `magnevist`, `omniscan`, `prohance`, `multihance`, `clariscan`, `\pL*(增强|造影|조영)\pL*`)
	saysNoAgent = anyOf(`pre ?`+agent, `pre`, lead+`t1w?(pre|n)`, `pret1w?`, `nati(v|ve|f|vo|ef)`, `натив\pL*`, `plain`, `unenhanced`, `basale`, `ce (none|no|false)`, `wo`, `smdc`, agent+` minus`, `ce minus`,
		`(no|non|without|before|ohne|vor|sans|avant|senza|sin|sem|zonder|utan|uten|uden|fore|bez|без|до) ?(c|k|ce|iv|`+agent+`)`, `\pL*(平扫|単純|造影前)\pL*`)

	saysADC         = anyOf(`[ds]?adc(map)?\d*`, `apparent diffusion`, `cda`, `икд`, `avdc`, `average dc`)
	saysExponential = anyOf(`eadc`, `exp(onential)? (adc|apparent)`, `(adc|dwi|diff) .*exp`)
	saysFA          = lazy(` (fa|famap|fractional aniso[a-z]*) ($|[^0-9])`)
	saysColour      = anyOf(`col(ou?r)?(ed)?(fa)?`, `rgb`, `dec`)
	saysDiffusion   = anyOf(`[a-z]?dwi[a-z0-9]*`, `dti\d*`, `dw`, `diff(usion|usione)?`, `difusi?(on|ao)`, `tracew?`, `b ?(0|[5-9]00|[1-3][05]00)`)

	saysReformat   = anyOf(`reformat[a-z]*`, `rfmt`, `ref (ax|sag|cor)[a-z]*`, `reko[a-z]*`, `(mprage|space|spc|vibe|cube|bravo|vista|3d) (.* )?mpr`)
	saysMPR        = anyOf(`mpr`)
	saysMPRAGE     = anyOf(`t1 mpr`)
	saysUnfiltered = anyOf(`nd`, `orig`)
)

// otherPurposes are known by a value of Image Type, by the description, or by the name of the pulse sequence.
var otherPurposes = []struct {
	name     string
	types    []string
	words    pattern
	sequence *regexp.Regexp
}{
	{"a localiser", []string{"LOCALIZER"}, anyOf(`[a-z]*(locali[sz]|scout|survey)[a-z0-9]*`, `loc`, `locator`, `reperage`, `centratura`, `(3|three|tri) ?pl(ane)?`, `smartbrain`, `\pL*定位\pL*`), nil},
	{"a projection", []string{"MIP", "MINIP", "MNIP", "MIN IP", "MAX IP", "MIN_IP", "MAX_IP", "MIP_SAG", "MIP_COR", "MIP_TRA", "CSA MIP", "PJN", "COLLAPSE", "VRT"}, anyOf(`s?mips?`, `mi?n ?ip`, `pjn`, `vrt`), nil},
	{"a subtraction", []string{"SUB", "SUBTRACTION", "SUBTRACT", "SUBTRACTED"}, anyOf(`s?sub`, `(subtr|substr|sustr|soustr|sottr)[a-z]*`, `\pL*减影\pL*`), nil},
	{"susceptibility-weighted", []string{"SWI", "SW_M", "SW_P"}, anyOf(`[a-z]?swi[pm]?`, `e?swan`, `ven(o|ous)? ?bold`, `fsbb`, `bsi`, `suscept[a-z]*`, `qsm`), regexp.MustCompile(`swi|swan`)},
	{"a phase image", []string{"P", "PHASE", "PHASE MAP", "IMAGINARY"}, anyOf(`pha`, `part (phase|imag)`, `phase ?diff`, `e\d ph`), nil},
	{angiogram, []string{"ANGIO", "VELOCITY"}, anyOf(`([23]d|s)?tof([23]d)?`, `(ce)?mr[av]`, `[a-z]*angio[a-z]*`, `pca`, `inhance`, `twist`, `tricks`, `s?3di mc`), regexp.MustCompile(`tof|fl3d1r_t|pc[23]d|fl_pc`)},
	{"perfusion or function", []string{"PERFUSION", "ASL", "FMRI"}, anyOf(`perf(usion[a-z]*)?`, `pwi`, `dsc`, `dce`, `(p|pc|3d)?asl`, `bold`, `(rs)?fmri`, `(r|rel)?cb[fv]`, `mtt`, `ttp`, `sbref`), nil},
	{"a calibration", nil, anyOf(`field ?map[a-z]*`, `b[01] ?map`, `cal`, `calib[a-z]*`, `ref ?scan`, `shim[a-z]*`, `setter`, `magnitude\d`), regexp.MustCompile(`fm2d`)},
	{"a map of relaxation times", []string{"T1 MAP", "T2 MAP", "T1_MAP", "T2_MAP", "T2_STAR MAP"}, anyOf(`[tr][12](star)? ?map[a-z]*`, `t1 images`), nil},
	{"one part of a combined image", []string{"FAT", "OPP_PHASE", "OUT_PHASE"}, anyOf(`inv ?[12]`, `(dixon|ideal|flex) (.* )?(f|opp)`), nil},
	{"a special inversion recovery", nil, anyOf(`(3d)?dir`, `psir`, `fgatir`), nil},
}

const byName = "by its name"

// weighting goes by the description alone.
func (w words) weighting() (role, why string) {
	t1, t2 := w.has(saysT1), w.has(saysT2)
	switch {
	case w.has(saysT1FLAIR):
		return T1, byName
	case w.has(saysOther):
		return "", "another weighting, by its name"
	case w.has(saysFLAIR):
		return FLAIR, byName
	case t1 && !t2:
		return T1, byName
	case t2 && !t1:
		return T2, byName
	}
	return "", "not recognised"
}
