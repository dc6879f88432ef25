package ingest

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
)

var (
	// namesLabels matches the name of a file that holds labels, not signal.
	namesLabels = regexp.MustCompile(`(?i)(^|[^a-z])((brain)?mask|d?seg|segmentation|labels?|marks|truth|roi)([^a-z]|$)`)
	// bidsSubject matches the part of a BIDS name that says whose scan it is.
	bidsSubject = regexp.MustCompile(`^sub-[[:alnum:]]+`)
)

// DefaultSeries returns the series that [Catalog.Load] would take, without a selection,
// from an input of just the given ones, and warnings about those that it would leave out.
// Where the user has to choose, the error is a [*SelectionError].
func DefaultSeries(among []*Series) (chosen []*Series, warnings []string, err error) {
	ch, err := chooseByDefault(among, nil)
	if err != nil {
		return nil, nil, err
	}
	return ch.all(), ch.warnings, nil
}

// Obvious is [DefaultSeries].
//
// Deprecated: Use [DefaultSeries].
func Obvious(among []*Series) (chosen []*Series, warnings []string, err error) {
	return DefaultSeries(among)
}

// chooseByDefault chooses among all series of an input, guided by the names of the fields that are wanted.
func chooseByDefault(all []*Series, fields []string) (*choice, error) {
	// Taking one patient's series out of several, unasked, would be a guess about whose mask this is.
	if err := cmp.Or(checkOnePatient(all), checkOneSubject(all)); err != nil {
		return nil, err
	}
	all, copies := withoutCopies(all)
	diffusion := filter(all, func(s *Series) bool { return s.isDiffusion() && !isSpareTensor(s, all, fields) })
	if named := filter(diffusion, (*Series).isNamed); named != nil {
		diffusion = named
	} else if sound := filter(diffusion, (*Series).isSound); sound != nil {
		diffusion = sound
	}
	// A tensor's field is derived rather than read, if it can be.
	wanted := filter(fields, func(name string) bool {
		return !slices.ContainsFunc(diffusion, func(s *Series) bool { return s.isSound() && s.derives(name) })
	})
	asked := filter(all, func(s *Series) bool {
		return s.isVolume() && slices.ContainsFunc(s.fieldNames(), func(name string) bool { return containsFold(wanted, name) })
	})
	if asked != nil && len(wanted) == len(fields) && !slices.ContainsFunc(diffusion, (*Series).isNamed) {
		diffusion = nil
	}
	// A stored map of the same name may stand in for a tensor's field, and has other units or another fit.
	tensorMeant := diffusion != nil || slices.ContainsFunc(fields, fieldname.IsTensor)
	if err := checkOneDiffusion(diffusion, filter(all, (*Series).isVolume)); err != nil {
		return nil, err
	}

	ch := &choice{diffusion: diffusion, warnings: copies}
	everything := diffusion == nil && asked == nil
	if everything {
		asked = withoutLabels(filter(all, (*Series).isVolume))
	}
	ch.volumes = filter(all, func(s *Series) bool { return !s.isDiffusion() && (s.isNamed() || slices.Contains(asked, s)) })
	if len(ch.all()) == 0 {
		return nil, nothingUsable(all)
	}
	if err := cmp.Or(checkUnambiguous(ch.volumes), ch.checkNamedSubjects(false)); err != nil {
		return nil, err
	}
	for _, s := range all {
		// What the user may have meant to be used is not passed over in silence.
		if matters := s.Kind == KindOther || s.isDiffusion() && tensorMeant; matters && !s.isSound() && !slices.Contains(ch.all(), s) {
			ch.warnings = append(ch.warnings, "left out: "+s.labelError(s.Problem).Error())
		} else if everything && s.isVolume() && !slices.Contains(ch.volumes, s) {
			ch.warnings = append(ch.warnings, "left out: "+s.label()+", which holds labels, by its name or its few values")
		}
	}
	return ch, nil
}

// isSpareTensor reports whether s is a fitted tensor that merely lies beside its diffusion series, or beside all wanted fields.
func isSpareTensor(s *Series, all []*Series, fields []string) bool {
	if !s.isFitted() || s.isNamed() {
		return false
	}
	isStored := func(field string) bool {
		return slices.ContainsFunc(all, func(other *Series) bool { return other.isVolume() && containsFold(other.fieldNames(), field) })
	}
	return len(fields) > 0 && len(filter(fields, isStored)) == len(fields) ||
		slices.ContainsFunc(all, func(other *Series) bool { return other.isDiffusion() && other.isSound() && !other.isFitted() })
}

// withoutLabels leaves out the masks and marks that lie among a subject's volumes.
func withoutLabels(volumes []*Series) []*Series {
	unmarked := filter(volumes, func(s *Series) bool { return s.raster == nil || !namesLabels.MatchString(s.Name) })
	signal := filter(unmarked, func(s *Series) bool { return s.raster == nil || s.isNamed() || !s.raster.header.HoldsLabels() })
	if signal == nil {
		// Where all have few values, they are a synthetic image.
		return unmarked
	}
	return signal
}

// checkOneDiffusion refuses several diffusion series, and one that cannot be
// fitted: going on with the study's other volumes would hide its problem.
func checkOneDiffusion(diffusion, volumes []*Series) error {
	if len(diffusion) == 0 || len(diffusion) == 1 && diffusion[0].isSound() {
		return nil
	}
	if slices.ContainsFunc(diffusion, (*Series).isSound) {
		return &SelectionError{
			Cause:  fmt.Errorf("the input has %d diffusion series: %s", len(diffusion), listSeries(diffusion, (*Series).label)),
			Advice: "choose one with --series",
		}
	}
	err := diffusion[0].unusable()
	if len(diffusion) > 1 {
		err = fmt.Errorf("none of the %d diffusion series can be analysed: %w", len(diffusion), err)
	}
	if len(volumes) > 0 {
		err = fmt.Errorf("%w. With --series you can choose %s", err, listSeries(volumes, (*Series).label))
	}
	return err
}

// nothingUsable explains an input without a volume, by its damage if it has any.
func nothingUsable(all []*Series) error {
	if broken := slices.IndexFunc(all, func(s *Series) bool { return !s.isSound() }); broken >= 0 {
		return all[broken].labelError(all[broken].Problem)
	}
	if len(all) == 1 && all[0].unusable() != nil {
		return all[0].unusable()
	}
	return &SelectionError{
		Cause:  fmt.Errorf("the input has no volume to analyse, only %s", listSeries(all, (*Series).label)),
		Advice: "give a DTI or MRI series, or choose with --series",
	}
}

// checkUnambiguous refuses to take, unasked, more volumes than an analysis has axes, or two of one name.
func checkUnambiguous(volumes []*Series) error {
	found := filter(volumes, func(s *Series) bool { return !s.isNamed() })
	if len(found) > maxFields {
		return &SelectionError{
			Cause:  fmt.Errorf("the input has %d volumes: %s", len(found), listSeries(found, (*Series).label)),
			Advice: fmt.Sprintf("choose up to %d with --series or --fields", maxFields),
		}
	}
	for _, s := range found {
		if twins := filter(found, func(other *Series) bool { return strings.EqualFold(other.Name, s.Name) }); len(twins) > 1 {
			return &SelectionError{
				Cause:  fmt.Errorf("the input has several volumes named %q: %s", s.Name, listSeries(twins, (*Series).label)),
				Advice: "choose with --series, or give one subject's folder",
			}
		}
	}
	return nil
}

// checkOnePatient names the series, and not the people: the message may reach a log.
func checkOnePatient(all []*Series) error {
	known := filter(all, func(s *Series) bool { return s.source != nil && (s.contents != nil || s.isVolume() || s.isDiffusion()) })
	for _, s := range known {
		if !samePatient(s.source, known[0].source) {
			return &SelectionError{
				Cause:  fmt.Errorf("%s and %s belong to different patients", known[0].label(), s.label()),
				Advice: "give one patient's study, or choose its series with --series",
			}
		}
	}
	return nil
}

// checkOneSubject does for BIDS names what checkOnePatient does for DICOM.
func checkOneSubject(all []*Series) error {
	known := filter(all, func(s *Series) bool { return s.subject() != "" })
	for _, s := range known {
		if s.subject() != known[0].subject() {
			return &SelectionError{
				Cause:  fmt.Errorf("%s and %s show that the input holds several BIDS subjects", known[0].label(), s.label()),
				Advice: "give one subject's folder or files, or use cipd batch",
			}
		}
	}
	return nil
}

// subject returns the BIDS subject that an image is named after, or else its nearest folder, or "".
func (s *Series) subject() string {
	if s.raster == nil {
		return ""
	}
	for _, part := range slices.Backward(strings.Split(filepath.ToSlash(s.Files[0]), "/")) {
		if subject := bidsSubject.FindString(part); subject != "" {
			return subject
		}
	}
	return ""
}
