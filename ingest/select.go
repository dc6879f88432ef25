package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// maxFields is the most axes that an analysis has, and so the most volumes that are loaded without being asked for by name.
const maxFields = 8

var (
	// namesLabels matches the name of a file that holds labels, not signal.
	namesLabels = regexp.MustCompile(`(?i)(^|[^a-z])((brain)?mask|d?seg|segmentation|labels?|marks|truth|roi)([^a-z]|$)`)
	// bidsSubject matches the part of a BIDS name that says whose scan it is.
	bidsSubject = regexp.MustCompile(`^sub-[[:alnum:]]+`)
)

// Selection says which series to load. With the zero value, [Catalog.Load]
// takes the one diffusion series if there is one, and else every volume.
// NIfTI and NRRD files that were given by name are always among them.
type Selection struct {
	// Series has IDs, series numbers or names. Several diffusion series are joined into one.
	Series []string
	// Fields has the names of the fields that the analysis will ask for. Where
	// Series is empty, the series that give such fields are loaded, and no others.
	Fields []string
	// Bval and Bvec are the paths of FSL tables for a NIfTI or NRRD image, in place of those beside it.
	Bval, Bvec string
}

// choice is the series that a selection comes to.
type choice struct {
	// diffusion has several series only if they are to be joined.
	diffusion, volumes []*Series
	warnings           []string
}

func (ch *choice) all() []*Series { return slices.Concat(ch.diffusion, ch.volumes) }

func (s *Series) isNamed() bool     { return s.raster != nil && s.raster.named }
func (s *Series) isDiffusion() bool { return s.Kind == KindDiffusion }
func (s *Series) isVolume() bool    { return s.Kind == KindVolume }
func (s *Series) isSound() bool     { return s.Problem == nil }

// candidates returns the series that sel names, or else all, with sel's gradient tables.
func (c *Catalog) candidates(sel Selection) ([]*Series, error) {
	if len(c.Series) == 0 {
		return nil, fmt.Errorf("%s: there is no DICOM, NIfTI or NRRD image in it; give such files, a folder of them, or a zip", strings.Join(c.inputs, ", "))
	}
	var all []*Series
	for _, key := range sel.Series {
		s, err := c.find(key)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(all, s) {
			all = append(all, s)
		}
	}
	if all == nil {
		all = slices.Clone(c.Series)
	}
	if sel.Bval == "" && sel.Bvec == "" {
		return all, nil
	}
	targets := filter(all, func(s *Series) bool { return s.raster != nil && s.raster.header != nil })
	if several := filter(targets, func(s *Series) bool { return s.raster.header.Channels > 1 }); several != nil {
		targets = several
	}
	if len(targets) != 1 {
		return nil, fmt.Errorf("--bval and --bvec go with one NIfTI or NRRD image, and the input has %d that they could be for; name that image alone", len(targets))
	}
	all[slices.Index(all, targets[0])] = targets[0].raster.withTables(sel.Bval, sel.Bvec, c.temp)
	return all, nil
}

// find returns the one series with the given ID, number or name.
func (c *Catalog) find(key string) (*Series, error) {
	for _, matches := range []func(*Series) bool{
		func(s *Series) bool { return s.ID == key },
		func(s *Series) bool { return s.source != nil && strconv.Itoa(s.Number) == key },
		func(s *Series) bool { return s.Name == key },
		func(s *Series) bool { return strings.EqualFold(s.Name, key) || containsFold(s.fieldNames(), key) },
	} {
		switch found := filter(c.Series, matches); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, fmt.Errorf("%q fits %d series; choose by ID: %s", key, len(found), listSeries(found, func(s *Series) string { return s.ID + " for " + s.label() }))
		}
	}
	return nil, fmt.Errorf("there is no series %q; the input has %s", key, listSeries(c.Series, (*Series).label))
}

func (c *Catalog) choose(sel Selection) (*choice, error) {
	all, err := c.candidates(sel)
	if err != nil {
		return nil, err
	}
	if len(sel.Series) > 0 {
		ch := asGiven(all)
		return ch, checkOnePatient(all)
	}
	return obvious(all, sel.Fields)
}

// Obvious returns the series that [Catalog.Load] would take, without a selection,
// from an input of just the given ones, and warnings about those that it would leave out.
func Obvious(among []*Series) (chosen []*Series, warnings []string, err error) {
	ch, err := obvious(among, nil)
	if err != nil {
		return nil, nil, err
	}
	return ch.all(), ch.warnings, nil
}

// asGiven sorts series that were asked for. One of only reference volumes joins a diffusion series that has none.
func asGiven(all []*Series) *choice {
	lacksReference := slices.ContainsFunc(all, func(s *Series) bool { return s.isDiffusion() && s.contents != nil }) &&
		!slices.ContainsFunc(all, func(s *Series) bool { return s.isDiffusion() && s.hasReference() })
	ch := &choice{}
	for _, s := range all {
		if s.isDiffusion() || lacksReference && s.isReferenceOnly() {
			ch.diffusion = append(ch.diffusion, s)
		} else {
			ch.volumes = append(ch.volumes, s)
		}
	}
	return ch
}

// obvious chooses among all series of an input, guided by the names of the fields that are wanted.
func obvious(all []*Series, fields []string) (*choice, error) {
	// Taking one patient's series out of several, unasked, would be a guess about whose mask this is.
	if err := cmp.Or(checkOnePatient(all), checkOneSubject(all)); err != nil {
		return nil, err
	}
	diffusion := filter(all, (*Series).isDiffusion)
	if named := filter(diffusion, (*Series).isNamed); named != nil {
		diffusion = named
	} else if sound := filter(diffusion, (*Series).isSound); sound != nil {
		diffusion = sound
	}
	// A tensor's field is derived rather than read, if it can be.
	derivable := slices.ContainsFunc(diffusion, (*Series).isSound)
	wanted := filter(fields, func(name string) bool { return !derivable || !fieldname.IsTensor(name) })
	asked := filter(all, func(s *Series) bool {
		return s.isVolume() && slices.ContainsFunc(s.fieldNames(), func(name string) bool { return containsFold(wanted, name) })
	})
	if asked != nil && len(wanted) == len(fields) && !slices.ContainsFunc(diffusion, (*Series).isNamed) {
		diffusion = nil
	}
	if len(diffusion) > 1 {
		return nil, manyDiffusion(diffusion)
	}

	ch := &choice{diffusion: diffusion}
	everything := diffusion == nil && asked == nil
	ch.volumes = filter(all, func(s *Series) bool {
		unasked := everything && s.isVolume() && (s.raster == nil || !namesLabels.MatchString(s.Name))
		return !s.isDiffusion() && (s.isNamed() || slices.Contains(asked, s) || unasked)
	})
	if len(ch.all()) == 0 {
		return nil, nothingUsable(all)
	}
	if err := checkUnambiguous(ch.volumes); err != nil {
		return nil, err
	}
	for _, s := range all {
		// What the user may have meant to be used is not passed over in silence.
		if matters := s.Kind == KindOther || s.isDiffusion() && diffusion != nil; matters && !s.isSound() && !slices.Contains(ch.all(), s) {
			ch.warnings = append(ch.warnings, "left out: "+s.blame(s.Problem).Error())
		} else if everything && s.isVolume() && !slices.Contains(ch.volumes, s) {
			ch.warnings = append(ch.warnings, "left out: "+s.label()+", whose name says that it holds labels")
		}
	}
	return ch, nil
}

func manyDiffusion(diffusion []*Series) error {
	if first := diffusion[0]; !first.isSound() {
		return fmt.Errorf("none of the %d diffusion series can be analysed: %w", len(diffusion), first.blame(first.Problem))
	}
	return fmt.Errorf("the input has %d diffusion series: %s; choose one with --series", len(diffusion), listSeries(diffusion, (*Series).label))
}

// nothingUsable explains an input without a volume, by its damage if it has any.
func nothingUsable(all []*Series) error {
	if broken := slices.IndexFunc(all, func(s *Series) bool { return !s.isSound() }); broken >= 0 {
		return all[broken].blame(all[broken].Problem)
	}
	if len(all) == 1 && all[0].unusable() != nil {
		return all[0].unusable()
	}
	return fmt.Errorf("the input has no volume to analyse, only %s; give a DTI or MRI series, or choose with --series", listSeries(all, (*Series).label))
}

// checkUnambiguous refuses to take, unasked, more volumes than an analysis has axes, or two of one name.
func checkUnambiguous(volumes []*Series) error {
	found := filter(volumes, func(s *Series) bool { return !s.isNamed() })
	if len(found) > maxFields {
		return fmt.Errorf("the input has %d volumes: %s; choose up to %d with --series or --fields", len(found), listSeries(found, (*Series).label), maxFields)
	}
	for _, s := range found {
		if twins := filter(found, func(other *Series) bool { return strings.EqualFold(other.Name, s.Name) }); len(twins) > 1 {
			return fmt.Errorf("the input has several volumes named %q: %s; choose with --series, or give one subject's folder", s.Name, listSeries(twins, (*Series).label))
		}
	}
	return nil
}

// checkOnePatient names the series, and not the people: the message may reach a log.
func checkOnePatient(all []*Series) error {
	known := filter(all, func(s *Series) bool { return s.source != nil && (s.isVolume() || s.isDiffusion()) })
	for _, s := range known {
		if !samePatient(s.source, known[0].source) {
			return fmt.Errorf("%s and %s belong to different patients; give one patient's study, or choose its series with --series", known[0].label(), s.label())
		}
	}
	return nil
}

// checkOneSubject does for BIDS names what checkOnePatient does for DICOM.
func checkOneSubject(all []*Series) error {
	known := filter(all, func(s *Series) bool { return s.raster != nil && !s.isNamed() && bidsSubject.MatchString(s.Name) })
	for _, s := range known {
		if bidsSubject.FindString(s.Name) != bidsSubject.FindString(known[0].Name) {
			return errors.New("the input holds several BIDS subjects; give one subject's folder, or use cipd batch")
		}
	}
	return nil
}
