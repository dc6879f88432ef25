package ingest

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cipd-project/cipd/internal/fieldname"
)

// choose takes the series that the selection names, or else those that are obvious. Only where that
// gives nothing to analyse does it turn to the roles of a whole study, and then to a diffusion series without a tensor.
func (c *Catalog) choose(sel Selection) (*choice, error) {
	if len(sel.Roles) > 0 {
		return c.assign(sel.Roles)
	}
	all, err := c.candidates(sel)
	if err != nil {
		return nil, err
	} else if sel.ByRole {
		return chooseByRole(all)
	}
	ch, refusal := chooseAmong(all, sel)
	if refusal == nil && ch.givesADCFields(sel.Fields) {
		return ch, nil
	}
	if len(sel.Series)+len(sel.Fields) == 0 && isRoutineStudy(all, refusal) {
		if byRole, err := chooseByRole(all); err == nil && len(byRole.roles) > 1 {
			return byRole, nil
		}
	}
	if routine := withRoutineDWI(all, sel.Fields); routine != nil {
		if ch, err := chooseAmong(routine, sel); err == nil || !slices.ContainsFunc(all, (*Series).HasTensor) && refusal != nil {
			return ch, err
		}
	}
	return ch, refusal
}

// chooseAmong also finds every reason not to load what it chooses.
func chooseAmong(all []*Series, sel Selection) (ch *choice, err error) {
	if len(sel.Series) > 0 {
		ch = asGiven(all)
		err = cmp.Or(checkOnePatient(all), checkOneSubject(all), ch.checkNamedSubjects(true))
	} else {
		ch, err = chooseByDefault(all, sel.Fields)
	}
	if err == nil {
		_, _, _, err = ch.plan(sel.Fields)
	}
	return ch, err
}

// givesADCFields reports whether those of ADC, B0 and DWI that are wanted will be there.
func (ch *choice) givesADCFields(wanted []string) bool {
	var names []string
	for _, s := range ch.volumes {
		names = append(names, s.fieldNames()...)
	}
	return ch.diffusion != nil || !slices.ContainsFunc(wanted, func(name string) bool {
		return fieldname.IsOfADC(name) && fieldname.Match(name, wanted, names) == nil
	})
}

// isRoutineStudy reports whether a refusal is only about too many series or a DWI without a tensor.
// Going on would hide a DTI or its problem, and a DWI that was named on its own is meant to give the grid.
func isRoutineStudy(all []*Series, refusal error) bool {
	diffusion := filter(all, (*Series).isDiffusion)
	_, tooMany := errors.AsType[*SelectionError](refusal)
	return (tooMany || diffusion != nil) && !slices.ContainsFunc(diffusion, func(s *Series) bool { return !s.IsRoutineDWI() || s.isNamed() })
}
