package review

import (
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/version"
)

// What a browser opens with ease sets these limits.
const (
	// mostInFull subjects have three slices, and the others of mostShown the axial one.
	mostInFull, mostShown = 1000, 10000
	// groupSize subjects open and close together. A closed group costs the browser no layout and no pictures.
	groupSize = 100
	// mostListed bounds the lists of subjects that failed or are pending.
	mostListed = 1000
	// mostReasons is how many of its outlying measures a subject's card names.
	mostReasons = 3
)

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(pageSource)) })

type page struct {
	Version                          string
	Subjects, Done, Flagged, Outlier int
	Failed, Pending                  int
	// Limits says what a large cohort's page leaves out.
	Limits        []string
	PresetWarning string
	TooFew        bool
	Failures      iter.Seq[Subject]
	PendingNames  []string
	Parts         []partCharts
	Groups        []group
}

type partCharts struct {
	swatch
	Main, Others []chart
}

// swatch names a feature in its colour.
type swatch struct {
	Name  string
	Color template.CSS
}

type group struct {
	First, Last int
	Cards       iter.Seq[card]
}

type card struct {
	ID          int
	Name, Field string
	Slices      []slice
	Volumes     []featureVolume
	Flags       []analysis.Flag
	Outliers    []string
	// Notes are the warnings that only say which file gave a field.
	Warnings, Notes []string
}

type slice struct {
	// Left and Right are the letters of the directions at the picture's sides.
	Name, Left, Right string
	Source            template.URL
}

type featureVolume struct {
	swatch
	Millilitres string
}

// Write writes the page. again returns the nth subject that was added.
func (r *Report) Write(w io.Writer, again func(n int) (Subject, error)) error {
	r.rank()
	var unread error
	each := func(positions []int, yield func(place int, subject Subject) bool) {
		for place, n := range positions {
			subject, err := again(n)
			if err != nil {
				unread = err
			}
			if err != nil || !yield(place, subject) {
				return
			}
		}
	}
	p := r.overview()
	p.Failures = func(yield func(Subject) bool) {
		each(r.failed[:min(len(r.failed), mostListed)], func(_ int, subject Subject) bool { return yield(subject) })
	}
	for first := 0; first < min(len(r.done), mostShown); first += groupSize {
		members := r.done[first:min(first+groupSize, len(r.done))]
		p.Groups = append(p.Groups, group{first + 1, first + len(members), func(yield func(card) bool) {
			each(members, func(place int, subject Subject) bool {
				return yield(r.card(members[place], subject, first < mostInFull))
			})
		}})
	}
	if err := pageTemplate().Execute(w, p); err != nil {
		return err
	}
	return unread
}

func (r *Report) overview() *page {
	p := &page{
		Version: version.String(), Subjects: len(r.subjects), Done: len(r.done), Failed: len(r.failed), Pending: len(r.pending),
		TooFew: len(r.done) < fewestForOutliers, PresetWarning: r.presetWarning,
	}
	for _, subject := range r.subjects {
		if p.Flagged += min(subject.flags, 1); subject.isOutlier() {
			p.Outlier++
		}
	}
	for _, n := range r.pending[:min(len(r.pending), mostListed)] {
		p.PendingNames = append(p.PendingNames, r.subjects[n].name)
	}
	if p.Done > mostShown {
		p.Limits = append(p.Limits, fmt.Sprintf("Only the first %d of the %d finished subjects are shown. The counts and distributions are of all, and table.csv has every one.", mostShown, p.Done))
	}
	if p.Done > mostInFull {
		p.Limits = append(p.Limits, fmt.Sprintf("After the first %d, a subject has only its axial slice.", mostInFull))
	}
	if max(p.Failed, p.Pending) > mostListed {
		p.Limits = append(p.Limits, fmt.Sprintf("At most %d failed and %[1]d pending subjects are listed, and table.csv has every one.", mostListed))
	}
	for _, part := range r.parts {
		charts := partCharts{swatch: r.swatch(part)}
		for _, m := range part.measures {
			if part.isMain(m) {
				charts.Main = append(charts.Main, r.chart(part, m))
			} else {
				charts.Others = append(charts.Others, r.chart(part, m))
			}
		}
		p.Parts = append(p.Parts, charts)
	}
	return p
}

func (r *Report) swatch(p *part) swatch {
	feature := r.legend[p.label-1]
	if p.side != "" {
		feature.Name += ", " + p.side
	}
	return swatch{feature.Name, template.CSS(fmt.Sprintf("#%02x%02x%02x", feature.Color.R, feature.Color.G, feature.Color.B))}
}

func (r *Report) card(n int, subject Subject, inFull bool) card {
	c := card{ID: n, Name: subject.Name, Flags: subject.Flags}
	if picture := subject.Picture; picture != nil {
		c.Field, c.Slices = picture.Field, []slice{{"Axial", "R", "L", ""}, {"Coronal", "R", "L", ""}, {"Sagittal", "A", "P", ""}}
		if !inFull {
			c.Slices = c.Slices[:1]
		}
		for view := range c.Slices {
			c.Slices[view].Source = template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(picture.Slices[view]))
		}
	}
	for _, p := range r.parts {
		if m := p.byColumn[volumeColumn]; m != nil && !math.IsNaN(m.of(n)) {
			c.Volumes = append(c.Volumes, featureVolume{r.swatch(p), figure(m.of(n))})
		}
		for _, m := range p.measures {
			if p.isOutlier(m, n) {
				reason := fmt.Sprintf("%s: %s %s, against the cohort's %s", r.swatch(p).Name, m.name(), m.withUnit(m.of(n)), m.withUnit(m.median))
				if c.Outliers = append(c.Outliers, reason); m.column == volumeColumn {
					c.Outliers = slices.Insert(c.Outliers[:len(c.Outliers)-1], 0, reason)
				}
			}
		}
	}
	if more := len(c.Outliers) - mostReasons; more > 0 {
		c.Outliers = c.Outliers[:mostReasons]
		c.Outliers[mostReasons-1] += fmt.Sprintf("; and in %d more measures", more)
	}
	for _, warning := range subject.Warnings {
		switch {
		case warning == subject.PresetWarning, slices.ContainsFunc(subject.Flags, func(flag analysis.Flag) bool { return flag.Message == warning }):
		case strings.HasPrefix(warning, "the field ") && strings.Contains(warning, " is read from "):
			c.Notes = append(c.Notes, warning)
		default:
			c.Warnings = append(c.Warnings, warning)
		}
	}
	return c
}
