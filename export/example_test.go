package export_test

import (
	"bytes"
	"context"
	"fmt"
	"image/color"
	"log"
	"os"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/volume"
)

// The examples share a scan of 2×2×2 voxels, a millilitre each, with two segments.
var (
	grid = volume.Grid{
		Size:   [3]int{2, 2, 2},
		Affine: volume.NewAffine(volume.Vec3{10, 0, 0}, volume.Vec3{0, 10, 0}, volume.Vec3{0, 0, 10}, volume.Vec3{}),
	}
	flair        = volume.Field{Name: "FLAIR", Grid: grid, Data: []float32{10, 300, 310, 320, 10, 10, 200, 10}}
	segmentation = export.Segmentation{
		Mask: volume.Mask{Grid: grid, Labels: []uint8{0, 1, 1, 1, 0, 0, 2, 0}},
		Segments: []export.Segment{
			{Name: "Tumour", Color: color.RGBA{R: 255, G: 200, A: 255}},
			{Name: "Oedema", Color: color.RGBA{B: 255, A: 255}},
		},
	}
)

func ExampleSegmentation_Statistics() {
	table, err := segmentation.Statistics([]volume.Field{flair})
	if err != nil {
		log.Fatal(err)
	}
	if err := table.WithColumn("subject", "sub-01").WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// subject,label,feature,voxels,volume_mL,FLAIR_mean,FLAIR_sd,FLAIR_median
	// sub-01,1,Tumour,3,3,310,10,310
	// sub-01,2,Oedema,1,1,200,,200
}

// Uncompressed, the file is a header of 352 bytes and then the labels.
func ExampleSegmentation_WriteNIfTI() {
	var file bytes.Buffer
	if err := segmentation.WriteNIfTI(&file, false); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d\n", file.Bytes()[352:])
	// Output: [0 1 1 1 0 0 2 0]
}

// Slicer's format keeps the names and colours, which NIfTI loses.
func ExampleSegmentation_WriteSlicer() {
	var file bytes.Buffer
	if err := segmentation.WriteSlicer(&file); err != nil {
		log.Fatal(err)
	}
	for line := range bytes.Lines(file.Bytes()) {
		if bytes.Contains(line, []byte("_Name:=")) {
			fmt.Printf("%s", line)
		}
	}
	// Output:
	// Segment0_Name:=Tumour
	// Segment1_Name:=Oedema
}

// A scan that did not come as DICOM gets an image for each slice, for the SEG to lie on.
// For one that did, also give the Source that ingest found, and the SEG joins that study.
func ExampleSegmentation_DICOM() {
	instances, err := segmentation.DICOM(export.DICOMOptions{Anatomy: flair, Scan: "sub-01"})
	if err != nil {
		log.Fatal(err)
	}
	// Each instance's Data is a file to save or to send.
	for _, instance := range instances {
		fmt.Println(instance.SOPClassUID)
	}
	// Output:
	// 1.2.840.10008.5.1.4.1.1.4
	// 1.2.840.10008.5.1.4.1.1.4
	// 1.2.840.10008.5.1.4.1.1.66.4
}

// A PACS that cannot show a SEG shows these pictures.
func ExampleSegmentation_ColourSeries() {
	pictures, err := segmentation.ColourSeries(context.Background(), export.DICOMOptions{Anatomy: flair, Scan: "sub-01"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(pictures), "of the class", pictures[0].SOPClassUID)
	// Output: 2 of the class 1.2.840.10008.5.1.4.1.1.7
}

// An STL file has a header of 80 bytes, which names its space.
func ExampleSegmentation_WriteSTL() {
	var file bytes.Buffer
	if err := segmentation.WriteSTL(context.Background(), &file); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", file.Bytes()[:80])
	// Output: cipd, research use. SPACE=LPS
}
