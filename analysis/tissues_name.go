package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
	"github.com/cipd-project/cipd/analysis/internal/segment/tissues"
	"github.com/cipd-project/cipd/internal/role"
)

const (
	// A field is named from notableLevel standard deviations off the median, and with "very" from strikingLevel.
	notableLevel, strikingLevel = 0.25, 2.0
	mostNamedFields             = 3
	// A trend is named if the local lines agree on it by clearTrend, which is ownTrend more than they do everywhere.
	clearTrend, ownTrend = 0.3, 0.15
)

// tissueNamer describes tissues in a radiologist's words.
type tissueNamer struct {
	*voi
	// usual are the trends of the whole. That MD and RD rise together says nothing of one tissue.
	usual []float64
}

func (v *voi) newTissueNamer(whole *morph.Set) tissueNamer { return tissueNamer{v, v.trends(whole)} }

// trends says for each pair of adjacent axes whether the local lines in a set rise, up to 1, or fall, down to −1.
func (v *voi) trends(set *morph.Set) []float64 {
	const every = 7
	trends, weights, seen := make([]float64, len(v.Axes)-1), make([]float64, len(v.Axes)-1), 0
	v.eachSlot(set, func(slot int32) {
		if seen++; seen%every != 1 {
			return
		}
		for pair := range trends {
			strength, turn := float64(v.points[pair].strength[slot]), &halfTurn[v.points[pair].x[slot]>>8]
			trends[pair] += strength * float64(turn[1]*turn[1]-turn[0]*turn[0])
			weights[pair] += strength
		}
	})
	for pair := range trends {
		trends[pair] /= max(weights[pair], 1)
	}
	return trends
}

func (n tissueNamer) name(t tissues.Tissue) string {
	if t.Form == tissues.Part {
		return "Part that is " + cmp.Or(n.levelWords(t.Levels, partWords), "like the whole")
	}
	levels, trends := n.levelWords(t.Levels, wholeWords), n.trendWords(n.trends(t.Voxels))
	switch {
	case levels != "":
		levels = strings.ToUpper(levels[:1]) + levels[1:]
		return shortName(strings.Join(append([]string{levels}, trends[:min(len(trends), 1)]...), "; "))
	case trends != nil:
		return shortName(strings.Join(trends[:min(len(trends), 2)], "; "))
	}
	return "Middling on every field"
}

// vocabulary has the words for a measure and for a signal, from far below the usual to far above it.
type vocabulary [2][4]string

var (
	wholeWords = vocabulary{{"very low", "low", "high", "very high"}, {"very dark on", "dark on", "bright on", "very bright on"}}
	partWords  = vocabulary{{"much lower in", "lower in", "higher in", "much higher in"}, {"much darker on", "darker on", "brighter on", "much brighter on"}}
)

// levelWords returns, say, "very bright on FLAIR and T2, dark on T1" or "high FA, low RD".
func (n tissueNamer) levelWords(levels []float32, known vocabulary) string {
	axes, order := n.tissueAxes(), byLevel(levels)
	var words []string
	fields := map[string][]string{}
	for _, channel := range order[:min(len(order), mostNamedFields)] {
		if math.Abs(float64(levels[channel])) < notableLevel {
			break
		}
		axis := axes[channel]
		grade := bit(levels[channel] > -strikingLevel) + bit(levels[channel] > 0) + bit(levels[channel] >= strikingLevel)
		word := known[bit(isSignal(n.Fields[axis]))][grade]
		if fields[word] == nil {
			words = append(words, word)
		}
		fields[word] = append(fields[word], n.spokenName(axis))
	}
	for i, word := range words {
		last := len(fields[word]) - 1
		if words[i] += " " + strings.Join(fields[word][:last], ", "); last > 0 {
			words[i] += " and "
		}
		words[i] += fields[word][last]
	}
	return strings.Join(words, ", ")
}

// byLevel returns the channels, the one that is farthest from the usual first.
func byLevel(levels []float32) (channels []int) {
	for channel := range levels {
		channels = append(channels, channel)
	}
	slices.SortStableFunc(channels, func(a, b int) int { return cmp.Compare(levels[b]*levels[b], levels[a]*levels[a]) })
	return channels
}

// spokenName returns a field's role, such as T2 for t2_tse_tra, unless another axis has it too.
func (r *Result) spokenName(axis int) string {
	name := r.Axes[axis].Name
	if spoken := role.OfName(name); spoken != "" && isSignal(r.Fields[axis]) && !slices.ContainsFunc(r.tissueAxes(), func(other int) bool {
		return other != axis && role.OfName(r.Axes[other].Name) == spoken
	}) {
		return spoken
	}
	return fmt.Sprintf("%.30s", name)
}

// trendWords returns what sets a tissue's local lines apart, the most telling first.
func (n tissueNamer) trendWords(trends []float64) (words []string) {
	var pairs []int
	own := func(pair int) float64 { return math.Copysign(1, trends[pair]) * (trends[pair] - n.usual[pair]) }
	for pair, trend := range trends {
		if math.Abs(trend) >= clearTrend && own(pair) >= ownTrend && !n.isGradient(n.Fields[pair]) && !n.isGradient(n.Fields[pair+1]) {
			pairs = append(pairs, pair)
		}
	}
	slices.SortStableFunc(pairs, func(a, b int) int { return cmp.Compare(own(b), own(a)) })
	for _, pair := range pairs {
		form := "%s rises with %s"
		if trends[pair] < 0 {
			form = "%s rises as %s falls"
		}
		words = append(words, fmt.Sprintf(form, n.spokenName(pair+1), n.spokenName(pair)))
	}
	return words
}
