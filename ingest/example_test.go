package ingest_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cipd-project/cipd/ingest"
)

// Scan lists what a folder holds, and Load reads the voxels of what is chosen.
func Example() {
	folder := folderWithVolumes("T1", "FLAIR", "brainmask")
	defer os.RemoveAll(folder)

	ctx := context.Background()
	catalog, err := ingest.Scan(ctx, folder)
	if err != nil {
		log.Fatal(err)
	}
	defer catalog.Close()
	for _, series := range catalog.Series {
		fmt.Println("found", series.Kind, series.Name)
	}

	dataset, err := catalog.Load(ctx, ingest.Selection{Series: []string{"T1", "FLAIR"}})
	if err != nil {
		log.Fatal(err)
	}
	defer dataset.Close()
	for _, field := range dataset.Fields {
		fmt.Println("loaded", field.Name, field.Grid.Size)
	}
	// Output:
	// found volume FLAIR
	// found volume T1
	// found volume brainmask
	// loaded T1 [4 4 4]
	// loaded FLAIR [4 4 4]
}

// Without a selection, masks that lie among the volumes are left out, with a warning.
func ExampleDefaultSeries() {
	folder := folderWithVolumes("T1", "FLAIR", "brainmask")
	defer os.RemoveAll(folder)
	catalog, err := ingest.Scan(context.Background(), folder)
	if err != nil {
		log.Fatal(err)
	}
	defer catalog.Close()

	chosen, warnings, err := ingest.DefaultSeries(catalog.Series)
	if err != nil {
		log.Fatal(err)
	}
	for _, series := range chosen {
		fmt.Println(series.Name)
	}
	fmt.Println(len(warnings), "warning")
	// Output:
	// FLAIR
	// T1
	// 1 warning
}

// A program with its own way to choose series shows the cause without the advice.
func ExampleSelectionError() {
	folder := folderWithVolumes("sub-01_T1w", "sub-02_T1w")
	defer os.RemoveAll(folder)
	ctx := context.Background()
	catalog, err := ingest.Scan(ctx, folder)
	if err != nil {
		log.Fatal(err)
	}
	defer catalog.Close()

	_, err = catalog.Load(ctx, ingest.Selection{})
	if refusal, ok := errors.AsType[*ingest.SelectionError](err); ok {
		fmt.Println("cause:", strings.ReplaceAll(refusal.Cause.Error(), folder+string(filepath.Separator), ""))
		fmt.Println("advice:", refusal.Advice)
	}
	// Output:
	// cause: sub-01_T1w.nrrd and sub-02_T1w.nrrd show that the input holds several BIDS subjects
	// advice: give one subject's folder or files, or use cipd batch
}

// A program that receives a study waits while a series is incomplete.
func Example_incompleteSeries() {
	folder := newFolder()
	defer os.RemoveAll(folder)

	for _, arrived := range [][]int{{0, 1, 3}, {2}} {
		for _, k := range arrived {
			write(filepath.Join(folder, fmt.Sprint(k, ".dcm")), dicomSlice(k))
		}
		catalog, err := ingest.Scan(context.Background(), folder)
		if err != nil {
			log.Fatal(err)
		}
		switch series := catalog.Series[0]; {
		case errors.Is(series.Problem, ingest.ErrIncomplete):
			fmt.Println("waiting:", series.Problem)
		case series.Problem != nil:
			fmt.Println("unusable:", series.Problem)
		default:
			fmt.Println("ready:", len(series.Files), "files")
		}
		catalog.Close()
	}
	// Output:
	// waiting: slices are missing: 1 of 4, the first between 2.0 and 6.0 mm, where the step is 2 mm; send the rest of the series
	// ready: 4 files
}
