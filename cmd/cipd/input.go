package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/pipeline"
)

const inputHelp = `INPUT is a file, a folder or a zip, recognised by content: DICOM, NIfTI, NRRD,
MRtrix3, MGH or MetaImage. Give one diffusion series (NIfTI with its bval and
bvec beside it) or fitted tensor, or 1 to 8 scalar volumes. Of a study with
exactly one DTI series, that one is taken. A routine study without one is read by
role: T1, T1ce, T2, FLAIR, ADC and FA.`

// input holds the flags that say what to analyse and how.
type input struct{ request pipeline.Request }

// selectionFlags adds the flags that choose among the inputs.
func selectionFlags(command *cobra.Command) *input {
	in := &input{}
	flags, selection := command.Flags(), &in.request.Selection
	flags.StringArrayVar(&selection.Series, "series", nil, "the series to read, by `number`, name or UID; repeat it for several")
	flags.StringVar(&selection.Bval, "bval", "", "the b-value `file`, if it is not beside the image")
	flags.StringVar(&selection.Bvec, "bvec", "", "the direction `file`, if it is not beside the image")
	flags.StringVar(&selection.Grad, "grad", "", "an MRtrix3 gradient `file`, in place of --bval and --bvec")
	return in
}

// inputFlags adds those and the parameters of the analysis. A parameter that
// is not given stays zero, so that a brush document's own can take its place.
func inputFlags(command *cobra.Command) *input {
	in := selectionFlags(command)
	flags, options := command.Flags(), &in.request.Options
	flags.Var(rolesFlag{&in.request.Selection}, "roles", "read a study by role: `auto`, or as in T1=5,T2=7, where the first gives the grid")
	flags.StringSliceVar(&options.Fields, "fields", nil, "the axes `A,B,C` from left to right (default FA,MD,RD, or every volume)")
	flags.IntSliceVar(&options.Shells, "shells", nil, "fit the tensor to the shells at these b-values `B1,B2` and the references (default all)")
	flags.VarPF(motionFlag{&in.request}, "motion", "", "correct a diffusion series for head motion and eddy currents").NoOptDefVal = "true"
	flags.StringVar(&options.Align, "align", "", "move the other series to fit the first: `none|rigid` (default none)")
	flags.StringVar(&options.Normalize, "normalize", "", "the ends of each axis: `robust|tissue|minmax` (default robust)")
	flags.StringVar(&options.Background, "background", "", "leave out air and empty voxels: `auto|none` (default auto)")
	flags.Var(radiusFlag{options}, "radius", "half the width of a neighbourhood, in `voxels`, or a length such as 4mm (default 3)")
	flags.StringVar(&options.Fit, "fit", "", "the local fit: `exact|montecarlo|octree` (default exact)")
	flags.StringVar(&options.Domain, "domain", "", "neighbours in space or in value: `spatial|data` (default spatial)")
	flags.StringVar(&options.Density, "density", "", "the plot's bandwidth: `dynamic|fixed|points` (default dynamic)")
	return in
}

// gridFlag adds the flag that puts masks on another series.
func gridFlag(command *cobra.Command) *string {
	return command.Flags().String("grid", "", "write masks on the voxels of this `series`: a field's name, or a series' number or UID (default the first)")
}

// needsInput is the argument check of the commands that read a scan.
func needsInput(command *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("name the scan to read; see '%s --help'", command.CommandPath())
	}
	if flag := command.Flags().Lookup("radius"); flag != nil && flag.Changed && flag.Value.String() == "0" {
		return fmt.Errorf("--radius must be at least 1; see '%s --help'", command.CommandPath())
	}
	return nil
}

// requiredString adds a flag that must be given.
func requiredString(command *cobra.Command, name, usage string) *string {
	value := command.Flags().String(name, "", usage)
	_ = command.MarkFlagRequired(name) // fails only for an unknown name
	return value
}

// analyse runs the analysis, with its progress and warnings on standard error.
func (in *input) analyse(command *cobra.Command, paths []string) (*pipeline.Analysis, error) {
	in.request.Paths = paths
	bar := newProgressBar(command)
	analysed, err := pipeline.Run(command.Context(), in.request, bar.show)
	bar.clear()
	if err != nil {
		return nil, err
	}
	warn(command, analysed.Report.Warnings)
	return analysed, nil
}

// analyseFor analyses the scan as the brushes in a file ask.
func (in *input) analyseFor(command *cobra.Command, paths []string, brushesPath string) (*pipeline.Analysis, *pipeline.Brushes, error) {
	brushes, err := pipeline.ReadBrushes(brushesPath)
	if err != nil {
		return nil, nil, err
	}
	in.request = brushes.Request(in.request)
	analysed, err := in.analyse(command, paths)
	return analysed, brushes, err
}

// segmented is analyseFor, and applies the brushes.
func (in *input) segmented(command *cobra.Command, paths []string, brushesPath string) (*pipeline.Segmented, error) {
	analysed, brushes, err := in.analyseFor(command, paths, brushesPath)
	if err != nil {
		return nil, err
	}
	segmented, err := brushes.Apply(command.Context(), analysed)
	if err != nil {
		return nil, err
	}
	warn(command, segmented.Warnings)
	return segmented, nil
}
