package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/ingest/internal/labelmap"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/nrrd"
	"github.com/cipd-project/cipd/volume"
)

func (in *instance) isSEG() bool {
	return in.classUID == dicom.SegmentationStorage || in.classUID == dicom.LabelMapSegmentationStorage
}

// IsMask reports whether the series is a DICOM SEG, or a file that holds labels. It may read the file's voxels.
func (s *Series) IsMask(ctx context.Context) bool {
	if s.segs != nil || s.raster == nil || s.contents == nil || s.isDiffusion() {
		return s.segs != nil
	}
	if s.contents.volumes > 1 {
		return namesLabels.MatchString(s.Name) || strings.HasSuffix(strings.ToLower(s.Files[0]), ".seg.nrrd")
	}
	voxels, err := s.contents.open(ctx)
	if err != nil {
		return false
	}
	defer func() { _ = voxels.Close() }()
	values, err := readWhole(voxels, s.contents.grid, 0)
	return err == nil && labelmap.HoldsLabels(values)
}

// ReadMask reads a mask that was made elsewhere, and places it on a scan's grid by world coordinates.
// The mask is the series with that ID, or for "" the only one. scan is nil unless the scan is DICOM, and
// aliases are other identities that it goes by, such as the one that its exports carry.
// It refuses an image, a mask of another patient, and one that lies mostly outside the grid.
func (c *Catalog) ReadMask(ctx context.Context, id string, grid volume.Grid, scan *Source, aliases ...Source) (*volume.Segments, error) {
	s, err := c.findMask(ctx, id)
	if err != nil {
		return nil, err
	}
	for _, alias := range aliases {
		if own := s.source; own != nil && own.FrameOfReferenceUID == alias.FrameOfReferenceUID && samePatient(own, &alias) {
			scan = &alias
		}
	}
	name := s.label()
	if len(c.Series) == 1 && len(s.Files) == 1 {
		name = s.Files[0]
	}
	mask, err := s.readMask(ctx, grid, scan)
	if err != nil {
		if err = c.temp.rename(err); !strings.HasPrefix(err.Error(), s.Files[0]) {
			err = fmt.Errorf("%s: %w", name, err)
		}
		return nil, err
	}
	for n, warning := range mask.Warnings {
		mask.Warnings[n] = name + ": " + warning
	}
	if s.contents != nil {
		mask.Warnings = append(s.warnings(), mask.Warnings...)
	}
	mask.Name = s.Name
	return mask, nil
}

func (c *Catalog) findMask(ctx context.Context, id string) (*Series, error) {
	if id != "" {
		return c.find(id)
	}
	found, inputs := c.Series, strings.Join(c.inputs, ", ")
	if len(found) > 1 {
		found = filter(found, func(s *Series) bool { return s.IsMask(ctx) })
	}
	switch len(found) {
	case 0:
		return nil, fmt.Errorf("%s: there is no mask in it; give a NIfTI or NRRD label map, a .seg.nrrd or a DICOM SEG", inputs)
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("%s: it holds several masks, %s; give one", inputs, listSeries(found, (*Series).label))
}

func (s *Series) readMask(ctx context.Context, grid volume.Grid, scan *Source) (*volume.Segments, error) {
	own := s.source
	// The message names neither patient, since it may reach a log.
	if own != nil && scan != nil && !samePatient(own, scan) {
		return nil, errors.New("it belongs to another patient than the scan; load it in that patient's study")
	}
	builder := labelmap.New(grid)
	if err := s.addLabels(ctx, builder); err != nil {
		return nil, err
	}
	mask, resampled, err := builder.Finish()
	switch {
	case err != nil || own == nil:
	case scan == nil:
		mask.Warnings = append(mask.Warnings, "the scan is not DICOM, so nothing shows that the two are of one patient; check on the slices that it fits")
	case own.FrameOfReferenceUID == scan.FrameOfReferenceUID && scan.FrameOfReferenceUID != "":
	case own.StudyUID != scan.StudyUID && resampled:
		return nil, errors.New("it was drawn in another study and frame of reference, so its positions mean nothing here; register it to this scan first")
	case own.StudyUID != scan.StudyUID || scan.FrameOfReferenceUID != "":
		mask.Warnings = append(mask.Warnings, "it has another frame of reference than the scan, so it may not line up; check the slices")
	}
	return mask, err
}

func (s *Series) addLabels(ctx context.Context, builder *labelmap.Builder) error {
	for n, in := range s.segs {
		if slices.ContainsFunc(s.segs[:n], func(earlier *instance) bool { return earlier.uid == in.uid }) {
			continue
		}
		if err := addSEG(ctx, builder, in.file); err != nil {
			return err
		}
	}
	if s.segs != nil {
		return nil
	}
	if s.contents == nil || s.Problem != nil {
		return cmp.Or(s.Problem, errors.New("it is no mask; give a NIfTI or NRRD label map, a .seg.nrrd or a DICOM SEG"))
	}
	var keys map[string]string
	if s.raster != nil {
		var err error
		if keys, err = nrrd.ReadKeys(s.raster.header.Path); err != nil {
			return err
		}
	}
	voxels, err := s.contents.open(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = voxels.Close() }()
	return builder.AddVolumes(s.contents.grid, s.contents.volumes, func(layer int) ([]float32, error) {
		values, err := readWhole(voxels, s.contents.grid, layer)
		return values, cmp.Or(err, ctx.Err())
	}, keys)
}

func addSEG(ctx context.Context, builder *labelmap.Builder, f file) error {
	source, err := os.Open(f.path)
	if err != nil {
		return cannotRead(f.name, err)
	}
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	if err != nil {
		return cannotRead(f.name, err)
	}
	header, err := dicom.ParseHeader(source, info.Size())
	if err != nil {
		return fmt.Errorf("%w; copy or send it again", err)
	}
	return builder.AddSEG(ctx, header, source)
}
