// Package pipeline takes a scan from files to an analysis and from brushes to exports.
// The command line, batches and the service's jobs all go this one way.
//
// [Run] reads and analyses a scan. [Analysis.Segment] or [Brushes.Apply] makes a mask of it, which
// [Segmented.Save] exports, also as a record from which the mask can be made again. A [Batch]
// does all of that for each subject of a cohort.
//
// Its results are for research, not for diagnosis.
package pipeline

import (
	"context"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/volume"
)

// Progress hears of the running stage and the share of it that is done. It may be nil.
type Progress = func(stage string, done float64)

// Request says what to analyse, and how.
type Request struct {
	Paths     []string
	Selection ingest.Selection
	Options   analysis.Options
	// NoMotion keeps [Brushes.Request], and so the preset of a [Batch], from turning on Options.Motion.
	NoMotion bool
	// TempDir is where zips are unpacked. The default is the system's.
	TempDir string
	// Marks is a file that is no part of the scan, even where Paths bring it along.
	Marks string
	// Mask is another such file.
	Mask string

	// maskSeries is the ID of another such series.
	maskSeries string
	// recorded is the record that is being made again, if any.
	recorded record
	// sift, unless nil, takes out of the catalog what a subject of a cohort must not be computed from.
	sift func(*ingest.Catalog)
}

// Analysis is a finished analysis with all that its exports need. It must not be changed once shared.
type Analysis struct {
	Result *analysis.Result
	// Source is nil unless the scan was DICOM.
	Source *volume.Source
	// Space is that of the input which gave the grid. NIfTI exports keep it.
	Space  volume.Space
	Report Report
	// Files were read for it. They are not stored, since paths often name the patient.
	Files []string

	// unnamedWarnings are the report's, without paths and names.
	unnamedWarnings []string
	// series has an entry for each field that was read.
	series []fieldSeries
	// traceMaps are exported with the fields, and are not stored.
	traceMaps []volume.Field
}

// Run reads the files and analyses them.
func Run(ctx context.Context, request Request, progress Progress) (*Analysis, error) {
	analysed, err := run(ctx, request, progress)
	// Only the analysis tells which scan this is, and another's head lay differently.
	if err == nil && !request.recorded.alignmentHoldsFor(analysed.Result) {
		request.recorded.Alignment = nil
		return run(ctx, request, progress)
	}
	return analysed, err
}

func run(ctx context.Context, request Request, progress Progress) (*Analysis, error) {
	if err := request.Options.Validate(); err != nil {
		return nil, err
	}
	clock := newStopwatch(progress)
	clock.progress("reading", 0)
	catalog, err := ingest.Scanner{TempDir: request.TempDir}.Scan(ctx, request.Paths...)
	if err != nil {
		return nil, err
	}
	defer catalog.Close()
	leaveOut(catalog, request.Marks)
	leaveOut(catalog, request.Mask)
	catalog.Series = slices.DeleteFunc(catalog.Series, func(s *ingest.Series) bool { return s.ID == request.maskSeries })
	if request.sift != nil {
		request.sift(catalog)
	}
	dataset, err := loadInLayout(ctx, catalog, request)
	if err != nil {
		return nil, err
	}
	defer dataset.Close()
	request.Options = withRoles(catalog, dataset, request)
	analysed, err := analyse(ctx, inputOf(dataset, request.recorded.Alignment), request.Options, clock)
	if err != nil {
		return nil, err
	}
	analysed.Source, analysed.Report.GradientSource = dataset.Source, dataset.GradientSource
	analysed.Space, analysed.traceMaps = dataset.Space, dataset.TraceMaps
	analysed.series = seriesOf(dataset.Fields, dataset.Origins)
	analysed.Files, analysed.Report.Inputs = dataset.Files, describeInputs(catalog, dataset)
	analysed.Report.Warnings = slices.Concat([]string{}, afterAlignment(dataset, analysed.Result), analysed.Report.Warnings, labelAxisWarnings(analysed.Result))
	standIns := standInsFor(catalog, dataset, slices.Concat(request.Selection.Series, request.Options.Fields)...)
	analysed.unnamedWarnings = standIns.unnamed(analysed.Report.Warnings, catalog.Warnings)
	return analysed, nil
}

// FromInput analyses a scan that is already in memory.
func FromInput(ctx context.Context, input analysis.Input, options analysis.Options, progress Progress) (*Analysis, error) {
	analysed, err := analyse(ctx, input, options, newStopwatch(progress))
	if err != nil {
		return nil, err
	}
	analysed.unnamedWarnings = standInsFor(&ingest.Catalog{}, &ingest.Dataset{Fields: input.Fields}).unnamed(analysed.Report.Warnings, nil)
	return analysed, nil
}

func analyse(ctx context.Context, input analysis.Input, options analysis.Options, clock *stopwatch) (*Analysis, error) {
	result, err := analysis.Run(ctx, input, options, clock.progress)
	if err != nil {
		return nil, err
	}
	return &Analysis{Result: result, Report: newReport(input, result, clock.stop()), series: seriesOf(input.Fields, nil)}, nil
}
