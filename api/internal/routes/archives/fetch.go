package archives

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/internal/pacs"
)

var errOtherStudy = errors.New("it sent another study than the one asked for; its administrator must check its index")

// fetch carries out a pull from one archive.
func (h *Handlers) fetch(ctx context.Context, p *pull, name string) error {
	p.update(func(state *PulledStudy) { state.Status, state.Archive, state.Received, state.Expected = "running", name, 0, 0 })
	asked := p.view()
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	k := &keeper{Handlers: h, pull: p, archive: name, uid: asked.StudyUID, halt: halt, kept: map[[2]string]bool{}, transfers: map[string]*intake.Transfer{}}
	defer k.close()
	err := h.archives[name].Fetch(ctx, pacs.Pull{
		StudyUID: asked.StudyUID, Series: asked.Series, Keep: k.keep,
		Expect: func(instances int) { p.update(func(state *PulledStudy) { state.Expected = instances }) },
	})
	if err = cmp.Or(context.Cause(ctx), err, k.lost); errors.Is(err, pacs.ErrNoStudy) {
		return err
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
	p.update(func(state *PulledStudy) {
		if k.unusable != nil {
			state.Warning = fmt.Sprintf("Not every instance could be used: %s.", k.unusable.Comment)
		} else if state.Received < state.Expected {
			state.Warning = fmt.Sprintf("The archive lists %d instances, but sent %d. Its administrator can tell why.", state.Expected, state.Received)
		}
	})
	return nil
}

// keeper stores the instances of a pull. It passes over those that cannot be used, as a push does.
type keeper struct {
	*Handlers
	pull         *pull
	archive, uid string
	halt         context.CancelCauseFunc
	transfers    map[string]*intake.Transfer // by way
	kept         map[[2]string]bool          // by series and instance

	unusable, full *pacs.StatusError
	// lost is why an instance was not stored that another pull may bring.
	lost error
}

func (k *keeper) keep(way string, instance pacs.Instance) *pacs.StatusError {
	if instance.StudyUID != "" && instance.StudyUID != k.uid {
		return k.refuseOtherStudy()
	}
	if k.transfers[way] == nil {
		from := k.pull.from
		from.Detail = way + " from " + k.archive
		k.transfers[way] = k.intake.Receive(&from, way)
	}
	// Not the pull's context: an instance that is on its way when the pull is cancelled is still kept.
	stored, refusal := k.transfers[way].Add(k.running, instance.File)
	switch {
	case refusal == nil && stored.StudyUID != k.uid:
		return k.refuseOtherStudy() // its start did not tell, so it has been filed, under its own study
	case refusal == nil:
		k.kept[[2]string{stored.SeriesUID, stored.SOPInstanceUID}] = true
		k.pull.update(func(state *PulledStudy) { state.Received, state.StudyID = len(k.kept), cmp.Or(state.StudyID, stored.StudyID) })
	case refusal.Status == pacs.OutOfResources:
		k.full = refusal
		k.halt(refusal)
	case refusal.Status.Transient():
		k.lost = errors.New(refusal.Comment)
	default:
		k.unusable = refusal
		k.log.Warn("pulled instance refused", "archive", k.archive, "status", refusal.Status.String())
	}
	return refusal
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
