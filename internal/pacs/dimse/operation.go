package dimse

import (
	"errors"
	"io"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// The Study Root information model, PS3.4 section C.6.2.
const (
	studyRootFind = "1.2.840.10008.5.1.4.1.2.2.1"
	studyRootMove = "1.2.840.10008.5.1.4.1.2.2.2"
	studyRootGet  = "1.2.840.10008.5.1.4.1.2.2.3"
)

const (
	// maxIdentifier bounds a match, which is some 300 bytes.
	maxIdentifier = 256 << 10
	// cancelGrace is how long an archive is given to confirm a C-CANCEL. Some never do.
	cancelGrace = 2 * time.Second
)

var errNotOffered = errors.New("the service is not offered")

// operation is a C-FIND, C-MOVE or C-GET: one request with many responses.
type operation struct {
	request    command
	identifier *dicom.Dataset
	// respond sees each response, the last too. Only a pending C-FIND has a match.
	respond func(response command, match *dicom.Dataset)
	// keep takes the instances of a C-GET.
	keep func(file io.Reader) *pacs.StatusError
}

var uncompressed = []string{dicom.ExplicitVRLittleEndian, dicom.ImplicitVRLittleEndian}

// proposal returns the presentation context of a service.
func proposal(class string) []presentationContext {
	return []presentationContext{{id: 1, abstractSyntax: class, transferSyntaxes: uncompressed}}
}

// perform returns the final response, whatever its status.
func (r *requestor) perform(op operation) (command, error) {
	context, syntax, ok := r.contextFor(op.request.classUID)
	if !ok {
		return command{}, errNotOffered
	}
	encoded, err := op.identifier.Encode(syntax)
	if err != nil {
		return command{}, err
	}
	if op.request.id == 0 {
		r.lastID++
		op.request.id = r.lastID
	}
	if err := r.link.writeMessage(context, op.request, encoded); err != nil {
		return command{}, err
	}
	r.allowCancel(context, op.request.id)
	defer r.canceller.Store(nil)

	for {
		message, id, err := r.link.readCommand()
		switch {
		case err != nil:
			return command{}, err
		case message.field == storeRequest && op.keep != nil:
			if err := r.serveStore(message, id, op.keep); err != nil {
				return command{}, err
			}
			continue
		case message.field != op.request.field|responseBit || message.id != op.request.id:
			return command{}, breach(unexpectedParameter, "a response that does not fit the request")
		}
		match, err := r.readMatch(message, id, syntax)
		if err != nil {
			return command{}, err
		}
		if op.respond != nil {
			op.respond(message, match)
		}
		if !message.status.Pending() {
			return message, nil
		}
	}
}

func (r *requestor) contextFor(class string) (id byte, syntax string, ok bool) {
	for _, syntax := range uncompressed {
		if id, ok := r.accepted[pairing{class, syntax}]; ok {
			return id, syntax, true
		}
	}
	return 0, "", false
}

// readMatch reads the data set of a response. The list of failed instances that a retrieval may end with is passed over.
func (r *requestor) readMatch(response command, context byte, syntax string) (*dicom.Dataset, error) {
	if !response.hasDataSet {
		return nil, nil
	}
	dataSet := r.link.dataSet(context)
	if response.field != findRequest|responseBit || !response.status.Pending() {
		_, err := io.Copy(io.Discard, dataSet)
		return nil, err
	}
	encoded, err := io.ReadAll(io.LimitReader(dataSet, maxIdentifier+1))
	if err != nil {
		return nil, err
	}
	if len(encoded) > maxIdentifier {
		return nil, breach(invalidParameter, "a match of more than %d bytes", maxIdentifier)
	}
	match, err := dicom.ParseDataset(encoded, syntax)
	if err != nil {
		return nil, breach(invalidParameter, "a match that cannot be read")
	}
	return match, nil
}

// serveStore answers a sub-operation of a C-GET.
func (r *requestor) serveStore(request command, context byte, keep func(io.Reader) *pacs.StatusError) error {
	for agreed, id := range r.accepted {
		if id != context {
			continue
		}
		refusal := checkStore(request, presentationContext{abstractSyntax: agreed.class})
		if request.hasDataSet {
			dataSet := r.link.dataSet(context)
			if refusal == nil {
				refusal = keep(part10(request, agreed.syntax, dataSet))
			}
			if _, err := io.Copy(io.Discard, dataSet); err != nil {
				return err
			}
		}
		return r.link.writeMessage(context, request.response(refusal), nil)
	}
	return breach(invalidParameter, "a message in presentation context %d, which was not accepted", context)
}

// allowCancel prepares the C-CANCEL of a request. It has a link of its own, since another goroutine may send it.
func (r *requestor) allowCancel(context byte, id uint16) {
	side := &link{conn: r.link.conn, idle: cancelGrace, peerMax: r.link.peerMax}
	cancel := func() {
		_ = side.writeMessage(context, command{field: cancelRequest, id: id}, nil)
		time.AfterFunc(cancelGrace, func() {
			// Both fail harmlessly if the association has ended by now.
			_ = side.writePDU(pduAbort, make([]byte, 4))
			_ = side.conn.Close()
		})
	}
	r.canceller.Store(&cancel)
}

// cancel asks the peer to end the operation under way, and reports whether there was one. The
// association is of no further use: it is aborted unless it is released in time. Any goroutine may call it.
func (r *requestor) cancel() bool {
	cancel := r.canceller.Swap(nil)
	if cancel != nil {
		(*cancel)()
	}
	return cancel != nil
}
