package dimse

import (
	"context"
	"fmt"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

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
