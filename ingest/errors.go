package ingest

import (
	"errors"
	"fmt"
)

// ErrIncomplete matches, with [errors.Is], the Problem of a DICOM series that more instances may
// mend: slices, directions or the reference volume are missing. A program that receives a study
// can wait and scan again. A series with any other Problem stays unusable whatever arrives.
var ErrIncomplete = errors.New("the series is incomplete")

// incomplete is an error that matches ErrIncomplete without repeating its words.
type incomplete struct{ error }

func (incomplete) Is(target error) bool { return target == ErrIncomplete }

func incompletef(format string, args ...any) error { return incomplete{fmt.Errorf(format, args...)} }

// SelectionError says that other series must be chosen: these are too many, of several patients,
// or no volumes. Its advice speaks of cipd's command line, so a program with another way to
// choose shows the cause alone. A damaged series gives its Problem instead.
type SelectionError struct {
	Cause  error
	Advice string
}

func (e *SelectionError) Error() string { return e.Cause.Error() + "; " + e.Advice }

// Unwrap returns the cause.
func (e *SelectionError) Unwrap() error { return e.Cause }
