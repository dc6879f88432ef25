package pipeline

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// Format is one kind of export.
type Format struct {
	// Name is the value of the API's format parameter, and how a file of this format ends.
	Name      string
	MediaType string

	write func(context.Context, *Segmented, io.Writer) error
	// uncut marks a format that is not resampled onto a chosen series.
	uncut bool
	// alias is another ending that means this format.
	alias string
}

const formatSEG = "dcm"

// FormatPACS is the format that has the series of [Segmented.PACS].
const FormatPACS = "pacs.zip"

var formats = []Format{
	{Name: "nii.gz", MediaType: "application/gzip", write: func(_ context.Context, s *Segmented, w io.Writer) error { return s.mask().WriteNIfTI(w, true) }},
	{Name: "nii", MediaType: "application/octet-stream", write: func(_ context.Context, s *Segmented, w io.Writer) error { return s.mask().WriteNIfTI(w, false) }},
	{Name: "seg.nrrd", alias: "nrrd", MediaType: "application/octet-stream", write: func(_ context.Context, s *Segmented, w io.Writer) error { return s.mask().WriteSlicer(w) }},
	{Name: formatSEG, MediaType: "application/dicom", write: func(_ context.Context, s *Segmented, w io.Writer) error { return s.writeSEG(w) }},
	{Name: "dicom.zip", MediaType: "application/zip", write: writeDICOMZip},
	{Name: FormatPACS, MediaType: "application/zip", write: writePACSZip},
	{Name: "csv", MediaType: "text/csv; charset=utf-8", uncut: true, write: func(ctx context.Context, s *Segmented, w io.Writer) error { return s.writeCSV(ctx, w) }},
	{Name: "fields.zip", MediaType: "application/zip", uncut: true, write: writeFieldsZip},
	{Name: "record.json", alias: "json", MediaType: "application/json", uncut: true, write: func(ctx context.Context, s *Segmented, w io.Writer) error { return s.writeRecord(ctx, w) }},
	{Name: "maps.zip", MediaType: "application/zip", uncut: true, write: writeMapsZip},
	{Name: "stl", MediaType: "model/stl", uncut: true, write: func(ctx context.Context, s *Segmented, w io.Writer) error { return s.maskForMeshes().WriteSTL(ctx, w) }},
	{Name: "stl.zip", MediaType: "application/zip", uncut: true, write: writeSTLZip},
	{Name: "glb", MediaType: "model/gltf-binary", uncut: true, write: func(ctx context.Context, s *Segmented, w io.Writer) error { return s.maskForMeshes().WriteGLB(ctx, w) }},
}

// Write makes the export as one file.
func (f Format) Write(ctx context.Context, s *Segmented, w io.Writer) error {
	own := *s
	own.Warnings, own.export.Warnings = f.Warnings(s, s.Warnings), f.Warnings(s, s.export.Warnings)
	return f.write(ctx, &own, w)
}

// Warnings returns those among some warnings about s that hold for this format. That a part of
// the mask is missing on the series of [Segmented.On] does not hold for a mesh or the statistics.
func (f Format) Warnings(s *Segmented, among []string) []string {
	return slices.DeleteFunc(slices.Clone(among), func(warning string) bool { return f.uncut && slices.Contains(s.cutWarnings, warning) })
}

// FormatNames lists the formats.
func FormatNames() []string {
	names := make([]string, len(formats))
	for n, format := range formats {
		names[n] = format.Name
	}
	return names
}

// FormatOf returns the format that a file name, or a format's own name, ends in.
func FormatOf(name string) (Format, error) {
	dotted := "." + strings.ToLower(filepath.Base(name))
	for _, format := range formats {
		if strings.HasSuffix(dotted, "."+format.Name) || format.alias != "" && strings.HasSuffix(dotted, "."+format.alias) {
			return format, nil
		}
	}
	return Format{}, fmt.Errorf("%.200q names no export format; end it in one of .%s", name, strings.Join(FormatNames(), ", ."))
}

// Save writes the export that path's ending names. A DICOM SEG's derived series,
// if it needs one, goes into a folder beside it, which Save returns. It never replaces a file of the scan.
func (s *Segmented) Save(ctx context.Context, path string) (derived string, err error) {
	format, err := FormatOf(path)
	if err != nil {
		return "", err
	}
	if err := atomicfile.Spare(s.Analysis.Files, path); err != nil {
		return "", err
	}
	if format.Name != formatSEG {
		return "", atomicfile.Write(path, func(w io.Writer) error { return format.Write(ctx, s, w) })
	}
	instances, err := s.DICOM()
	if err != nil {
		return "", err
	}
	images, seg := dicomFiles(instances)
	// Should the run end early, no earlier SEG is left beside new images.
	removeSEG(path)
	folder := imagesFolder(path)
	if len(images) > 0 {
		derived = folder
		if err := saveFiles(ctx, folder, images); err != nil {
			return "", err
		}
	}
	return derived, atomicfile.Write(path, seg.Write)
}

// dicomFiles names the derived images and the SEG.
func dicomFiles(instances []export.Instance) (images []output, seg output) {
	last := len(instances) - 1
	return imageFiles(instances[:last]), output{"mask.dcm", atomicfile.Bytes(instances[last].Data)}
}

func imageFiles(images []export.Instance) (files []output) {
	for n, image := range images {
		files = append(files, output{fmt.Sprintf("cipd-%05d.dcm", n+1), atomicfile.Bytes(image.Data)})
	}
	return files
}

const derivedImagePattern = "cipd-?????.dcm"

func imagesFolder(segPath string) string {
	return strings.TrimSuffix(segPath, filepath.Ext(segPath)) + "-images"
}

// removeSEG deletes an earlier SEG and its derived series, which may be another patient's.
func removeSEG(path string) {
	_ = os.Remove(path)
	folder := imagesFolder(path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if ours, _ := filepath.Match(derivedImagePattern, entry.Name()); ours {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

// Caveats says what is wrong with the file that Write makes of s, such as a SEG that some viewers misread.
func (f Format) Caveats(s *Segmented) []string {
	if f.Name != formatSEG {
		return nil
	}
	return s.mask().DICOMCaveats(s.withoutAnatomy())
}

func (s *Segmented) withoutAnatomy() export.DICOMOptions {
	if s.target != nil {
		return s.target.dicomOptions(s.Analysis.Result.Scan())
	}
	return export.DICOMOptions{Source: s.Analysis.Source, Scan: s.Analysis.Result.Scan()}
}

// writeSEG has no room for a derived series, so it keeps to the source's images wherever the mask lies on them.
func (s *Segmented) writeSEG(w io.Writer) error {
	build := s.DICOM
	if options := s.withoutAnatomy(); s.mask().DICOMCaveats(options) != nil {
		build = func() ([]export.Instance, error) { return s.mask().DICOM(options) }
	}
	instances, err := build()
	if err != nil {
		return err
	}
	images, seg := dicomFiles(instances)
	if len(images) > 0 {
		return errors.New("the mask lies on no DICOM images of the scan, so this SEG needs its derived series beside it; export dicom.zip")
	}
	return seg.Write(w)
}

func writeDICOMZip(ctx context.Context, s *Segmented, w io.Writer) error {
	instances, err := s.DICOM()
	if err != nil {
		return err
	}
	images, seg := dicomFiles(instances)
	return s.writeZip(ctx, w, slices.Concat(images, []output{seg}))
}

func writeFieldsZip(ctx context.Context, s *Segmented, w io.Writer) error {
	return s.writeZip(ctx, w, s.Analysis.fieldFiles(true))
}

func writeMapsZip(ctx context.Context, s *Segmented, w io.Writer) error {
	return s.writeZip(ctx, w, s.Analysis.mapFiles(ctx))
}

// writeZip puts the warnings into the zip's comment, since a script may take every entry for an image.
func (s *Segmented) writeZip(ctx context.Context, w io.Writer, files []output) error {
	archive, comment := zip.NewWriter(w), strings.Join(s.export.Warnings, "\n")
	if err := archive.SetComment(strings.ToValidUTF8(comment[:min(len(comment), 10<<10)], "")); err != nil {
		return err
	}
	for _, file := range files {
		if err := ctx.Err(); err != nil {
			return err
		}
		header := &zip.FileHeader{Name: file.Name, Method: zip.Deflate, Modified: time.Now()}
		if strings.HasSuffix(file.Name, ".gz") {
			header.Method = zip.Store
		}
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if err := file.Write(entry); err != nil {
			return err
		}
	}
	return archive.Close()
}
