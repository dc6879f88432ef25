package pacs

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"
)

// Archive is a PACS that studies can be found in and fetched from, by whatever protocol. Its errors
// may quote the archive, which may name a patient, so they are for the user and not for the log.
type Archive interface {
	// Search returns the studies that match, and whether the archive has more of them.
	Search(ctx context.Context, query Query) (matches []Match, more bool, err error)
	// Series lists the series of a study.
	Series(ctx context.Context, studyUID string) ([]SeriesMatch, error)
	// Fetch carries out a pull. It returns ErrNoStudy if the archive has nothing of what is asked for.
	Fetch(ctx context.Context, pull Pull) error
}

const (
	// MaxMatches is how many studies a search returns.
	MaxMatches = 100
	// MaxSeries is how many series of a study can be listed.
	MaxSeries = 2000
	// DefaultFetchTimeout is how long an archive may stay silent in a pull. It may have to mount a tape.
	DefaultFetchTimeout = 15 * time.Minute
)

var (
	// ErrNoStudy means that the archive does not have the study.
	ErrNoStudy = errors.New("it does not have this study")
	// ErrPartial means that the archive sent only some of the instances that were asked for.
	ErrPartial = errors.New("it sent only a part of what was asked for")
	// ErrDelimiterInID means that a patient ID cannot be the key of a C-FIND.
	ErrDelimiterInID = errors.New("the patient ID has a backslash or a control character")
	// ErrTooManySeries means that a study has more than MaxSeries.
	ErrTooManySeries = errors.New("the study has too many series to list; pull it whole")
)

// Query holds matching keys, in the syntax of PS3.4 section C.2.2.2. An empty one matches all.
// PatientName is as a person types it: parts of the name, or a pattern.
type Query struct{ PatientName, PatientID, Date, UID string }

// Match is a study in an archive.
type Match struct {
	UID             string `json:"uid"`
	PatientName     string `json:"patientName"`
	PatientID       string `json:"patientId"`
	Date            string `json:"date" doc:"YYYYMMDD, or empty."`
	Description     string `json:"description"`
	AccessionNumber string `json:"accessionNumber"`
	Modalities      string `json:"modalities"`
	Instances       int    `json:"instances" doc:"0 if the archive does not say."`
	Availability    string `json:"availability" doc:"ONLINE, NEARLINE, OFFLINE or UNAVAILABLE, or empty if the archive does not say."`
}

// SeriesMatch is a series in an archive.
type SeriesMatch struct {
	UID         string `json:"uid"`
	Number      int    `json:"number"`
	Description string `json:"description"`
	Modality    string `json:"modality"`
	Instances   int    `json:"instances" doc:"0 if the archive does not say."`
}

// Pull says what to fetch, and where it goes.
type Pull struct {
	StudyUID string
	// Series has Series Instance UIDs. Without any, the whole study is fetched.
	Series []string
	// Keep stores an instance or says why not. The way that it came is "wado-rs", "c-get" or "c-move".
	// Calls do not overlap, and none follows the end of Fetch. An instance may come twice.
	Keep func(way string, instance Instance) *StatusError
	// Expect, if set, is told how many instances there will be in all, whenever the archive says.
	Expect func(instances int)
}

var uidPattern = regexp.MustCompile(`^[0-9]+(\.[0-9]+)+$`)

// IsUID reports whether text is a UID, and so safe as a segment of a path and as a matching key.
func IsUID(text string) bool { return len(text) <= 64 && uidPattern.MatchString(text) }

// Check returns an error unless the pull names its study and series by UIDs. An empty key would match the whole archive.
func (p Pull) Check() error {
	for _, uid := range append([]string{p.StudyUID}, p.Series...) {
		if !IsUID(uid) {
			return fmt.Errorf("%.80q is not a UID", uid)
		}
	}
	return nil
}

// Covers reports whether an instance is among those asked for, as far as its start tells.
func (p Pull) Covers(i Instance) bool {
	return i.StudyUID == p.StudyUID && (len(p.Series) == 0 || i.SeriesUID == "" || slices.Contains(p.Series, i.SeriesUID))
}

// Among returns how many instances the pull's series have in a listing.
func (p Pull) Among(listed []SeriesMatch) (instances int) {
	for _, series := range listed {
		if slices.Contains(p.Series, series.UID) {
			instances += series.Instances
		}
	}
	return instances
}

// Lacking returns the error of a pull of which the archive does not have so many series, or nil for none.
func (p Pull) Lacking(series int) error {
	switch series {
	case 0:
		return nil
	case len(p.Series):
		return ErrNoStudy
	}
	return fmt.Errorf("%w, since it does not have %d of the %d series", ErrPartial, series, len(p.Series))
}
