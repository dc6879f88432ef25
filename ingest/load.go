package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// Dataset is the input of one analysis.
type Dataset struct {
	// Diffusion is nil without a diffusion series. It can be read until the data set is closed.
	Diffusion *volume.Diffusion
	// Tensors is set in place of Diffusion where the input is a fitted tensor.
	Tensors *volume.Tensors
	// GradientSource says which attribute or file gave the directions, and in which coordinate system.
	GradientSource string
	// Fields lie on their own grids, in the order given, and have unique names.
	Fields []volume.Field
	// Origins has the series of each of Fields.
	Origins []Origin
	// Source describes the diffusion series, or else that of Fields[0]. It is nil unless that is DICOM.
	Source *Source
	// Space is that of the same series.
	Space volume.Space
	// Files has what was read, as in [Series].
	Files    []string
	Warnings []string
	// Roles is nil unless the series were chosen by role. It then has the role and the series' ID of each of Fields.
	Roles []RoleChoice
	// TraceMaps has ADC, B0 and DWI where the first of Fields is a volume of a trace series.
	TraceMaps []volume.Field
	// ADCSeries is the diffusion series that Fields[ADCField] was computed from for the role of ADC, or nil.
	// It can be read until the data set is closed.
	ADCSeries *volume.Diffusion
	ADCField  int
	// FrameWarnings are those of Warnings that an alignment of Fields makes needless.
	FrameWarnings []string

	signal signal
}

// Close releases the diffusion series. The fields stay valid.
func (d *Dataset) Close() error {
	if d.signal == nil {
		return nil
	}
	return d.signal.Close()
}

// Load reads the series that sel comes to. It never mixes patients. The caller closes the data set.
func (c *Catalog) Load(ctx context.Context, sel Selection) (*Dataset, error) {
	ch, err := c.choose(sel)
	if err != nil {
		return nil, err
	}
	tensor, diffusion, plans, err := ch.plan(sel.Fields)
	if err != nil {
		return nil, err
	}
	d := &Dataset{Warnings: slices.Concat(c.Warnings, ch.warnings), Roles: ch.roles}
	d.describe(ch)

	// The last piece is the diffusion series.
	err = parallel.For(ctx, len(plans)+1, func(_, n int) (err error) {
		if n < len(plans) && plans[n].contents.adcOf != nil {
			d.ADCField = n // each role is one field
			return d.computeADC(ctx, plans[n])
		} else if n < len(plans) {
			return plans[n].read(ctx)
		} else if diffusion != nil {
			d.signal, err = diffusion.open(ctx)
		} else if tensor != nil {
			d.Tensors, err = tensor.readTensors(ctx)
			d.GradientSource = tensor.contents.gradientSource
		} else {
			d.TraceMaps, err = ch.traceMaps(ctx)
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(c.temp.rename(err), d.Close())
	}
	for n, plan := range plans {
		if finish := plan.contents.finish; finish != nil {
			if doubt := finish(&plan.fields[0]); doubt != nil {
				d.Warnings = append(d.Warnings, fmt.Sprintf("%s: %v", ch.volumes[n].label(), doubt))
			}
		}
		d.Fields = append(d.Fields, plan.fields...)
	}
	d.Origins = origins(ch, plans)
	if diffusion != nil {
		d.Diffusion, d.GradientSource = diffusion.diffusion(d.signal, ch.diffusion...), diffusion.gradientSource
		if len(ch.diffusion) > 1 {
			for _, warning := range diffusion.warnings {
				d.Warnings = append(d.Warnings, c.temp.userPaths(warning))
			}
		}
	}
	return d, nil
}

// plan says what is read as a fitted tensor, as a diffusion series and as fields.
func (ch *choice) plan(wanted []string) (tensor *Series, diffusion *contents, plans []*fieldPlan, err error) {
	if tensor, err = ch.tensor(); tensor == nil && err == nil {
		diffusion, err = joinDiffusion(ch.diffusion)
	}
	if err == nil {
		plans, err = planFields(ch, wanted)
	}
	return tensor, diffusion, plans, err
}

// describe gathers the source, files and warnings of the chosen series.
func (d *Dataset) describe(ch *choice) {
	all := ch.all()
	main := all[max(0, slices.IndexFunc(ch.diffusion, (*Series).hasReference))]
	d.Space = main.space()
	if main.source != nil {
		source := *main.source
		source.Slices = slices.Clone(source.Slices)
		d.Source = &source
	}
	for _, s := range all {
		d.Files, d.Warnings = append(d.Files, s.Files...), append(d.Warnings, s.warnings()...)
		if s.source == nil || d.Source == nil {
			continue
		}
		d.Source.Lossy = d.Source.Lossy || s.source.Lossy
		// Without that UID, only the study shows that two series were scanned in one position.
		if cmp.Or(s.source.FrameOfReferenceUID, s.StudyUID) == cmp.Or(d.Source.FrameOfReferenceUID, d.Source.StudyUID) {
			continue
		}
		doubt := fmt.Sprintf("%s and %s have different frames of reference, so they may not line up; ", main.label(), s.label())
		if slices.Contains(ch.diffusion, s) {
			// Runs are joined voxel by voxel, before any alignment.
			doubt += "correct their motion with --motion or in the workbench, and check the slices"
		} else {
			doubt += "align them with --align rigid or in the parameters, and check the slices"
			d.FrameWarnings = append(d.FrameWarnings, doubt)
		}
		d.Warnings = append(d.Warnings, doubt)
	}
}

// fieldPlan is the volumes of one series that become fields.
type fieldPlan struct {
	contents *contents
	volumes  []int
	fields   []volume.Field
}

// planFields names the fields, and finds every reason not to load before anything is read.
func planFields(ch *choice, wanted []string) ([]*fieldPlan, error) {
	taken := names{}
	for _, name := range fieldname.Tensor {
		if ch.diffusion != nil && (!ch.diffusion[0].isFitted() || ch.diffusion[0].derives(name)) {
			taken.unique(name)
		}
	}
	if ch.diffusion != nil && ch.diffusion[0].onlyADC {
		taken = names{"adc": 1, "b0": 1, "dwi": 1}
	}
	var plans []*fieldPlan
	for _, s := range ch.volumes {
		if err := s.unusable(); err != nil {
			return nil, err
		}
		plan, all := &fieldPlan{contents: s.contents}, s.fieldNames()
		for n, name := range all {
			if len(all) <= maxFields || containsFold(wanted, name) {
				plan.volumes = append(plan.volumes, n)
				plan.fields = append(plan.fields, volume.Field{Name: taken.unique(name), Unit: s.contents.unit, Grid: s.contents.grid})
			}
		}
		if plan.fields == nil {
			return nil, &SelectionError{
				Cause:  fmt.Errorf("%s: it has %d volumes and no diffusion gradients", s.label(), len(all)),
				Advice: fmt.Sprintf("choose up to %d with --fields %s,%s, or for a NIfTI diffusion series give --bval and --bvec", maxFields, all[0], all[1]),
			}
		}
		plans = append(plans, plan)
	}
	// Without names or a tensor every field is an axis.
	if len(taken) > maxFields && len(wanted) == 0 && ch.diffusion == nil {
		return nil, &SelectionError{
			Cause:  fmt.Errorf("the input has %d volumes, in %s, and the limit is %d", len(taken), listSeries(ch.volumes, (*Series).label), maxFields),
			Advice: "give fewer, or choose with --fields",
		}
	}
	return plans, nil
}

func (p *fieldPlan) read(ctx context.Context) error {
	source, err := p.contents.open(ctx)
	if err != nil {
		return err
	}
	err = parallel.For(ctx, len(p.fields), func(_, n int) (err error) {
		p.fields[n].Data, err = readWhole(source, p.contents.grid, p.volumes[n])
		return err
	})
	return errors.Join(err, source.Close())
}

// labelError says which series an error is about, unless the error names its file already.
func (s *Series) labelError(err error) error {
	if s.source == nil {
		return err
	}
	return fmt.Errorf("%s: %w", s.label(), err)
}

// unusable says why the series gives no fields, or is nil.
func (s *Series) unusable() error {
	switch {
	case s.Problem != nil:
		return s.labelError(s.Problem)
	case s.contents == nil:
		return &SelectionError{
			Cause:  s.labelError(fmt.Errorf("%w, so it gives no volume", s.noContents)),
			Advice: "choose a DTI or MRI series",
		}
	case s.Kind == KindOther:
		return &SelectionError{Cause: s.labelError(errors.New("it is a single slice")), Advice: "give the folder with all of its series"}
	}
	return nil
}

func (s *Series) warnings() []string {
	all := slices.Clone(s.contents.warnings)
	for n := range all {
		all[n] = s.labelError(errors.New(all[n])).Error()
	}
	return all
}
