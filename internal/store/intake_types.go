package store

import "errors"

var (
	// ErrBadInstance marks a file that is not a DICOM instance that can be filed. Its text may
	// quote the file, so it must not be logged.
	ErrBadInstance = errors.New("not a usable DICOM instance")
	// ErrFull means that the disk or the quota has no room.
	ErrFull = errors.New("no room to store it")
	// ErrTooLarge means that a file is past the size limit.
	ErrTooLarge = errors.New("too large")
)

// Stored names an instance that was filed. StudyID is cipd's own; the UIDs are the data set's.
type Stored struct {
	StudyID                     string
	StudyUID, SeriesUID         string
	SOPClassUID, SOPInstanceUID string
}
