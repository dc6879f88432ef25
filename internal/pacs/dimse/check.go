package dimse

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Finding is what a check learnt of one service.
type Finding struct {
	Service string
	// Text is the verdict, unless there is an error.
	Text string
	Err  error
}

// Probe tries each service that a search and a pull need. It asks only for a study that cannot exist.
func (a *Archive) Probe(ctx context.Context) []Finding {
	echo := Finding{"C-ECHO", "answers", a.explain("C-ECHO", Echo(ctx, a.config.Peer))}
	_, _, err := a.Search(ctx, pacs.Query{UID: dicom.NewUID()})
	findings := []Finding{echo, {"C-FIND", "answers", err}}
	switch {
	case err != nil:
		return findings // every pull begins with a C-FIND
	case a.config.Retrieve == byGet:
		return append(findings, a.probeGet(ctx))
	case a.config.Retrieve == byMove:
		return append(findings, a.probeMove(ctx))
	}
	get, move := a.probeGet(ctx), a.probeMove(ctx)
	// One of the two is enough.
	if get.Err == nil && move.Err != nil {
		move = Finding{Service: move.Service, Text: "not needed unless C-GET fails, and not ready: " + move.Err.Error()}
	} else if get.Err != nil && move.Err == nil {
		get = Finding{Service: get.Service, Text: "not available, so C-MOVE is used"}
	}
	return append(findings, get, move)
}

// askForNothing returns the final response to the retrieval of a study that cannot exist.
func (r *requestor) askForNothing(request command) (command, error) {
	return r.perform(operation{request: request, identifier: identifier("STUDY").Set(dicom.StudyInstanceUID, dicom.NewUID())})
}

// forbids tells a refusal of the service from the many ways to say that there is no such study.
func forbids(final command) error {
	if s := final.status; s == pacs.NotAuthorized || s == pacs.ClassNotSupported || s == pacs.UnrecognizedOperation {
		return &pacs.StatusError{Status: s, Comment: final.comment}
	}
	return nil
}

func (a *Archive) probeGet(ctx context.Context) Finding {
	err := call(ctx, a.config.Peer, getProposal(nil), func(r *requestor) error {
		if !a.canGet(r) {
			return errNotOffered
		}
		final, err := r.askForNothing(command{field: getRequest, classUID: studyRootGet})
		return errors.Join(err, forbids(final))
	})
	return Finding{"C-GET", "answers", a.explain("C-GET", err)}
}

func (a *Archive) probeMove(ctx context.Context) Finding {
	if a.config.ReceiverAddress == "" {
		return Finding{Service: "C-MOVE", Err: errNoReceiver}
	}
	var via route
	moveTo := func(title string) (final command, err error) {
		err = call(ctx, a.config.Peer, proposal(studyRootMove), func(r *requestor) (err error) {
			via = r.route()
			final, err = r.askForNothing(command{field: moveRequest, classUID: studyRootMove, destination: title})
			return errors.Join(err, forbids(final))
		})
		return final, err
	}
	ours, err := moveTo(a.config.CallingTitle)
	switch {
	case err != nil:
		return Finding{Service: "C-MOVE", Err: a.explain("C-MOVE", err)}
	case ours.status == pacs.MoveDestinationUnknown:
		return Finding{Service: "C-MOVE", Err: a.unknownDestination(ours, via)}
	case a.isOutOfReach(via):
		return Finding{Service: "C-MOVE", Err: fmt.Errorf("it cannot reach %s", a.destination(via))}
	}
	// Many archives look for the study first. Only one that refuses a made-up title has looked at ours.
	if other, _ := moveTo("NO_" + rand.Text()[:8]); other.status == pacs.MoveDestinationUnknown {
		return Finding{Service: "C-MOVE", Text: "answers, and knows the title; only a pull shows whether it reaches " + a.destination(via)}
	}
	return Finding{Service: "C-MOVE", Text: "answers, but only a pull shows whether it has " + a.destination(via)}
}
