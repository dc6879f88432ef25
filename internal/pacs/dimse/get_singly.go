package dimse

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// maxFailuresInARow is after how many failed instances the rest of a series is given up.
const maxFailuresInARow = 10

var errTooMany = errors.New("there are too many instances to ask for singly")

// getSingly asks for each instance that has not come. Some archives, such as Orthanc, end a C-GET at the
// first instance that they cannot send, so that one private object would hold back all the images after it.
// It returns the failure of the whole request if it brings nothing.
func (f *fetch) getSingly(ctx context.Context, keys *dicom.Dataset, failure error) error {
	series, err := f.listInstances(ctx, keys)
	if err != nil {
		return cmp.Or(ctx.Err(), failure)
	}
	t := &tally{fetch: f, service: "C-GET"}
	var refusal command
	had := len(f.came)
	err = f.whileGetting(ctx, t, func(get func(*dicom.Dataset) (command, error)) error {
		for _, instances := range series {
			failures := 0
			for _, instance := range instances {
				uid := instance.String(dicom.SOPInstanceUID)
				if f.came[uid] || failures == maxFailuresInARow {
					continue
				}
				final, err := get(instance)
				if err = cmp.Or(err, ctx.Err()); err != nil {
					return err
				}
				if failures++; f.came[uid] {
					failures = 0
				} else {
					refusal = final
				}
			}
		}
		return nil
	})
	if len(f.came) == had && ctx.Err() == nil {
		return failure
	}
	all := slices.Concat(series...)
	t.total = len(all)
	t.arrived = len(slices.DeleteFunc(all, func(instance *dicom.Dataset) bool { return !f.came[instance.String(dicom.SOPInstanceUID)] }))
	return t.verdict(ctx, refusal, err)
}

// listInstances returns, series by series, the identifier of each instance below that of a study or a series.
func (f *fetch) listInstances(ctx context.Context, keys *dicom.Dataset) (series [][]*dicom.Dataset, err error) {
	all := []pacs.SeriesMatch{{UID: keys.String(dicom.SeriesInstanceUID)}}
	if all[0].UID == "" {
		if all, err = f.listSeries(ctx, f.pull.StudyUID); err != nil {
			return nil, err
		}
	}
	err = call(ctx, f.config.Peer, proposal(studyRootFind), func(r *requestor) error {
		left := maxCounted
		for _, s := range all {
			var instances []*dicom.Dataset
			query := instancesOf(f.pull.StudyUID, s.UID)
			err := r.find(query, func(match *dicom.Dataset) bool {
				if uid := match.String(dicom.SOPInstanceUID); pacs.IsUID(uid) {
					instances = append(instances, query.Clone().Set(dicom.SOPInstanceUID, uid))
				}
				left--
				return left > 0
			})
			if left == 0 || err != nil {
				return cmp.Or(err, errTooMany)
			}
			series = append(series, instances)
		}
		return nil
	})
	return series, err
}
