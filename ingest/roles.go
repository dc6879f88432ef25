package ingest

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/role"
)

// namesResult matches the name of a file that another program made of an image, and named after it.
var namesResult = regexp.MustCompile(`(?i)(^|[^a-z])(lesions?|probseg|pve|pveseg|mixeltype|xfm|warp|jacobian|biasfield|outline|strokes|skull|gt)([^a-z]|$)`)

// RoleChoice gives a series a role, which becomes the name of its field.
type RoleChoice struct {
	// Role is T1, T1ce, T2, FLAIR, ADC or FA.
	Role string
	// Series is as in [Selection].
	Series string
}

// Recognition is what one series was recognised as.
type Recognition struct {
	Series *Series
	// Role is empty if it has none.
	Role string
	// Why gives the evidence, and says why a series with a role was passed over.
	Why string

	finding role.Finding
	// derived says that the ADC has to be computed.
	derived bool
}

// recognise goes by the series alone.
func recognise(s *Series) *Recognition {
	r := &Recognition{Series: s}
	switch {
	case s.acquired.Own:
		r.Why = "exported by cipd"
	case s.Kind == KindLocalizer:
		r.Why = "a localiser"
	case s.Kind == KindOther || s.isFitted():
	case s.raster != nil && (namesLabels.MatchString(s.Name) || namesResult.MatchString(s.Name)):
		r.Why = "labels or another program's result, by its name"
	case s.planADC() != nil:
		r.Role, r.derived, r.Why = role.ADC, true, "diffusion-weighted; cipd computes the ADC"
		if s.planADC().Lopsided {
			r.finding.Origin, r.Why = role.Copy, r.Why+", which depends on how fibres lie, since the directions do not amount to a trace"
		}
	case s.isDiffusion():
	default:
		r.recogniseVolumes()
	}
	return r
}

func (s *Series) acquisition() role.Acquisition {
	if s.raster == nil {
		return s.acquired
	}
	return role.FromSidecar(s.Name, func(into any) error { return fsl.DecodeSidecar(s.raster.header.Path, into) })
}

// recogniseVolumes judges a series of several echoes by its longest.
func (r *Recognition) recogniseVolumes() {
	a, c := r.Series.acquisition(), r.Series.contents
	r.finding = role.Recognise(a)
	if c != nil && c.volumes > 1 {
		if longest := c.echoFor(true); longest >= 0 {
			a.TE = c.kind(longest).echoTime
			r.finding = role.Recognise(a)
		} else if r.finding.Role != "" {
			r.finding.Role, r.finding.Why = "", fmt.Sprintf("it has %d volumes", c.volumes)
		}
	}
	r.Role, r.Why = r.finding.Role, r.finding.Why
	// Philips calls its echo-planar images spin echoes, with the timing of a T2. A map may keep the b-value of its source.
	if c != nil && r.Role != role.ADC && r.Role != role.FA && len(c.gradients) > 0 && !areReferences(c.gradients) {
		r.Role, r.Why = "", "diffusion-weighted, with one b-value"
	}
}

// echoFor returns the magnitude volume with the longest or the shortest echo time, or −1 if several have that.
func (c *contents) echoFor(longest bool) int {
	best, tied := -1, false
	for n := range c.volumes {
		switch kind := c.kind(n); {
		case !kind.isSignal:
		case best >= 0 && math.Abs(kind.echoTime-c.kind(best).echoTime) < 0.1:
			tied = true
		case best < 0 || kind.echoTime > c.kind(best).echoTime == longest:
			best, tied = n, false
		}
	}
	if tied {
		return -1
	}
	return best
}

// noteAgent takes a T1 that says nothing of contrast for a T1ce if it was acquired after a series that had some.
func noteAgent(all []*Recognition) {
	given := filter(all, func(r *Recognition) bool {
		return r.finding.Agent == role.AgentGiven && !r.Series.acquired.IsDerived() && !r.Series.began.IsZero()
	})
	if given == nil {
		return
	}
	first := slices.MinFunc(given, func(a, b *Recognition) int { return a.Series.began.Compare(b.Series.began) }).Series
	for _, r := range all {
		// A reformat has the time at which it was made.
		if r.Role == role.T1 && r.finding.Agent == role.AgentUnstated && r.finding.Origin == role.Original && r.Series.began.After(first.began) {
			r.Role, r.Why = role.T1ce, fmt.Sprintf("%s; acquired after series %d, which had contrast", r.Why, first.Number)
		}
	}
}

// parseMoment reads a DA and a TM to the second. It returns zero unless both are there.
func parseMoment(date, clock string) time.Time {
	clock = cmp.Or(clock, "none") + "0000"
	moment, _ := time.Parse("20060102150405", date+clock[:min(6, len(clock))])
	return moment
}
