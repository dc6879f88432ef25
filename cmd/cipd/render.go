package main

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/render"
)

func init() { commands = append(commands, renderCommand) }

// standardViews holds the azimuth and elevation of each value of --view.
var standardViews = map[string][2]float64{
	"oblique":  {render.ObliqueAzimuth, render.ObliqueElevation},
	"anterior": {0, 0}, "posterior": {180, 0},
	"left": {90, 0}, "right": {-90, 0},
	"superior": {180, 90}, "inferior": {0, -90},
}

func renderCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "render INPUT... [--brushes FILE] --out FILE.png",
		Short: "Draw a scan and its features as a volume picture",
		Long: `Render draws the picture that the browser shows, with OpenGL. It needs no
display and no graphics card. Without --brushes it draws the anatomy alone.

` + inputHelp,
		Example: `  cipd render dwi.nii.gz --brushes brushes.json --out picture.png
  cipd render t1.nii.gz --view superior --clip axial --out cut.png`,
		Args: needsInput,
	}
	in := inputFlags(command)
	brushes := command.Flags().String("brushes", "", "the brush document, or a record, as a `file`")
	out := requiredString(command, "out", "the PNG `file` to write")
	chosenView := viewFlags(command)

	command.RunE = func(command *cobra.Command, args []string) error {
		view, err := chosenView()
		if err != nil {
			return err
		}
		if !strings.EqualFold(filepath.Ext(*out), ".png") {
			return fmt.Errorf("%s: the picture is a PNG; give --out a name that ends in .png", *out)
		}
		if err := render.CheckOpenGL(); err != nil {
			return err
		}
		if err := prepareOutput(*out, append(args, *brushes)...); err != nil {
			return err
		}
		subject, err := in.subject(command, args, *brushes)
		if err != nil {
			return err
		}
		picture, err := render.Volume(command.Context(), subject, view)
		if err != nil {
			return err
		}
		if err := atomicfile.Write(*out, func(w io.Writer) error { return render.EncodePNGAt(w, picture, view.DPI) }); err != nil {
			return err
		}
		say(command, "Wrote %s.", *out)
		return nil
	}
	return command
}

// viewFlags adds the flags of the camera and the shading, and returns a function that reads them.
func viewFlags(command *cobra.Command) func() (render.View, error) {
	var view render.View
	flags := command.Flags()
	name := flags.String("view", "oblique", "the `side` to look at: oblique, anterior, posterior, left, right, superior or inferior")
	flags.Float64Var(&view.Azimuth, "azimuth", 0, "instead of the view's, in `degrees`: 0 looks at the face, 90 at the left side")
	flags.Float64Var(&view.Elevation, "elevation", 0, "instead of the view's, in `degrees`: 90 looks from above")
	flags.Float64Var(&view.Zoom, "zoom", 1, "the magnification, as a `factor`")
	flags.IntVar(&view.Width, "width", 800, "in `pixels`")
	flags.IntVar(&view.Height, "height", 800, "in `pixels`")
	flags.StringVar(&view.Shading, "shading", render.ShadingOcclusion, "`occlusion|optimized|phong`; optimized lets faint features give way to opaque ones")
	flags.Float64Var(&view.SamplingRate, "sampling-rate", 1, "`samples` per voxel along a ray")
	anatomy := flags.Float64("anatomy", 0, "the `opacity` of the anatomy, 0 to 1 (default 0.3, or 1 without features)")
	flags.StringVar(&view.Clip, "clip", "", "cut away the near side of a `plane`: axial, coronal or sagittal")
	flags.Float64Var(&view.ClipOffset, "clip-offset", 0, "that plane's `place`, from -1 to 1 towards the top, the front or the right")
	flags.StringVar(&view.Background, "background-colour", "", "`white|black`, for print (default almost black)")
	flags.Float64Var(&view.DPI, "dpi", 0, "the `resolution` in print, which is written into the file and sizes the lettering")

	return func() (render.View, error) {
		angles, ok := standardViews[strings.ToLower(*name)]
		if !ok {
			return view, fmt.Errorf("--view is %q; it must be one of %s", *name, strings.Join(slices.Sorted(maps.Keys(standardViews)), ", "))
		}
		if !flags.Changed("azimuth") {
			view.Azimuth = angles[0]
		}
		if !flags.Changed("elevation") {
			view.Elevation = angles[1]
		}
		if flags.Changed("anatomy") {
			view.Anatomy = anatomy
		}
		return view, view.Validate()
	}
}

// subject analyses the scan and, if a file is named, applies its brushes.
func (in *input) subject(command *cobra.Command, paths []string, brushesPath string) (render.Subject, error) {
	if brushesPath == "" {
		analysed, err := in.analyse(command, paths)
		if err != nil {
			return render.Subject{}, err
		}
		return render.Subject{Result: analysed.Result}, nil
	}
	segmented, err := in.segmented(command, paths, brushesPath)
	if err != nil {
		return render.Subject{}, err
	}
	return render.Subject{Result: segmented.Analysis.Result, Segmentation: segmented.Segmentation, Document: segmented.Document}, nil
}
