// Package ingest turns files into fields and diffusion series.
//
// [Scan] looks through files, folders and zips, recognises DICOM, NIfTI, NRRD and the
// formats of MRtrix3, FreeSurfer and ITK by content, and sorts what it finds into a
// [Catalog] of series. It reads only headers, and a sample of any image that may be a
// fitted tensor. [Catalog.Load] then reads the voxels of the series that a [Selection]
// names, or of those that [DefaultSeries] picks. [Catalog.ReadMask] reads a mask.
//
// Whatever the source, grids and gradient directions are in RAS.
package ingest
