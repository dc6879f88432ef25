package dimse

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"github.com/cipd-project/cipd/internal/pacs"
)

var (
	errSilent     = errors.New("it was silent for too long")
	errNoReceiver = errors.New("C-MOVE needs cipd's DICOM receiver, which is off; give the setting dicom an address that the archive can reach")
)

// advised is a failure in words that say who must do what.
type advised struct {
	text  string
	cause error
}

func (e *advised) Error() string { return e.text }
func (e *advised) Unwrap() error { return e.cause }

func advise(cause error, format string, args ...any) error {
	return &advised{fmt.Sprintf(format, args...), cause}
}

// explain puts advice to the failure of a service. It returns nil for nil.
func (a *Archive) explain(service string, err error) error {
	us, them := a.config.CallingTitle, a.config.Title
	allow := fmt.Sprintf("its administrator must list the AE title %s with this machine's address, and allow it %s", us, service)
	reason, rejected := errors.AsType[rejection](err)
	refusal, answered := errors.AsType[*pacs.StatusError](err)
	failure, _ := errors.AsType[*net.OpError](err)
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case answered:
		return advise(err, "%s", explainStatus(service, refusal, allow))
	case rejected && reason.transient():
		return advise(err, "it cannot take an association now, as %v; try later, or have its administrator allow %s more associations", reason, us)
	case reason == rejectCalledTitle:
		return advise(err, "it does not answer to the AE title %s; ask its administrator for the title of its query service, and correct aet", them)
	case rejected:
		return advise(err, "it rejected the association from %s to %s (%v); %s", us, them, reason, allow)
	case errors.Is(err, errNotOffered):
		return advise(err, "it does not offer %s in the Study Root model; %s", service, allow)
	case failure != nil && failure.Op == "dial":
		return advise(err, "%v; check its address, and have its administrator let this machine through any firewall", err)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return advise(errSilent, "it did not answer the %s in time; narrow the search, or ask its administrator whether it is overloaded", service)
	case errors.Is(err, errAborted) || errors.Is(err, errHungUp) || errors.Is(err, errReleased) || errors.Is(err, syscall.ECONNRESET):
		return advise(err, "it broke off the %s without a reason; %s, or else look into its log and check that both sides agree on TLS", service, allow)
	}
	return err
}

func explainStatus(service string, refusal *pacs.StatusError, allow string) string {
	status := quote(refusal.Status, refusal.Comment)
	switch code := refusal.Status; {
	case code == pacs.Cancelled:
		return fmt.Sprintf("it cancelled the %s itself (%s); try again, and if that recurs ask its administrator which limit was reached", service, status)
	case code == pacs.NotAuthorized || code == pacs.ClassNotSupported || code == pacs.UnrecognizedOperation:
		return fmt.Sprintf("it refused the %s (%s); %s", service, status, allow)
	case code&0xFF00 == pacs.OutOfResources:
		return fmt.Sprintf("it is out of resources for the %s (%s); ask for less or try later, or have its administrator raise its limits", service, status)
	case code&0xFF00 == pacs.DataSetMismatch:
		return fmt.Sprintf("it does not take the keys of the %s (%s); its administrator must allow hierarchical Study Root requests", service, status)
	}
	return fmt.Sprintf("it could not process the %s (%s); its administrator will find the cause in its log", service, status)
}

func quote(status pacs.Status, comment string) string {
	if comment == "" {
		return fmt.Sprintf("status %04X", uint16(status))
	}
	return fmt.Sprintf("status %04X, “%s”", uint16(status), comment)
}

// destination says how an archive must know this receiver.
func (a *Archive) destination(via route) string {
	host, port, _ := net.SplitHostPort(a.config.ReceiverAddress)
	if ip := net.ParseIP(host); host == "" || ip.IsUnspecified() || a.isOutOfReach(via) {
		host = via.local.String()
	}
	text := fmt.Sprintf("the move destination %s at %s, port %s", a.config.CallingTitle, host, port)
	if a.isOutOfReach(via) {
		text += fmt.Sprintf(" (cipd must first listen there: its setting dicom is %s, which only this machine can reach)", a.config.ReceiverAddress)
	}
	return text
}

// isOutOfReach reports a receiver on loopback, and an archive on another machine.
func (a *Archive) isOutOfReach(via route) bool {
	host, _, _ := net.SplitHostPort(a.config.ReceiverAddress)
	return (host == "localhost" || net.ParseIP(host).IsLoopback()) && !via.remote.IsLoopback() && via.remote != via.local
}

func (a *Archive) unknownDestination(final command, via route) error {
	return advise(&pacs.StatusError{Status: final.status}, "it does not know where to send to (%s); its administrator must add %s",
		quote(final.status, final.comment), a.destination(via))
}

// verdict judges a retrieval by what arrived, and not only by what the archive says.
func (t *tally) verdict(ctx context.Context, final command, err error) error {
	refusal := &pacs.StatusError{Status: final.status, Comment: final.comment}
	status, moving := quote(final.status, final.comment), t.service == "C-MOVE"
	came := fmt.Sprintf("only %d of %d instances came", t.arrived, t.total)
	if t.arrived == 0 {
		came = "no instance came"
	} else if t.total <= t.arrived {
		came = "not all instances came"
	}
	switch {
	case errors.Is(context.Cause(ctx), errSilent) || t.requested && errors.Is(err, os.ErrDeadlineExceeded):
		text := fmt.Sprintf("it sent nothing for %v; if it recalls from tape, pull again later or raise its timeout", t.config.FetchTimeout)
		if moving && t.arrived == 0 {
			text += ", and otherwise have its administrator check that it can reach " + t.destination(t.route)
		}
		return advise(errSilent, "%s", text)
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && t.arrived > 0:
		return advise(err, "the %s broke off part of the way (%v); its administrator will find the cause in its log", t.service, err)
	case err != nil:
		return t.explain(t.service, err)
	case final.status == pacs.MoveDestinationUnknown && moving:
		return t.unknownDestination(final, t.route)
	case final.status.Stored() && t.arrived >= max(t.total, 1) && (final.status == pacs.Success || t.total > 0):
		return nil // any that failed were refused here, which the pull knows
	case moving && t.sent > t.arrived:
		return advise(pacs.ErrPartial, "it says that it sent %d instances, but %d came here; its administrator must check that it has %s, "+
			"and if it sends from other machines, cipd must list those in callers", t.sent, t.arrived, t.destination(t.route))
	case final.status == pacs.Success && t.arrived == 0 && t.total == 0:
		return advise(pacs.ErrPartial, "it lists the images, but sent none; its administrator must bring them online, and allow %s to retrieve them", t.config.CallingTitle)
	case final.status == pacs.Cancelled:
		return t.explain(t.service, refusal)
	case moving && t.arrived == 0 && (t.total > 0 || final.status == pacs.SubOperationsImpossible || final.status&0xF000 == pacs.CannotUnderstand):
		return advise(refusal, "it could send nothing (%s); its administrator must check that it has %s, that no firewall is in the way, "+
			"and that it can read the images", status, t.destination(t.route))
	case t.arrived > 0 || t.total > 0 || final.status.Stored():
		return advise(errors.Join(pacs.ErrPartial, refusal), "%s by %s (%s); its administrator must bring the rest online, "+
			"or allow their SOP class, or have them decompressed, as its log will show", came, t.service, status)
	}
	return t.explain(t.service, refusal)
}
