package export

import (
	"cmp"
	"context"
	"crypto/sha256"
	"math"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/own"
	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// stack is a series for people to scroll through: one single-frame image for each slice of a grid.
type stack struct {
	sopClass string
	grid     volume.Grid
	// numberOffset is added to the number of the source's series.
	numberOffset int
	// description follows the label. kind is the third value of Image Type.
	description, kind string
	// comments follow the notice in Image Comments.
	comments []string
	// draw returns the pixels of slice k, and fill gives them to an image with what its class needs. Both are called on all cores.
	draw func(k int) []byte
	fill func(image *dicom.Dataset, pixels []byte)
}

// instances returns the images in the order of the source's.
func (s stack) instances(ctx context.Context, options DICOMOptions) ([]Instance, error) {
	source, err := options.source()
	if err != nil {
		return nil, err
	}
	count, now := s.grid.Size[2], time.Now()
	reversed := options.Source != nil && numberedBackwards(options.Source.Slices)
	comments := cut(strings.Join(append([]string{researchOnly + "."}, s.comments...), "\r\n"), longTextLength)
	// The UIDs follow the pixels themselves, since another build or processor may draw the same mask otherwise.
	pixels, digests := make([][]byte, count), make([][32]byte, count)
	if err := parallel.For(ctx, count, func(_, k int) error {
		pixels[k] = s.draw(k)
		digests[k] = sha256.Sum256(pixels[k])
		return nil
	}); err != nil {
		return nil, err
	}
	source.SeriesUID = contentUID(s.description, options.Scan, source, reversed, s.grid, comments, digests)
	instances := make([]Instance, count)
	err = parallel.For(ctx, count, func(_, n int) error {
		k := n
		if reversed {
			k = count - 1 - n
		}
		slice := sliceOf(s.grid, k, s.sopClass, source.SeriesUID)
		image := newImage(source, slice, s.grid).
			Set(dicom.ImageType, "DERIVED", "SECONDARY", s.kind, own.ImageType).
			Set(dicom.SeriesNumber, s.numberOffset+source.SeriesNumber%1000).
			Set(dicom.SeriesDescription, longString(own.Label+" "+s.description)).
			Set(dicom.ProtocolName, own.Label).
			Set(dicom.DerivationDescription, "Made by "+own.Label+". "+researchOnly+".").
			Set(dicom.ImageComments, comments).
			// The time tells a corrected series from the one before.
			Set(dicom.SeriesDate, now.Format("20060102")).Set(dicom.SeriesTime, now.Format("150405")).
			Set(dicom.ContentDate, now.Format("20060102")).Set(dicom.ContentTime, now.Format("150405")).
			Set(dicom.InstanceNumber, n+1).
			Set(dicom.SliceLocation, sliceLocation(slice)).
			Set(dicom.BurnedInAnnotation, "NO") // of the patient's identity, PS3.3 C.7.6.1
		s.fill(image, pixels[k])
		instances[n], pixels[k] = encode(image), nil
		return nil
	})
	if err != nil {
		return nil, err
	}
	return instances, nil
}

// numberedBackwards reports whether a viewer that goes by instance and frame numbers shows the grid's last slice first.
func numberedBackwards(images []volume.SourceSlice) bool {
	if len(images) == 0 {
		return false
	}
	first, last := images[0], images[len(images)-1]
	return cmp.Or(cmp.Compare(first.Number, last.Number), cmp.Compare(first.Frame, last.Frame)) > 0
}

// sliceLocation is the distance of a slice from the origin, which grows to the left, the back or the head.
func sliceLocation(slice volume.SourceSlice) float64 {
	normal := volume.Vec3(slice.Orientation[:3]).Cross(volume.Vec3(slice.Orientation[3:]))
	return math.Copysign(1, normal[mainAxis(normal)]) * normal.Dot(slice.Position)
}

func mainAxis(direction volume.Vec3) (axis int) {
	for n, part := range direction {
		if math.Abs(part) > math.Abs(direction[axis]) {
			axis = n
		}
	}
	return axis
}
