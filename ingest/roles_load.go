package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/adc"
	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/internal/sys/sample"
	"github.com/cipd-project/cipd/volume"
)

const (
	// The median of an ADC map lies between these, in mm²/s, from a fixed specimen to free water.
	lowestADC, highestADC = 0.1e-3, 4e-3
	// The top of an FA map lies between these. Noise takes some voxels to 1, and in some fits to √1.5.
	lowestFA, highestFA = 0.45, 1.3
)

// chooseByRole recognises the series of one examination.
func chooseByRole(all []*Series) (*choice, error) {
	if err := cmp.Or(checkOnePatient(all), checkOneSubject(all)); err != nil {
		return nil, err
	}
	found := filter(Examinations(all), func(e Examination) bool { return e.Roles != nil })
	switch {
	case found == nil:
		return nil, &SelectionError{
			Cause:  fmt.Errorf("no series was recognised as %s: the input has %s", strings.Join(role.All, ", "), listSeries(all, (*Series).label)),
			Advice: "name them, as in --roles T1=5,T2=7",
		}
	case len(found) > 1:
		return nil, &SelectionError{
			Cause:  fmt.Errorf("%s and %s seem to be of different examinations", found[0].Series[0].Series.label(), found[1].Series[0].Series.label()),
			Advice: "give one examination, or name the series, as in --roles T1=5,T2=7",
		}
	}
	ch := &choice{roles: found[0].Roles}
	for _, c := range ch.roles {
		r := found[0].Series[slices.IndexFunc(found[0].Series, func(r *Recognition) bool { return r.Series.ID == c.Series })]
		ch.volumes = append(ch.volumes, r.as(c.Role))
	}
	for _, r := range found[0].Series {
		if s := r.Series; !s.isSound() && !r.derived && (r.Role != "" || s.isDiffusion()) {
			ch.warnings = append(ch.warnings, "left out: "+s.labelError(s.Problem).Error())
		}
	}
	return ch, nil
}

// assign gives series the roles that were asked for, whatever they would be recognised as.
func (c *Catalog) assign(roles []RoleChoice) (*choice, error) {
	ch := &choice{}
	for _, asked := range roles {
		name := role.Spelt(asked.Role)
		if name == "" || slices.ContainsFunc(ch.roles, func(earlier RoleChoice) bool { return earlier.Role == name }) {
			return nil, fmt.Errorf("%.40q is no role, or is given twice; the roles are %s", asked.Role, strings.Join(role.All, ", "))
		}
		s, err := c.find(asked.Series)
		if err != nil {
			return nil, err
		}
		r := recognise(s)
		if err := r.check(name); err != nil {
			return nil, err
		}
		ch.roles, ch.volumes = append(ch.roles, RoleChoice{name, s.ID}), append(ch.volumes, r.as(name))
	}
	return ch, cmp.Or(checkOnePatient(ch.volumes), checkOneSubject(ch.volumes), ch.checkNamedSubjects(true))
}

// check says why the series cannot have a role, if so.
func (r *Recognition) check(name string) error {
	s := r.Series
	if r.derived && name == role.ADC {
		return nil
	} else if err := s.unusable(); err != nil && !r.derived {
		return err
	}
	if r.derived || s.isDiffusion() || s.contents.volumes > 1 && s.contents.echoFor(true) < 0 {
		return &SelectionError{Cause: fmt.Errorf("%s has %d volumes, so it cannot be the %s", s.label(), s.contents.volumes, name), Advice: "choose another series"}
	}
	return nil
}

// as returns the series as one volume that has the name of a role, and its unit.
// Of several it takes a magnitude: the shortest echo for a T1, and else the longest.
func (r *Recognition) as(name string) *Series {
	s, c := *r.Series, *r.Series.contents
	s.Kind, s.Problem, s.role, s.contents = KindVolume, nil, name, &c
	echo := max(0, c.echoFor(name != role.T1 && name != role.T1ce))
	c.volumes, c.gradients, c.kinds, c.open = 1, nil, nil, r.Series.contents.openOnly([]int{echo})
	switch {
	case name == role.ADC && r.derived:
		c.unit, c.adcOf = adc.Unit, r.Series
		if r.Series.planADC().Lopsided {
			c.warnings = append(slices.Clone(c.warnings), adc.LopsidedWarning)
		}
	case name == role.ADC:
		c.unit, c.finish = adc.Unit, scaleADC
	case name == role.FA:
		c.finish = scaleFA
	}
	return &s
}

// scaleADC goes by the values, since scanners store 10⁻⁶ or 10⁻³ mm²/s, or m²/s, and seldom say which.
func scaleADC(field *volume.Field) error {
	median := sample.Quantile(field.Data, 0.5)
	for _, factor := range []float64{1, 1e-3, 1e-6, 1e-9, 1e6, 1e-5} {
		if median*factor >= lowestADC && median*factor <= highestADC {
			scale(field.Data, factor)
			return nil
		}
	}
	field.Unit = ""
	return errors.New("its values are in no usual unit of ADC, and are used as they are")
}

// scaleFA undoes the factor by which scanners make whole numbers of it.
func scaleFA(field *volume.Field) error {
	top := sample.Quantile(field.Data, 0.999)
	for factor := 1.0; factor > 1e-5; factor /= 10 {
		if top*factor <= highestFA && (top*factor >= lowestFA || factor == 1) {
			scale(field.Data, factor)
			return nil
		}
	}
	return errors.New("its values are no usual multiple of FA, and are used as they are")
}

func scale(data []float32, factor float64) {
	for n := range data {
		data[n] = float32(float64(data[n]) * factor)
	}
}
