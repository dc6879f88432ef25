package dimse

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cipd-project/cipd/internal/pacs"
)

// Peer is an SCP to call.
type Peer struct {
	Address      string // host and port
	Title        string
	CallingTitle string
	TLS          *tls.Config // nil for plain TCP
}

// Check returns an error unless the peer has an address and a title. It does not connect.
func (p Peer) Check() error {
	if _, port, err := net.SplitHostPort(p.Address); err != nil || port == "" {
		return fmt.Errorf("its address is %q: use a host and a port, such as pacs.example.org:104", p.Address)
	}
	return CheckTitle(p.Title)
}

// requestor is the calling side of one association.
type requestor struct {
	link     *link
	accepted map[pairing]byte // the ID of its context
	// reversed has the classes whose instances the peer agreed to send on this association.
	reversed []string
	lastID   uint16
	// canceller is set while an operation is under way that a C-CANCEL can end.
	canceller atomic.Pointer[func()]
}

// call runs work inside an association.
func call(ctx context.Context, peer Peer, proposed []presentationContext, work func(*requestor) error) error {
	conn, err := dial(ctx, peer)
	if err != nil {
		return err
	}
	defer conn.Close()
	r := &requestor{link: newLink(conn, pacs.DefaultIdleTimeout), accepted: map[pairing]byte{}}
	defer context.AfterFunc(ctx, func() {
		if !r.cancel() {
			_ = conn.Close()
		}
	})()

	if err = r.associate(peer, proposed); err == nil {
		err = work(r)
	}
	reason, rejected := errors.AsType[rejection](err)
	_, answered := errors.AsType[*pacs.StatusError](err)
	switch {
	case err != nil && ctx.Err() != nil:
		return ctx.Err()
	case rejected && reason.transient():
		return fmt.Errorf("%s cannot take an association now: %w", peer.Title, reason)
	case rejected:
		return fmt.Errorf("%w the association from %s to %s: %w", pacs.ErrRefused, peer.CallingTitle, peer.Title, reason)
	case err == nil || answered || errors.Is(err, pacs.ErrRefused) || errors.Is(err, errNotOffered):
		r.release()
	case errors.Is(err, errReleased):
		r.link.finish(pduReleaseResponse, 0, 0, 0) // either side may release, PS3.8 section 7.2
	default:
		r.link.abort(err)
	}
	return err
}

func dial(ctx context.Context, peer Peer) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: requestTimeout}
	if peer.TLS != nil {
		return (&tls.Dialer{NetDialer: dialer, Config: peer.TLS}).DialContext(ctx, "tcp", peer.Address)
	}
	conn, err := dialer.DialContext(ctx, "tcp", peer.Address)
	if err != nil {
		return nil, err
	}
	return quickAck(conn), nil
}

func (r *requestor) associate(peer Peer, proposed []presentationContext) error {
	request := association{called: peer.Title, calling: peer.CallingTitle, applicationContext: applicationContext, contexts: proposed, maxLength: maxPDU}
	// The instances of a C-GET come on its own association, against the usual direction.
	if slices.ContainsFunc(proposed, func(c presentationContext) bool { return c.abstractSyntax == studyRootGet }) {
		for _, offer := range proposed {
			if isStorageClass(offer.abstractSyntax) && !slices.Contains(request.reversed, offer.abstractSyntax) {
				request.reversed = append(request.reversed, offer.abstractSyntax)
			}
		}
	}
	if err := r.link.writePDU(pduAssociateRequest, request.encode(pduAssociateRequest)); err != nil {
		return err
	}
	kind, body, err := r.link.readPDU()
	switch {
	case err != nil:
		return err
	case kind == pduAssociateReject && len(body) == 4:
		return rejection(body[1:])
	case kind != pduAssociateAccept:
		return breach(unexpectedPDU, "PDU type %02XH in answer to an association request", kind)
	}
	accept, err := parseAssociation(body)
	if err != nil {
		return err
	}
	r.link.peerMax, r.reversed = accept.maxLength, accept.reversed
	for _, offer := range proposed {
		for _, answer := range accept.contexts {
			if answer.id == offer.id && answer.result == contextAccepted && len(answer.transferSyntaxes) == 1 &&
				slices.Contains(offer.transferSyntaxes, answer.transferSyntaxes[0]) {
				r.accepted[pairing{offer.abstractSyntax, answer.transferSyntaxes[0]}] = offer.id
			}
		}
	}
	return nil
}

// release ends the association in good order. Every request has had its answer by now, so a
// failure here changes nothing.
func (r *requestor) release() {
	r.link.deadline = time.Now().Add(requestTimeout)
	err := r.link.writePDU(pduReleaseRequest, make([]byte, 4))
	for kind := byte(0); err == nil && kind != pduReleaseResponse; {
		// In a release collision the requestor answers first, PS3.8 section 7.2.2.7.
		if kind, _, err = r.link.readPDU(); kind == pduReleaseRequest {
			err = r.link.writePDU(pduReleaseResponse, make([]byte, 4))
		}
	}
}
