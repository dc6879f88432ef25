package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/render"
)

func init() { commands = append(commands, analyzeCommand) }

func analyzeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "analyze INPUT... --out DIR",
		Short: "Derive a scan's fields and draw its indexed points",
		Long: `Analyze writes plot.png, report.json and the derived fields (fields/FA.nii.gz
and so on) into a folder.

` + inputHelp,
		Example: `  cipd analyze dwi.nii.gz --out results
  cipd analyze t1.nii.gz t2.nii.gz flair.nii.gz --out results --points
  cipd analyze study.zip --fields FA,MD,T1 --out results`,
		Args: needsInput,
	}
	in := inputFlags(command)
	out := requiredString(command, "out", "the `folder` to write")
	points := command.Flags().Bool("points", false, "also write every voxel's indexed points, into points/")
	command.RunE = func(command *cobra.Command, args []string) error {
		outcome, err := in.analyse(command, args)
		if err != nil {
			return err
		}
		if err := saveAnalysis(command.Context(), *out, outcome, *points); err != nil {
			return err
		}
		say(command, "Analysed %d voxels on the axes %s. Results are in %s.", outcome.Report.Voxels, strings.Join(outcome.Result.Options.Fields, ", "), *out)
		return nil
	}
	return command
}

// saveAnalysis writes the report last, so that it shows a finished folder.
func saveAnalysis(ctx context.Context, dir string, outcome *pipeline.Outcome, points bool) error {
	started, reportPath := time.Now(), filepath.Join(dir, "report.json")
	earlier := earlierAnalysis(dir, reportPath)
	if err := spareInputs(outcome.Files, earlier...); err != nil {
		return err
	}
	for _, path := range earlier {
		_ = os.Remove(path)
	}
	plot := pipeline.File{Name: "plot.png", Write: func(w io.Writer) error { return render.Plot(ctx, w, outcome.Result) }}
	files := slices.Concat([]pipeline.File{plot}, outcome.FieldFiles(false))
	if points {
		files = append(files, outcome.PointFiles()...)
	}
	if err := pipeline.SaveFiles(ctx, dir, files); err != nil {
		return err
	}
	report := savedReport{Report: outcome.Report}
	report.Stages = append(report.Stages, pipeline.Stage{Name: "writing", Seconds: pipeline.Seconds(started)})
	for _, file := range files {
		report.Files = append(report.Files, file.Name)
	}
	return atomicfile.Write(reportPath, func(w io.Writer) error { return pipeline.WriteJSON(w, report) })
}

type savedReport struct {
	pipeline.Report
	// Files are the others that this run wrote.
	Files []string `json:"files"`
}

// earlierAnalysis returns an earlier report and the files that it lists, none of which may stay among the new ones.
func earlierAnalysis(dir, reportPath string) (paths []string) {
	var earlier savedReport
	if text, err := os.ReadFile(reportPath); err != nil || json.Unmarshal(text, &earlier) != nil || earlier.Scan == "" {
		return nil
	}
	for _, name := range append(earlier.Files, filepath.Base(reportPath)) {
		if filepath.IsLocal(name) {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths
}
