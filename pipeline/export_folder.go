package pipeline

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/render"
)

// ExportOptions choose what [Analysis.Export] writes besides the usual.
type ExportOptions struct {
	// Points adds every voxel's indexed points.
	Points bool
	// Maps adds each pair's local slope and r², and the distance from the midline.
	Maps bool
}

// Export writes plot.png, the derived fields and report.json into a folder, in place of an earlier
// export's. The report comes last, so that it shows a finished folder.
func (a *Analysis) Export(ctx context.Context, dir string, options ExportOptions) error {
	started, reportPath := time.Now(), filepath.Join(dir, "report.json")
	plot := output{Name: "plot.png", Write: func(w io.Writer) error { return render.Plot(ctx, w, a.Result) }}
	files := slices.Concat([]output{plot}, a.fieldFiles(false))
	if options.Points {
		files = append(files, a.pointFiles()...)
	}
	if options.Maps {
		files = append(files, a.mapFiles(ctx)...)
	}
	earlier := earlierAnalysis(dir, reportPath)
	replaced := slices.Clone(earlier)
	for _, file := range files {
		replaced = append(replaced, filepath.Join(dir, file.Name))
	}
	if err := atomicfile.Spare(a.Files, replaced...); err != nil {
		return err
	}
	for _, path := range earlier {
		_ = os.Remove(path)
	}
	if err := saveFiles(ctx, dir, files); err != nil {
		return err
	}
	report := savedReport{Report: a.Report}
	report.Stages = append(slices.Clip(report.Stages), Stage{Name: "writing", Seconds: secondsSince(started)})
	for _, file := range files {
		report.Files = append(report.Files, file.Name)
	}
	return atomicfile.Write(reportPath, atomicfile.JSON(report))
}

type savedReport struct {
	Report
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
