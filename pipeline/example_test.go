package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"path/filepath"

	"github.com/cipd-project/cipd/pipeline"
)

// From files to an exported mask, as `cipd segment` does.
func Example() {
	defer inExampleFolder()()

	ctx := context.Background()
	brushes, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	scan, err := pipeline.Run(ctx, brushes.Request(pipeline.Request{Paths: []string{"cohort/first"}}), nil)
	check(err)
	mask, err := brushes.Apply(ctx, scan)
	check(err)
	_, err = mask.Save(ctx, "mask.nii.gz")
	check(err)

	for n, voxels := range mask.Segmentation.Counts {
		fmt.Printf("%s: %.0f mL\n", mask.Document.Features[n].Name, float64(voxels)*scan.Result.Grid.VoxelML())
	}
	// Output:
	// Upper dome: 46 mL
	// Lower dome: 48 mL
	// Core: 17 mL
}

// A record makes its mask again, and is refused on any other scan.
func ExampleBrushes_Apply() {
	defer inExampleFolder()()

	ctx := context.Background()
	segment := func(subject, brushesPath string) (*pipeline.Segmented, error) {
		brushes, err := pipeline.ReadBrushes(brushesPath)
		check(err)
		scan, err := pipeline.Run(ctx, brushes.Request(pipeline.Request{Paths: []string{subject}}), nil)
		check(err)
		return brushes.Apply(ctx, scan)
	}
	mask, err := segment("cohort/first", "brushes.json")
	check(err)
	_, err = mask.Save(ctx, "mask.record.json")
	check(err)

	again, err := segment("cohort/first", "mask.record.json")
	check(err)
	fmt.Println(len(again.Warnings), "warnings")
	_, err = segment("cohort/second", "mask.record.json")
	fmt.Println(err)
	// Output:
	// 0 warnings
	// mask.record.json: it records another scan; give the inputs that it lists, or make a preset of it: cipd learn THOSE-INPUTS --brushes mask.record.json --out preset.json
}

func ExampleBatch() {
	defer inExampleFolder()()

	preset, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	subjects, err := pipeline.Subjects("cohort", "results")
	check(err)
	batch := pipeline.Batch{Subjects: subjects, Preset: preset.Document, Formats: []string{"nii.gz"}, Out: "results"}
	check(batch.Run(context.Background()))

	masks, err := filepath.Glob("results/*/mask.*")
	check(err)
	fmt.Println(masks, batch.TablePath())
	// Output: [results/first/mask.nii.gz results/second/mask.nii.gz] results/table.csv
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// In the sphere's upper dome B rises with A, and in the lower it falls.
func ExampleSegmented_Measure() {
	defer inExampleFolder()()

	ctx := context.Background()
	brushes, err := pipeline.ReadBrushes("brushes.json")
	check(err)
	scan, err := pipeline.Run(ctx, brushes.Request(pipeline.Request{Paths: []string{"cohort/first"}}), nil)
	check(err)
	mask, err := brushes.Apply(ctx, scan)
	check(err)
	features, err := mask.Measure(ctx)
	check(err)
	for _, feature := range features[:2] {
		fmt.Printf("%s: %s has the slope %.1f and r² %.1f\n", feature.Name, scan.Result.Pairs()[0].Name(), feature.Slopes[0].Median, feature.R2[0].Median)
	}
	// Output:
	// Upper dome: B_on_A has the slope 0.9 and r² 0.9
	// Lower dome: B_on_A has the slope -0.9 and r² 0.9
}
