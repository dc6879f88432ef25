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
	f := &fetch{Archive: a, pull: pull, came: map[string]bool{}}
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
	// expected is the most that the pull has been told of.
	expected int
	// came has the SOP Instance UIDs that have arrived, in any way.
	came map[string]bool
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
	if f.expected = max(f.expected, f.listed, f.earlier+instances); f.pull.Expect != nil {
		f.pull.Expect(f.expected)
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
	err := f.get(ctx, keys, got)
	mayMove := f.config.Retrieve == byEither && f.config.ReceiverAddress != ""
	switch notOffered := errors.Is(err, errNotOffered); {
	case notOffered && mayMove:
		return f.move(ctx, keys, moved)
	case notOffered && f.config.Retrieve == byEither:
		return fmt.Errorf("it does not offer C-GET, and %w", errNoReceiver)
	case err == nil || ctx.Err() != nil || !got.requested || errors.Is(err, errSilent):
		return err // no other way would do better
	}
	if got.stoppedShort {
		err = f.getSingly(ctx, keys, err)
	}
	if err == nil || ctx.Err() != nil || !mayMove {
		return err
	}
	moveErr := f.move(ctx, keys, moved)
	if moveErr == nil || moved.arrived > 0 || ctx.Err() != nil {
		return moveErr
	}
	return fmt.Errorf("%w. By C-MOVE, which was tried next, %w", err, moveErr)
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
	// stoppedShort says that the archive failed, and may not have tried every instance.
	stoppedShort bool
}

func (t *tally) respond(response command, _ *dicom.Dataset) {
	t.total, t.sent = max(t.total, response.counts.total()), max(t.sent, response.counts.completed+response.counts.warned)
	t.expect(t.total)
}

func (t *tally) keep(way string, instance pacs.Instance) *pacs.StatusError {
	refusal := t.pull.Keep(way, instance)
	// One that was lost on its way in is still missing.
	if refusal == nil || !refusal.Status.Transient() {
		t.arrived++
		t.came[instance.SOPInstanceUID] = true
	}
	return refusal
}
