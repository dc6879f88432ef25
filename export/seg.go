package export

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/volume"
)

// frame is one slice of one segment.
type frame struct {
	label uint8
	slice int
	// position counts the slices that have frames along the images' normal, from 1.
	position int
}

// seg builds the Segmentation object of PS3.3 A.51 on the source's images.
func (s Segmentation) seg(source volume.Source, repeatable bool) *dicom.Dataset {
	grid, first, now := s.Mask.Grid, source.Slices[0], time.Now()
	normal := volume.Vec3(first.Orientation[:3]).Cross(volume.Vec3(first.Orientation[3:])).Unit()
	step := grid.Affine.Column(2).FlipLPS().Dot(normal)
	frames := s.frames(step < 0)
	var perFrame []*dicom.Dataset
	for _, f := range frames {
		perFrame = append(perFrame, f.groups(source.Slices[f.slice]))
	}
	shared := dicom.New().
		Set(dicom.PlaneOrientationSequence, dicom.New().Set(dicom.ImageOrientationPatient, first.Orientation[:])).
		Set(dicom.PixelMeasuresSequence, dicom.New().
			Set(dicom.PixelSpacing, first.Spacing[:]).
			Set(dicom.SliceThickness, math.Abs(step)).
			Set(dicom.SpacingBetweenSlices, math.Abs(step)))
	instance, series, dimensions := dicom.NewUID(), dicom.NewUID(), dicom.NewUID()
	if repeatable {
		series = contentUID("segmentation", source, grid, sha256.Sum256(s.Mask.Labels), s.Segments, warningsLine(s.Warnings))
		instance, dimensions = contentUID(series, 0), stableUID("dimensions", series)
	}
	object := newObject(source, dicom.SegmentationStorage, instance, series).
		Set(dicom.Modality, "SEG").
		Set(dicom.ImageType, "DERIVED", "PRIMARY").
		Set(dicom.SeriesNumber, segSeriesOffset+source.SeriesNumber%1000).
		Set(dicom.SeriesDescription, segDescription(grid)).
		Set(dicom.InstanceNumber, 1).
		Set(dicom.SeriesDate, now.Format("20060102")).Set(dicom.SeriesTime, now.Format("150405")).
		Set(dicom.ContentDate, now.Format("20060102")).Set(dicom.ContentTime, now.Format("150405")).
		Set(dicom.ContentLabel, "CIPD").
		Set(dicom.ContentDescription, researchOnly).
		Set(dicom.ContentCreatorName).
		Set(dicom.SegmentationType, "BINARY").
		Set(dicom.SegmentsOverlap, "NO").
		Set(dicom.SegmentSequence, s.segmentItems()).
		Set(dicom.ReferencedSeriesSequence, referencedSeries(source)).
		Set(dicom.NumberOfFrames, len(frames)).
		Set(dicom.SharedFunctionalGroupsSequence, shared).
		Set(dicom.PerFrameFunctionalGroupsSequence, perFrame).
		SetVR(dicom.PixelData, "OB", s.pack(frames))
	setFrameSize(object, grid, 1)
	setDimensions(object, dimensions)
	return object
}

func (s Segmentation) slice(k int) []uint8 { return plane(s.Mask.Labels, s.Mask.Grid, k) }

// frames lists the slices that each segment touches. An empty segment gets
// one blank frame, since readers expect a frame for every segment.
func (s Segmentation) frames(reversed bool) []frame {
	order := make([]int, s.Mask.Grid.Size[2])
	for k := range order {
		order[k] = k
	}
	if reversed {
		slices.Reverse(order)
	}
	var frames []frame
	used := map[int]int{}
	for n := range s.Segments {
		label := uint8(n + 1)
		touched := slices.DeleteFunc(slices.Clone(order), func(k int) bool { return bytes.IndexByte(s.slice(k), label) < 0 })
		if len(touched) == 0 {
			touched = []int{len(order) / 2}
		}
		for _, k := range touched {
			frames, used[k] = append(frames, frame{label: label, slice: k}), 0
		}
	}
	for n, k := range slices.DeleteFunc(order, func(k int) bool { _, isUsed := used[k]; return !isUsed }) {
		used[k] = n + 1
	}
	for n := range frames {
		frames[n].position = used[frames[n].slice]
	}
	return frames
}

func (f frame) groups(image volume.SourceSlice) *dicom.Dataset {
	reference := referTo(image).
		Set(dicom.SpatialLocationsPreserved, "YES").
		Set(dicom.PurposeOfReferenceCodeSequence, code("DCM", "121322", "Source image for image processing operation"))
	if image.Frame > 0 {
		reference.Set(dicom.ReferencedFrameNumber, image.Frame)
	}
	return dicom.New().
		Set(dicom.DerivationImageSequence, dicom.New().
			Set(dicom.SourceImageSequence, reference).
			Set(dicom.DerivationCodeSequence, code("DCM", "113076", "Segmentation"))).
		Set(dicom.FrameContentSequence, dicom.New().Set(dicom.DimensionIndexValues, int(f.label), f.position)).
		Set(dicom.PlanePositionSequence, dicom.New().Set(dicom.ImagePositionPatient, image.Position[:])).
		Set(dicom.SegmentIdentificationSequence, dicom.New().Set(dicom.ReferencedSegmentNumber, int(f.label)))
}

// label is the name that DICOM gives the segment at index n.
func (s Segment) label(n int) string {
	return cmp.Or(longString(s.Name), fmt.Sprintf("Segment %d", n+1))
}

func (s Segmentation) segmentItems() []*dicom.Dataset {
	var items []*dicom.Dataset
	for n, segment := range s.Segments {
		tissue := code("SCT", "85756007", "Tissue")
		items = append(items, dicom.New().
			Set(dicom.SegmentNumber, n+1).
			Set(dicom.SegmentLabel, segment.label(n)).
			Set(dicom.SegmentAlgorithmType, "SEMIAUTOMATIC").
			Set(dicom.SegmentAlgorithmName, "cipd").
			Set(dicom.RecommendedDisplayCIELabValue, cieLab(segment.Color)).
			Set(dicom.SegmentedPropertyCategoryCodeSequence, tissue).
			Set(dicom.SegmentedPropertyTypeCodeSequence, tissue))
	}
	return items
}

func setDimensions(object *dicom.Dataset, uid string) {
	dimension := func(index, group dicom.Tag) *dicom.Dataset {
		return dicom.New().Set(dicom.DimensionOrganizationUID, uid).
			Set(dicom.DimensionIndexPointer, index).Set(dicom.FunctionalGroupPointer, group)
	}
	object.Set(dicom.DimensionOrganizationSequence, dicom.New().Set(dicom.DimensionOrganizationUID, uid)).
		Set(dicom.DimensionIndexSequence,
			dimension(dicom.ReferencedSegmentNumber, dicom.SegmentIdentificationSequence),
			dimension(dicom.ImagePositionPatient, dicom.PlanePositionSequence))
}

// referencedSeries lists each source instance once, however many slices it holds.
func referencedSeries(source volume.Source) *dicom.Dataset {
	var instances []*dicom.Dataset
	listed := map[string]bool{}
	for _, image := range source.Slices {
		if !listed[image.SOPInstanceUID] {
			instances, listed[image.SOPInstanceUID] = append(instances, referTo(image)), true
		}
	}
	return dicom.New().Set(dicom.SeriesInstanceUID, source.SeriesUID).Set(dicom.ReferencedInstanceSequence, instances)
}

func referTo(image volume.SourceSlice) *dicom.Dataset {
	return dicom.New().Set(dicom.ReferencedSOPClassUID, image.SOPClassUID).Set(dicom.ReferencedSOPInstanceUID, image.SOPInstanceUID)
}

func code(scheme, value, meaning string) *dicom.Dataset {
	return dicom.New().Set(dicom.CodingSchemeDesignator, scheme).Set(dicom.CodeValue, value).Set(dicom.CodeMeaning, meaning)
}
