// Package dicom reads and writes DICOM data sets and files (PS3.5, PS3.10).
//
// A [Dataset] holds its values as little-endian bytes, whatever the file's byte
// order, and converts them when asked. Getters on an absent element or a nil
// data set return zero values, so that a path through sequences needs no checks.
package dicom
