package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/role"
	"github.com/cipd-project/cipd/internal/sys/parallel"
)

// Kind says what a series is good for.
type Kind string

// The kinds of series.
const (
	// KindDiffusion is weighted along directions, or labelled so, or is a fitted tensor. Without a Problem, it gives FA, MD and RD.
	KindDiffusion Kind = "diffusion"
	// KindVolume gives one field for each of its volumes.
	KindVolume Kind = "volume"
	// KindLocalizer is a scout.
	KindLocalizer Kind = "localizer"
	// KindOther is a report, a colour picture, a single slice or an unknown object.
	KindOther Kind = "other"
)

// Series is a DICOM series, or one image in another format.
type Series struct {
	// ID is unique in its catalog, and stays the same when the input is moved and scanned
	// again: the SeriesInstanceUID, or else the image's path below the scanned folder.
	ID string
	// StudyUID, Modality and Number are zero unless the series is DICOM.
	StudyUID, Modality string
	Number             int
	// Name is the series description or the file's stem.
	Name string
	Kind Kind
	// Problem says why the series cannot be analysed as its kind, and what to do.
	// It matches [ErrIncomplete] where more instances may mend the series. See also [Series.IsRoutineDWI].
	Problem error
	// Files has paths as the user knows them: a zip's member is "study.zip/folder/file".
	Files []string

	// contents is nil where there is no voxel grid; noContents then says why.
	contents   *contents
	noContents error
	// source is nil unless the series is DICOM.
	source *Source
	// named says that the user gave this very file, and not a folder or a DICOM series' many.
	named bool
	// raster is nil for DICOM.
	raster *rasterImage
	// segs is nil unless the series is DICOM SEG.
	segs []*instance
	// fitted is nil unless the image is a fitted tensor.
	fitted *fittedTensor
	// parts has the UIDs and numbers by which its DICOM instances know it.
	parts map[string]bool
	// twin says that another DICOM series has the same number and name.
	twin bool
	// acquired is zero unless the series is DICOM, and began unless it also states when it was made.
	acquired role.Acquisition
	began    time.Time
	// role names the field of a series that was chosen for it. onlyADC marks a diffusion series that was chosen without a tensor.
	role    string
	onlyADC bool
}

// label names the series in messages.
func (s *Series) label() string {
	if s.source == nil {
		return s.Files[0]
	}
	if s.twin {
		return fmt.Sprintf("series %d (%s, ID %s)", s.Number, s.Name, s.ID)
	}
	return fmt.Sprintf("series %d (%s)", s.Number, s.Name)
}

// Catalog is what a scan found. It is safe for concurrent use.
type Catalog struct {
	// Series has images named on their own in the order given, and DICOM by study and series number.
	Series []*Series
	// Warnings are about files that belong to no series.
	Warnings []string

	inputs []string
	temp   *tempFolder
}

// Close removes what was unpacked from zips. Close what was loaded first.
func (c *Catalog) Close() error { return c.temp.remove() }

// Scanner has the settings of a scan. The zero value is ready to use.
type Scanner struct {
	// TempDir is where zips are unpacked and large DICOM series are kept while loaded. Empty is the system's.
	TempDir string

	// maxUnpacked, unless zero, replaces the bound on what all zips together may inflate to.
	maxUnpacked int64
}

// Scan is [Scanner.Scan] with the default settings.
func Scan(ctx context.Context, paths ...string) (*Catalog, error) {
	return Scanner{}.Scan(ctx, paths...)
}

// Scan catalogs files, folders and zips. It fails only where a path or a zip that
// it was given cannot be read, or a limit is passed. A damaged image is the
// Problem of its series, and stops no other. The caller closes the catalog.
func (s Scanner) Scan(ctx context.Context, paths ...string) (*Catalog, error) {
	c := &Catalog{inputs: paths, temp: &tempFolder{parent: s.TempDir}}
	w := &walker{temp: c.temp, maxUnpacked: cmp.Or(s.maxUnpacked, defaultMaxUnpacked), visited: map[string]bool{}}
	found, err := w.examineAll(ctx, paths)
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	c.Warnings = append(w.warnings, mentionForeign(found)...)
	rasters := rasterSeries(found, c.temp)
	groups := groupInstances(found)
	c.Series = make([]*Series, len(groups))
	err = parallel.For(ctx, len(groups), func(_, n int) error {
		c.Series[n] = dicomSeries(groups[n], c.temp)
		return nil
	})
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	slices.SortStableFunc(c.Series, compareSeries)
	markTwins(c.Series)
	c.Series = slices.Concat(c.Series, rasters, unreadableSeries(found))
	ids := names{}
	for _, series := range c.Series {
		series.ID = ids.unique(series.ID)
	}
	return c, nil
}

// markTwins finds the series that only their IDs tell apart.
func markTwins(all []*Series) {
	byLabel := map[string]*Series{}
	for _, s := range all {
		label := strings.ToLower(s.label())
		if other := byLabel[label]; other != nil {
			s.twin, other.twin = true, true
		}
		byLabel[label] = s
	}
}

func compareSeries(a, b *Series) int {
	return cmp.Or(
		cmp.Compare(a.source.StudyDate, b.source.StudyDate),
		cmp.Compare(a.StudyUID, b.StudyUID),
		cmp.Compare(a.Number, b.Number),
		cmp.Compare(a.ID, b.ID),
		cmp.Compare(a.source.PatientID, b.source.PatientID))
}

// unreadableSeries lists the damaged files that no series has claimed, so that they are seen.
func unreadableSeries(found []*finding) []*Series {
	var all []*Series
	for _, f := range found {
		if f.fault != nil && !f.claimed {
			s := &Series{ID: f.id, Name: f.stem(), Kind: KindOther, Problem: f.fault, noContents: f.fault, named: f.named}
			if f.form == formRaster {
				s.Kind = KindVolume
			}
			s.Files = []string{f.name}
			all = append(all, s)
		}
	}
	return all
}
