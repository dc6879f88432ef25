package dimse

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Peer is a storage SCP to call.
type Peer struct {
	Address      string // host and port
	Title        string
	CallingTitle string
	TLS          *tls.Config // nil for plain TCP
}

// Echo checks that the peer answers a C-ECHO.
func Echo(ctx context.Context, peer Peer) error {
	proposed := []presentationContext{{id: 1, abstractSyntax: dicom.Verification, transferSyntaxes: []string{dicom.ImplicitVRLittleEndian}}}
	return call(ctx, peer, proposed, func(r *requestor) error {
		id, ok := r.accepted[pairing{dicom.Verification, dicom.ImplicitVRLittleEndian}]
		if !ok {
			return fmt.Errorf("%w verification", pacs.ErrRefused)
		}
		return r.request(id, command{field: echoRequest, classUID: dicom.Verification}, nil)
	})
}

// Send stores Part 10 files at the peer, in order, and stops at the first that it neither takes nor has.
// Explicit VR little endian is converted for a peer that has only the default syntax.
func Send(ctx context.Context, peer Peer, files [][]byte) error {
	parsed := make([]*dicom.File, len(files))
	var pairings []pairing
	var proposed []presentationContext
	for i, data := range files {
		var err error
		if parsed[i], err = dicom.Parse(data); err != nil {
			return fmt.Errorf("instance %d: %w", i+1, err)
		}
		for _, p := range pairingsOf(parsed[i].Meta) {
			if !slices.Contains(pairings, p) {
				proposed = append(proposed, presentationContext{id: byte(2*len(pairings) + 1), abstractSyntax: p.class, transferSyntaxes: []string{p.syntax}})
				pairings = append(pairings, p)
			}
		}
	}
	if len(proposed) == 0 || len(proposed) > maxContexts {
		return fmt.Errorf("an association cannot have %d presentation contexts", len(proposed))
	}
	return call(ctx, peer, proposed, func(r *requestor) error {
		// Nothing is sent unless all can be: a derived series is of no use without its segmentation.
		for _, file := range parsed {
			if _, ok := r.choose(file.Meta); !ok {
				return fmt.Errorf("%w SOP class %s in %s; have it accept that class", pacs.ErrRefused, file.Meta.SOPClassUID, dicom.SyntaxName(file.Meta.TransferSyntaxUID))
			}
		}
		for i, file := range parsed {
			if err := r.store(file, files[i][file.DatasetOffset:]); err != nil {
				return fmt.Errorf("instance %d of %d: %w", i+1, len(files), err)
			}
		}
		return nil
	})
}

// pairing is a SOP class in one transfer syntax. Each gets a presentation context of its own.
type pairing struct{ class, syntax string }

// pairingsOf returns the ways that a file can travel, the best first.
func pairingsOf(meta dicom.Meta) []pairing {
	ways := []pairing{{meta.SOPClassUID, meta.TransferSyntaxUID}}
	if meta.TransferSyntaxUID == dicom.ExplicitVRLittleEndian {
		ways = append(ways, pairing{meta.SOPClassUID, dicom.ImplicitVRLittleEndian})
	}
	return ways
}

// requestor is the calling side of one association.
type requestor struct {
	link     *link
	accepted map[pairing]byte // the ID of its context
	lastID   uint16
}

// call runs work inside an association.
func call(ctx context.Context, peer Peer, proposed []presentationContext, work func(*requestor) error) error {
	conn, err := dial(ctx, peer)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	r := &requestor{link: newLink(conn, pacs.DefaultIdleTimeout), accepted: map[pairing]byte{}}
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
	case err == nil || answered || errors.Is(err, pacs.ErrRefused):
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
	r.link.peerMax = accept.maxLength
	for _, offer := range proposed {
		for _, answer := range accept.contexts {
			if answer.id == offer.id && answer.result == contextAccepted && slices.Equal(answer.transferSyntaxes, offer.transferSyntaxes) {
				r.accepted[pairing{offer.abstractSyntax, offer.transferSyntaxes[0]}] = offer.id
			}
		}
	}
	return nil
}

func (r *requestor) choose(meta dicom.Meta) (pairing, bool) {
	for _, way := range pairingsOf(meta) {
		if _, ok := r.accepted[way]; ok {
			return way, true
		}
	}
	return pairing{}, false
}

func (r *requestor) store(file *dicom.File, dataSet []byte) (err error) {
	way, _ := r.choose(file.Meta)
	if way.syntax != file.Meta.TransferSyntaxUID {
		if dataSet, err = file.Encode(way.syntax); err != nil {
			return err
		}
	}
	return r.request(r.accepted[way], command{field: storeRequest, classUID: way.class, instanceUID: file.Meta.SOPInstanceUID}, dataSet)
}

// request sends one message and waits for its response.
func (r *requestor) request(context byte, request command, dataSet []byte) error {
	r.lastID++
	request.id = r.lastID
	if err := r.link.writeMessage(context, request, dataSet); err != nil {
		return err
	}
	response, _, err := r.link.readCommand()
	switch {
	case err != nil:
		return err
	case response.field != request.field|responseBit || response.id != request.id || response.hasDataSet:
		return breach(unexpectedParameter, "a response that does not fit the request")
	case response.status.Stored(), request.field == storeRequest && response.status.Held():
		return nil
	case response.status.Transient():
		return &pacs.StatusError{Status: response.status, Comment: response.comment}
	}
	return fmt.Errorf("%w it with %w", pacs.ErrRefused, &pacs.StatusError{Status: response.status, Comment: response.comment})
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
