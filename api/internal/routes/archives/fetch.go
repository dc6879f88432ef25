package archives

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/pacs"
)

var (
	errOtherStudy = errors.New("it sent another study than the one asked for; its administrator must check its index")
	errNothing    = errors.New("it lists the study, but sent nothing; its administrator must bring the images online")
)

// fetch carries out a pull from one archive.
func (h *Handlers) fetch(ctx context.Context, p *pull, name string) error {
	p.update(func(state *PulledStudy) {
		state.Status, state.Archive, state.Received, state.Expected = "running", name, 0, 0
	})
	asked := p.view()
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	k := &keeper{
		Handlers: h, pull: p, archive: name, uid: asked.StudyUID, halt: halt, transfers: map[string]*intake.Transfer{},
		kept: map[[2]string]bool{}, series: map[store.PulledSeries]bool{}, refused: map[[2]string]bool{}, lost: map[string]error{},
	}
	defer k.close()
	err := h.archives[name].Fetch(ctx, pacs.Pull{
		StudyUID: asked.StudyUID, Series: asked.Series, Keep: k.keep,
		Expect: func(instances int) { p.update(func(state *PulledStudy) { state.Expected = instances }) },
	})
	if err = cmp.Or(context.Cause(ctx), err); errors.Is(err, pacs.ErrNoStudy) {
		return err
	}
	for _, cause := range k.lost {
		err = cmp.Or(err, cause)
	}
	if err == nil && len(k.kept) == 0 {
		err = errNothing
	}
	k.record(err)
	switch {
	case k.full != nil:
		return huma.NewError(http.StatusInsufficientStorage, "The study could not be kept: "+k.full.Comment+".")
	case len(k.kept) == 0 && k.unusable != nil:
		return archiveFailed(name, fmt.Errorf("none of its instances can be used: %w", k.unusable))
	case err != nil && k.unusable != nil:
		return archiveFailed(name, fmt.Errorf("%w. What came is kept, and pulling again completes it, but for what cipd cannot use: %s", err, k.unusable.Comment))
	case err != nil && len(k.kept) > 0:
		return archiveFailed(name, fmt.Errorf("%w. What came is kept, and pulling again completes it", err))
	case err != nil:
		return archiveFailed(name, err)
	}
	return k.finish()
}

// keeper stores the instances of a pull. It passes over those that cannot be used, as a push does.
type keeper struct {
	*Handlers
	pull          *pull
	archive, uid  string
	halt          context.CancelCauseFunc
	transfers     map[string]*intake.Transfer // by way
	kept, refused map[[2]string]bool          // by series and instance
	series        map[store.PulledSeries]bool // of those kept

	unusable, full *pacs.StatusError
	// lost says, by instance, why it was not stored, until it comes again.
	lost map[string]error
}

func (k *keeper) keep(way string, instance pacs.Instance) *pacs.StatusError {
	if instance.StudyUID != "" && instance.StudyUID != k.uid {
		return k.refuseOtherStudy()
	}
	if k.transfers[way] == nil {
		from := k.pull.from
		from.Detail = way + " from " + k.archive
		k.transfers[way] = k.intake.Pull(&from, way)
	}
	// Not the pull's context: an instance that is on its way when the pull is cancelled is still kept.
	stored, refusal := k.transfers[way].Add(k.running, instance.File)
	switch {
	case refusal == nil && stored.StudyUID != k.uid:
		return k.refuseOtherStudy() // its start did not tell, so it has been filed, under its own study
	case refusal == nil:
		k.kept[[2]string{stored.SeriesUID, stored.SOPInstanceUID}] = true
		k.series[store.PulledSeries{StudyID: stored.StudyID, SeriesUID: stored.SeriesUID}] = true
		delete(k.lost, stored.SOPInstanceUID)
		k.pull.update(func(state *PulledStudy) {
			state.Received, state.StudyID = len(k.kept), cmp.Or(state.StudyID, stored.StudyID)
		})
	case refusal.Status == pacs.OutOfResources:
		k.full = refusal
		k.halt(refusal)
	case refusal.Status.Transient():
		k.lost[instance.SOPInstanceUID] = errors.New(refusal.Comment)
	default:
		k.unusable, k.refused[[2]string{instance.SeriesUID, instance.SOPInstanceUID}] = refusal, true
		k.log.Warn("pulled instance refused", "archive", k.archive, "status", refusal.Status.String())
	}
	return refusal
}

// finish ends a pull that the archive has served. The series that came whole no longer make their study incomplete.
func (k *keeper) finish() (err error) {
	state, warning := k.pull.view(), ""
	if came := len(k.kept) + len(k.refused); came < state.Expected {
		warning = fmt.Sprintf("The archive lists %d instances, but sent %d. Its administrator can tell why.", state.Expected, came)
	} else if came < k.pull.listedBefore {
		warning = fmt.Sprintf("This archive sent %d instances, but one that failed before it lists %d. Pull from that one again.", came, k.pull.listedBefore)
	} else if err = k.intake.Store.FinishSeries(k.running, k.wholeSeries(state.Series)); errors.Is(err, store.ErrNotFound) {
		warning, err = "The study was deleted during the pull, so it lacks what had come until then. Pull it again.", nil
	} else if k.unusable != nil {
		warning = fmt.Sprintf("Not every instance could be used: %s.", k.unusable.Comment)
	}
	k.pull.update(func(state *PulledStudy) { state.Warning = warning })
	return err
}

// wholeSeries leaves out those that may lack a refused instance, and those that were not asked for, of which any part may have come.
func (k *keeper) wholeSeries(asked []string) []store.PulledSeries {
	short := map[string]bool{}
	for instance := range k.refused {
		short[instance[0]] = true
	}
	return slices.DeleteFunc(slices.Collect(maps.Keys(k.series)), func(series store.PulledSeries) bool {
		return short[series.SeriesUID] || short[""] || len(asked) > 0 && !slices.Contains(asked, series.SeriesUID)
	})
}

func (k *keeper) refuseOtherStudy() *pacs.StatusError {
	k.halt(errOtherStudy)
	return &pacs.StatusError{Status: pacs.DataSetMismatch, Comment: "it is not of the study that was asked for"}
}

// record logs the outcome, but not the error's text: an archive's Error Comment may name the patient.
func (k *keeper) record(err error) {
	facts := []any{"archive", k.archive, "stored", len(k.kept), "expected", k.pull.view().Expected}
	if refusal, ok := errors.AsType[*pacs.StatusError](err); ok {
		facts = append(facts, "status", fmt.Sprintf("%04X", uint16(refusal.Status)))
	}
	switch {
	case err == nil:
		k.log.Info("pull done", facts...)
	case errors.Is(err, errCancelled):
		k.log.Info("pull cancelled", facts...)
	default:
		k.log.Warn("pull failed; its user is told why", facts...)
	}
}

func (k *keeper) close() {
	for _, transfer := range k.transfers {
		transfer.Close()
	}
}
