package dimse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Fetch retrieves a study in one request, or series in one each: few archives take a list of UIDs.
func (a *Archive) Fetch(ctx context.Context, pull pacs.Pull) error {
	if err := pull.Check(); err != nil {
		return err
	}
	f := &fetch{Archive: a, pull: pull}
	requests, err := f.plan(ctx)
	if err != nil {
		return err
	}
	var partial error
	for _, keys := range requests {
		if err := f.retrieve(ctx, keys); errors.Is(err, pacs.ErrPartial) {
			partial = cmp.Or(partial, err)
		} else if err != nil {
			return err
		}
	}
	if len(pull.Series) > 0 {
		return cmp.Or(partial, pull.Lacking(len(pull.Series)-len(requests)))
	}
	return partial
}

// fetch is one pull.
type fetch struct {
	*Archive
	pull pacs.Pull
	// classes are those that the archive says the study has.
	classes []string
	// listed is how many instances it said that the pull has, and earlier how many the finished requests had.
	listed, earlier int
}

// plan returns the identifiers to retrieve by. It asks what there is, since archives differ in
// how they answer the retrieval of what there is not.
func (f *fetch) plan(ctx context.Context) (requests []*dicom.Dataset, err error) {
	uid, found := f.pull.StudyUID, false
	keys := identifier("STUDY", dicom.SOPClassesInStudy, dicom.NumberOfStudyRelatedInstances).Set(dicom.StudyInstanceUID, uid)
	answers := 0
	err = f.find(ctx, keys, func(match *dicom.Dataset) bool {
		if match.String(dicom.StudyInstanceUID) == uid {
			found, f.classes = true, match.Strings(dicom.SOPClassesInStudy)
			f.listed, _ = match.Int(dicom.NumberOfStudyRelatedInstances)
		}
		answers++
		return answers < pacs.MaxMatches
	})
	switch {
	case err != nil:
		return nil, f.explain("C-FIND", err)
	case !found:
		return nil, pacs.ErrNoStudy
	case len(f.pull.Series) == 0:
		requests = append(requests, identifier("STUDY").Set(dicom.StudyInstanceUID, uid))
	default:
		all, err := f.Series(ctx, uid)
		if err != nil {
			return nil, err
		}
		f.listed = f.pull.Among(all)
		for _, series := range all {
			if slices.Contains(f.pull.Series, series.UID) {
				requests = append(requests, identifier("SERIES").Set(dicom.StudyInstanceUID, uid).Set(dicom.SeriesInstanceUID, series.UID))
			}
		}
	}
	f.expect(0)
	return requests, nil
}

// expect passes on how many instances there will be, if the present request has so many.
func (f *fetch) expect(instances int) {
	if f.pull.Expect != nil {
		f.pull.Expect(max(f.listed, f.earlier+instances))
	}
}

// retrieve prefers C-GET, for which nobody has to register a destination or open a port. But its
// classes and syntaxes are guessed beforehand, so C-MOVE may bring what it did not.
func (f *fetch) retrieve(ctx context.Context, keys *dicom.Dataset) error {
	got, moved := &tally{fetch: f, service: "C-GET"}, &tally{fetch: f, service: "C-MOVE"}
	defer func() { f.earlier += max(got.total, moved.total) }()
	if f.config.Retrieve == byMove {
		return f.move(ctx, keys, moved)
	}
	getErr := f.get(ctx, keys, got)
	notOffered := errors.Is(getErr, errNotOffered)
	switch {
	case f.config.Retrieve == byGet || ctx.Err() != nil || !notOffered && !got.isWorthAnotherWay(getErr):
		return getErr
	case f.config.ReceiverAddress == "" && notOffered:
		return fmt.Errorf("it does not offer C-GET, and %w", errNoReceiver)
	case f.config.ReceiverAddress == "":
		return getErr
	}
	moveErr := f.move(ctx, keys, moved)
	if moveErr == nil || notOffered || moved.arrived > 0 || ctx.Err() != nil {
		return moveErr
	}
	return fmt.Errorf("%w. By C-MOVE, which was tried next, %w", getErr, moveErr)
}

// tally follows one C-GET or C-MOVE.
type tally struct {
	*fetch
	service string
	// total and sent are the archive's counts: of all instances, and of those that it says were stored.
	total, sent int
	// arrived counts those that came here, whether they were kept or not.
	arrived int
	// requested says that the association was accepted, and route between which addresses.
	requested bool
	route     route
}

func (t *tally) respond(response command, _ *dicom.Dataset) {
	t.total, t.sent = max(t.total, response.counts.total()), max(t.sent, response.counts.completed+response.counts.warned)
	t.expect(t.total)
}

// isWorthAnotherWay reports a failure that was the archive's answer, and not its silence or its absence.
func (t *tally) isWorthAnotherWay(err error) bool {
	return err != nil && t.requested && !errors.Is(err, errSilent)
}
