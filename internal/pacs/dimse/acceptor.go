package dimse

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// acceptor is the server's side of one association.
type acceptor struct {
	server   *Server
	link     *link
	log      *slog.Logger
	remote   Remote
	contexts map[byte]presentationContext // those accepted
	receiver Receiver                     // nil until the first instance
	peeker   pacs.Peeker

	stored, failed int
	waiting        atomic.Int64 // since when it waits for a request, in Unix nanoseconds; 0 while at work
}

func (s *Server) serveConn(conn net.Conn) {
	address, _ := netip.ParseAddrPort(conn.RemoteAddr().String())
	a := &acceptor{server: s, remote: Remote{Address: address.Addr().Unmap().WithZone("")}}
	a.log = s.config.Logger.With("from", a.remote.Address.String())
	a.waiting.Store(time.Now().UnixNano())

	transport := quickAck(conn)
	if s.config.TLS != nil {
		transport = tls.Server(transport, s.config.TLS)
	}
	defer transport.Close()
	a.link = newLink(transport, s.config.IdleTimeout)

	ended := make(chan struct{})
	defer close(ended)
	defer context.AfterFunc(s.draining, func() { a.interruptWhenDone(conn, ended) })()
	a.run()
}

// interruptWhenDone ends the association of a stopping server once its sender pauses, or time is up.
func (a *acceptor) interruptWhenDone(conn net.Conn, ended <-chan struct{}) {
	for {
		if since := a.waiting.Load(); since != 0 && time.Since(time.Unix(0, since)) > drainIdleTimeout {
			a.link.interrupt()
		}
		select {
		case <-ended:
			return
		case <-a.server.stopped.Done():
			_ = conn.Close()
			return
		case <-time.After(drainIdleTimeout / 10):
		}
	}
}

func (a *acceptor) run() {
	request, err := a.readRequest()
	if errors.Is(err, errHungUp) || errors.Is(err, errAborted) {
		a.log.Debug("DICOM connection closed without a request") // a port monitor
		return
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		// With no association there is nothing to abort, PS3.8 action AA-2.
		a.log.Warn("DICOM connection closed: no request came in time")
		return
	}
	if err != nil {
		// Before an association an abort has the user as its source (action AA-1), so the reason is dropped.
		a.end(errors.New(err.Error()))
		return
	}
	a.remote.Title = trim(request.calling)
	a.log = a.log.With("calling", a.remote.Title, "called", trim(request.called))
	reason, admitted := a.server.admit(request, a.remote)
	switch {
	case !admitted:
		a.end(reason)
	case a.server.draining.Err() != nil:
		a.end(rejectCongestion)
	case !a.server.reserve():
		a.end(rejectLocalLimit)
	default:
		a.end(a.associate(request))
	}
}

func (a *acceptor) readRequest() (*association, error) {
	a.link.deadline = time.Now().Add(min(requestTimeout, a.link.idle))
	defer func() { a.link.deadline = time.Time{} }()
	// The TLS handshake also writes.
	if err := a.link.conn.SetDeadline(a.link.deadline); err != nil {
		return nil, err
	}
	kind, body, err := a.link.readPDU()
	if err != nil {
		return nil, err
	}
	if kind != pduAssociateRequest {
		return nil, breach(unexpectedPDU, "PDU type %02XH before an association", kind)
	}
	return parseAssociation(body)
}

// end logs why the association is over and sends the PDU that says so.
func (a *acceptor) end(cause error) {
	report := func(outcome string, level slog.Level, args ...any) {
		a.log.Log(context.Background(), level, "DICOM association "+outcome, args...)
		if a.server.config.Ended != nil {
			a.server.config.Ended(outcome)
		}
	}
	if reason, ok := errors.AsType[rejection](cause); ok {
		report("rejected", slog.LevelWarn, "reason", reason.Error())
		a.link.finish(pduAssociateReject, reason[0], reason[1], reason[2])
		return
	}
	if errors.Is(cause, errReleased) {
		report("released", slog.LevelInfo, "stored", a.stored, "failed", a.failed)
		a.link.finish(pduReleaseResponse, 0, 0, 0)
		return
	}
	reason := cause.Error()
	if timedOut := errors.Is(cause, os.ErrDeadlineExceeded); timedOut && a.server.draining.Err() == nil {
		reason = "the peer was silent for too long"
	} else if timedOut || errors.Is(cause, net.ErrClosed) {
		reason = "the service is stopping"
	}
	report("aborted", slog.LevelWarn, "reason", reason, "stored", a.stored, "failed", a.failed)
	a.link.abort(cause)
}

// associate accepts the request and serves messages. It returns why they stopped.
// The receiver is closed and the place freed before the sender hears of the end.
func (a *acceptor) associate(request *association) (cause error) {
	defer a.server.associations.Add(-1)
	defer func() {
		if failure := recover(); failure != nil {
			a.log.Error("panic in a DICOM association", "panic", failure, "stack", string(debug.Stack()))
			cause = errors.New("internal error")
		}
	}()
	defer a.closeReceiver()
	cause = a.link.writePDU(pduAssociateAccept, a.negotiate(request).encode(pduAssociateAccept))
	for cause == nil {
		cause = a.serveMessage()
	}
	return cause
}

func (a *acceptor) closeReceiver() {
	if receiver := a.receiver; receiver != nil {
		a.receiver = nil
		receiver.Close()
	}
}

func (a *acceptor) negotiate(request *association) *association {
	a.link.peerMax = request.maxLength
	a.contexts = map[byte]presentationContext{}
	accept := &association{called: request.called, calling: request.calling, applicationContext: applicationContext, maxLength: maxPDU}
	for _, proposed := range request.contexts {
		answer := a.server.answer(proposed)
		accept.contexts = append(accept.contexts, answer)
		switch answer.result {
		case contextAccepted:
			a.contexts[answer.id] = answer
		case abstractSyntaxUnsupported:
			a.log.Info("presentation context refused: not a storage class", "class", clip(proposed.abstractSyntax, 80))
		case transferSyntaxUnsupported:
			a.log.Info("presentation context refused: no transfer syntax can be decoded", "class", proposed.abstractSyntax,
				"offered", clip(strings.Join(proposed.transferSyntaxes, " "), 400), "decodable", strings.Join(a.server.config.TransferSyntaxes, " "))
		}
	}
	return accept
}

func clip(text string, length int) string { return text[:min(len(text), length)] }

func (a *acceptor) serveMessage() error {
	// An archive may open its association first, and only then go to its tapes.
	a.link.idle = max(a.server.config.IdleTimeout, a.server.moves.patience(a.remote.Address))
	a.waiting.Store(time.Now().UnixNano())
	request, id, err := a.link.readCommand()
	a.waiting.Store(0)
	if err != nil {
		return err
	}
	if !a.server.allows(a.remote) {
		return errors.New("it was let in for a C-MOVE, which has ended")
	}
	agreed, ok := a.contexts[id]
	if !ok {
		return breach(invalidParameter, "a message in presentation context %d, which was not accepted", id)
	}
	var dataSet io.Reader = strings.NewReader("")
	if request.hasDataSet {
		dataSet = a.link.dataSet(id)
	}

	var refusal *pacs.StatusError
	switch {
	case request.field == cancelRequest:
		return nil // it has no response, and nothing here can be cancelled
	case request.field&responseBit != 0:
		return breach(unexpectedParameter, "a response to no request")
	case request.field == storeRequest:
		refusal = a.store(request, agreed, dataSet)
	case request.field == echoRequest:
		// An association that is kept alive by echoes never ends, and what it brought would wait for ever.
		a.closeReceiver()
	default:
		refusal = &pacs.StatusError{Status: pacs.UnrecognizedOperation, Comment: "only C-STORE and C-ECHO are served"}
	}
	// What a refusal left unread comes before the next message.
	if _, err := io.Copy(io.Discard, dataSet); err != nil {
		return err
	}
	if refusal != nil {
		a.failed++
		reason := refusal.Comment
		if refusal.Status == pacs.CannotUnderstand {
			reason = "told to the sender only, as it may quote the data set"
		}
		a.log.Warn("DICOM request refused", "class", clip(request.classUID, 80), "status", refusal.Status.String(), "reason", reason)
	}
	return a.link.writeMessage(id, request.response(refusal), nil)
}

// checkStore returns the refusal, if there is one, that a C-STORE request has earned before its data set is read.
func checkStore(request command, agreed presentationContext) *pacs.StatusError {
	switch {
	case len(request.instanceUID) > maxUIDLength:
		return &pacs.StatusError{Status: pacs.InvalidInstance, Comment: fmt.Sprintf("the SOP Instance UID has %d characters; at most 64 are allowed", len(request.instanceUID))}
	case !isUID(request.instanceUID):
		return &pacs.StatusError{Status: pacs.InvalidInstance, Comment: "the SOP Instance UID is missing or malformed"}
	case !isStorageClass(request.classUID) || agreed.abstractSyntax == dicom.Verification:
		return &pacs.StatusError{Status: pacs.ClassNotSupported, Comment: "the SOP Class UID is not that of a storage class"}
	case !request.hasDataSet:
		return &pacs.StatusError{Status: pacs.CannotUnderstand, Comment: "the request has no data set"}
	}
	return nil
}

// part10 puts file meta information before the data set of a C-STORE request.
func part10(request command, syntax string, dataSet io.Reader) io.Reader {
	meta := dicom.Meta{SOPClassUID: request.classUID, SOPInstanceUID: request.instanceUID, TransferSyntaxUID: syntax}
	return io.MultiReader(bytes.NewReader(meta.Header()), dataSet)
}

func (a *acceptor) store(request command, agreed presentationContext, dataSet io.Reader) *pacs.StatusError {
	if refusal := checkStore(request, agreed); refusal != nil {
		return refusal
	}
	err := a.deliver(request, part10(request, agreed.transferSyntaxes[0], dataSet))
	if err == nil {
		a.stored++
		return nil
	}
	if refusal, ok := errors.AsType[*pacs.StatusError](err); ok {
		return refusal
	}
	return &pacs.StatusError{Status: pacs.ProcessingFailure, Comment: err.Error()}
}

// deliver gives an instance to the C-MOVE that asked for it, or else to the receiver.
func (a *acceptor) deliver(request command, file io.Reader) error {
	listed := a.server.lists(a.remote)
	if open := a.server.moves.from(a.remote.Address, listed); len(open) > 0 {
		instance, err := a.peeker.Peek(file)
		if err != nil {
			return err
		}
		if m := claimant(open, request, instance); m != nil {
			if taken, err := m.take(instance, a.link.conn); taken {
				return err
			}
		}
		file = instance.File
	}
	if !listed {
		return &pacs.StatusError{Status: pacs.NotAuthorized, Comment: "no pull is waiting for it, and the sender is not a listed caller"}
	}
	if a.receiver == nil {
		a.receiver = a.server.config.Receive(a.remote)
	}
	return a.receiver.Store(a.server.stopped, file)
}
