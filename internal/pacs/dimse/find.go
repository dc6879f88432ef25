package dimse

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// maxCounted is how many instances of a study are listed one by one.
const maxCounted = 20_000

// identifier returns the keys of a level, with those to be returned left empty.
func identifier(level string, returned ...dicom.Tag) *dicom.Dataset {
	keys := dicom.New().Set(dicom.QueryRetrieveLevel, level)
	for _, tag := range returned {
		keys.Set(tag)
	}
	return keys
}

// find shows each match to visit. Once that returns false, the rest is cancelled and the association is spent.
func (r *requestor) find(keys *dicom.Dataset, visit func(match *dicom.Dataset) bool) error {
	cancelled := false
	final, err := r.perform(operation{
		request: command{field: findRequest, classUID: studyRootFind}, identifier: keys,
		respond: func(_ command, match *dicom.Dataset) {
			if match != nil && !cancelled && !visit(match) {
				cancelled = true
				r.cancel()
			}
		},
	})
	switch {
	case cancelled:
		return nil
	case err != nil || final.status == pacs.Success:
		return err
	}
	return &pacs.StatusError{Status: final.status, Comment: final.comment}
}

// find runs one query in an association of its own.
func (a *Archive) find(ctx context.Context, keys *dicom.Dataset, visit func(*dicom.Dataset) bool) error {
	return call(ctx, a.config.Peer, proposal(studyRootFind), func(r *requestor) error { return r.find(keys, visit) })
}

// belongs reports whether a match has the unique key that was asked for. Not every archive repeats those of higher levels.
func belongs(match *dicom.Dataset, key dicom.Tag, uid string) bool {
	given := match.String(key)
	return given == uid || given == ""
}

// Series lists a study's series.
func (a *Archive) Series(ctx context.Context, studyUID string) ([]pacs.SeriesMatch, error) {
	if !pacs.IsUID(studyUID) {
		return nil, fmt.Errorf("%q is not a UID", studyUID)
	}
	all, err := a.listSeries(ctx, studyUID)
	if err == nil && slices.ContainsFunc(all, func(s pacs.SeriesMatch) bool { return s.Instances == 0 }) {
		// The count is an optional key, and the list is of use without it.
		_ = call(ctx, a.config.Peer, proposal(studyRootFind), func(r *requestor) error { return r.countInstances(studyUID, all) })
	}
	return all, err
}

func (a *Archive) listSeries(ctx context.Context, studyUID string) (all []pacs.SeriesMatch, err error) {
	keys := identifier("SERIES", dicom.SeriesInstanceUID, dicom.SeriesNumber, dicom.SeriesDescription, dicom.Modality,
		dicom.NumberOfSeriesRelatedInstances).Set(dicom.StudyInstanceUID, studyUID)
	err = a.find(ctx, keys, func(match *dicom.Dataset) bool {
		series := pacs.SeriesMatch{UID: match.String(dicom.SeriesInstanceUID), Description: match.String(dicom.SeriesDescription), Modality: match.String(dicom.Modality)}
		series.Number, _ = match.Int(dicom.SeriesNumber)
		series.Instances, _ = match.Int(dicom.NumberOfSeriesRelatedInstances)
		known := slices.ContainsFunc(all, func(s pacs.SeriesMatch) bool { return s.UID == series.UID })
		if belongs(match, dicom.StudyInstanceUID, studyUID) && pacs.IsUID(series.UID) && !known {
			all = append(all, series)
		}
		return len(all) <= pacs.MaxSeries
	})
	if len(all) > pacs.MaxSeries {
		return nil, pacs.ErrTooManySeries
	}
	return all, a.explain("C-FIND", err)
}

func instancesOf(studyUID, seriesUID string) *dicom.Dataset {
	return identifier("IMAGE", dicom.SOPInstanceUID).Set(dicom.StudyInstanceUID, studyUID).Set(dicom.SeriesInstanceUID, seriesUID)
}

// countInstances fills in the counts that are missing.
func (r *requestor) countInstances(studyUID string, all []pacs.SeriesMatch) error {
	left := maxCounted
	for n, series := range all {
		if series.Instances > 0 {
			continue
		}
		before := left
		if err := r.find(instancesOf(studyUID, series.UID), func(*dicom.Dataset) bool { left--; return left > 0 }); err != nil || left == 0 {
			return err
		}
		all[n].Instances = before - left
	}
	return nil
}

// isRefusal reports whether the archive objected to a query, so that another form of it may do better.
func isRefusal(err error) bool {
	_, answered := errors.AsType[*pacs.StatusError](err)
	return answered || errors.Is(err, errAborted)
}
