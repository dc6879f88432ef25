package ingest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxFields is the most axes that an analysis has, and so the most volumes that are loaded without being asked for by name.
const maxFields = 8

// Selection says which series to load. With the zero value, [Catalog.Load]
// takes the one diffusion series if there is one, and else every volume.
// Files other than DICOM that were given by name are always among them.
type Selection struct {
	// Series has IDs, series numbers or names. Several diffusion series are joined into one.
	Series []string
	// Fields has the names of the fields that the analysis will ask for. Where
	// Series is empty, the series that give such fields are loaded, and no others.
	Fields []string
	// Bval and Bvec are the paths of FSL tables for an image that is not DICOM, in place of those beside it.
	Bval, Bvec string
	// Grad is the path of an MRtrix3 table, in place of those.
	Grad string
	// ByRole takes the series that [Examinations] chooses, among Series if there are any, and names each field after its role.
	// The zero value does so too where a study has too many volumes to take them all, or a diffusion series without a tensor.
	ByRole bool
	// Roles takes the place of all the above. Its first series gives the grid.
	Roles []RoleChoice
}

// choice is the series that a selection comes to.
type choice struct {
	// diffusion has several series only if they are to be joined.
	diffusion, volumes []*Series
	warnings           []string
	// roles, unless nil, has one for each of volumes.
	roles []RoleChoice
}

func (ch *choice) all() []*Series { return slices.Concat(ch.diffusion, ch.volumes) }

func (s *Series) isNamed() bool     { return s.named }
func (s *Series) isDiffusion() bool { return s.Kind == KindDiffusion }
func (s *Series) isVolume() bool    { return s.Kind == KindVolume }
func (s *Series) isSound() bool     { return s.Problem == nil }

// candidates returns the series that sel names, or else all, with sel's gradient tables.
func (c *Catalog) candidates(sel Selection) ([]*Series, error) {
	if len(c.Series) == 0 {
		return nil, &SelectionError{
			Cause:  errors.New(strings.Join(append([]string{strings.Join(c.inputs, ", ") + ": there is no DICOM, NIfTI, NRRD or other known image in it"}, c.Warnings...), "; ")),
			Advice: "give such files, a folder of them, or a zip",
		}
	}
	var all []*Series
	for _, key := range splitNumbers(sel.Series) {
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
	withComponents(all, sel.Fields)
	if sel.Bval+sel.Bvec+sel.Grad == "" {
		return all, nil
	}
	if sel.Grad != "" && sel.Bval+sel.Bvec != "" {
		return nil, errors.New("give either --grad, or --bval and --bvec")
	}
	targets := filter(all, func(s *Series) bool { return s.raster != nil })
	if several := filter(targets, func(s *Series) bool { return s.raster.header.Channels > 1 }); several != nil {
		targets = several
	}
	if len(targets) != 1 {
		return nil, &SelectionError{
			Cause:  fmt.Errorf("--bval and --bvec, or --grad, go with one NIfTI or NRRD image or the like, and the input has %d that they could be for", len(targets)),
			Advice: "name that image alone",
		}
	}
	all[slices.Index(all, targets[0])] = targets[0].raster.withTables(sel, c.temp)
	return all, nil
}

var numberList = regexp.MustCompile(`^\d+(,\d+)+$`)

// splitNumbers lets "5,13" stand for two series. A name can have commas of its own, so only numbers are split.
func splitNumbers(keys []string) []string {
	var all []string
	for _, key := range keys {
		if numberList.MatchString(key) {
			all = append(all, strings.Split(key, ",")...)
		} else {
			all = append(all, key)
		}
	}
	return all
}

// find returns the one series with the given ID, number or name.
func (c *Catalog) find(key string) (*Series, error) {
	for _, matches := range []func(*Series) bool{
		func(s *Series) bool { return s.ID == key },
		func(s *Series) bool { return s.source != nil && strconv.Itoa(s.Number) == key },
		func(s *Series) bool { return s.Name == key },
		func(s *Series) bool { return s.parts[key] },
		func(s *Series) bool { return strings.EqualFold(s.Name, key) || containsFold(s.fieldNames(), key) },
	} {
		found := filter(c.Series, matches)
		// A report or a screenshot often has the number and name of the series that it was made from.
		if images := filter(found, func(s *Series) bool { return s.isVolume() || s.isDiffusion() }); images != nil {
			found = images
		}
		switch {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, &SelectionError{
				Cause:  fmt.Errorf("%q fits %d series", key, len(found)),
				Advice: fmt.Sprintf("choose by ID: %s", listSeries(found, func(s *Series) string { return s.ID + " for " + s.label() })),
			}
		}
	}
	return nil, fmt.Errorf("there is no series %q; the input has %s", key, listSeries(c.Series, (*Series).label))
}

// asGiven sorts series that were asked for into those to fit and those to take as fields.
func asGiven(all []*Series) *choice {
	references := missingReferences(all)
	ch := &choice{}
	for _, s := range all {
		if s.isDiffusion() || slices.Contains(references, s) {
			ch.diffusion = append(ch.diffusion, s)
		} else {
			ch.volumes = append(ch.volumes, s)
		}
	}
	return ch
}

// missingReferences returns the series of b=0 volumes that are meant for diffusion series: all where
// those have none, and else the runs that are too long to be axes beside FA, MD and RD.
func missingReferences(all []*Series) []*Series {
	weighted := filter(all, func(s *Series) bool { return s.isDiffusion() && s.contents != nil })
	if weighted == nil {
		return nil
	}
	if slices.ContainsFunc(weighted, (*Series).hasReference) {
		return filter(all, func(s *Series) bool { return s.isReferenceOnly() && s.contents.volumes > maxFields-3 })
	}
	// Philips states b=0 on its T1 too. If none has the right grid, joining says so.
	references := filter(all, (*Series).isReferenceOnly)
	if alike := filter(references, func(s *Series) bool { return s.contents.grid.Same(weighted[0].contents.grid) }); alike != nil {
		return alike
	}
	return references
}
