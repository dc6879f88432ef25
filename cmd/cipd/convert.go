package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

func init() { commands = append(commands, convertCommand) }

func convertCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "convert INPUT... --out volume.nii.gz",
		Short: "Convert one series to NIfTI",
		Long: `Convert writes one series as float32 NIfTI, with its scaling applied, and for a
diffusion series FSL's bval and bvec beside it. INPUT is a file, a folder or a
zip. Of several series it takes the only diffusion series, or that of --series.
Diffusion series and their b=0 that --series names together are joined.`,
		Example: `  cipd convert study.zip --series 7 --out flair.nii.gz`,
		Args:    needsInput,
	}
	in := selectionFlags(command)
	out := requiredString(command, "out", "the `file` to write: .nii.gz or .nii")
	command.RunE = func(command *cobra.Command, args []string) error {
		if name := strings.ToLower(*out); !strings.HasSuffix(name, ".nii") && !strings.HasSuffix(name, ".nii.gz") {
			return fmt.Errorf("%s: convert writes NIfTI; end the name in .nii.gz or .nii", *out)
		}
		if err := prepareOutput(*out, args...); err != nil {
			return err
		}
		catalog, err := ingest.Scan(command.Context(), args...)
		if err != nil {
			return err
		}
		defer catalog.Close()
		series, err := catalog.LoadVolumes(command.Context(), in.request.Selection)
		if err != nil {
			return err
		}
		defer series.Close()
		warn(command, series.Warnings)
		if err := saveSeries(command.Context(), *out, series, newProgressBar(command)); err != nil {
			return err
		}
		size := series.Grid.Size
		say(command, "Wrote %d×%d×%d×%d voxels to %s.", size[0], size[1], size[2], series.Count, *out)
		return nil
	}
	return command
}

func saveSeries(ctx context.Context, path string, series *ingest.Volumes, bar progressBar) error {
	defer bar.clear()
	stem := filepath.Join(filepath.Dir(path), raster.Stem(path))
	if err := atomicfile.Spare(series.Files, path, stem+".bval", stem+".bvec"); err != nil {
		return err
	}
	read := func(n int) ([]float32, error) {
		bar.show("converting", float64(n)/float64(series.Count))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return series.Volume(n)
	}
	err := atomicfile.Write(path, func(w io.Writer) error {
		return nifti.Writer{Space: series.Space}.WriteFloat(w, series.Grid, series.Count, read, strings.EqualFold(filepath.Ext(path), ".gz"))
	})
	if err != nil || series.Gradients == nil {
		return err
	}
	if err := atomicfile.Write(stem+".bval", func(w io.Writer) error { return fsl.WriteValues(w, series.Gradients) }); err != nil {
		return err
	}
	return atomicfile.Write(stem+".bvec", func(w io.Writer) error { return fsl.WriteVectors(w, series.Grid, series.Gradients) })
}
