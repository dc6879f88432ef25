// Package ingest turns files into fields and diffusion series.
//
// [Scan] looks through files, folders and zips, recognises DICOM, NIfTI and
// NRRD by content, and sorts what it finds into a [Catalog] of series. It reads
// only headers. [Catalog.Load] then reads the voxels of the series that a
// [Selection] names, or of those that [DefaultSeries] picks.
//
// Whatever the source, grids and gradient directions are in RAS.
package ingest
