package dimse

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// script is a connection whose peer says fixed bytes and hangs up.
type script struct {
	net.Conn
	in  *bytes.Reader
	out bytes.Buffer
}

func (s *script) Read(p []byte) (int, error)       { return s.in.Read(p) }
func (s *script) Write(p []byte) (int, error)      { return s.out.Write(p) }
func (s *script) Close() error                     { return nil }
func (s *script) RemoteAddr() net.Addr             { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }
func (s *script) SetDeadline(time.Time) error      { return nil }
func (s *script) SetReadDeadline(time.Time) error  { return nil }
func (s *script) SetWriteDeadline(time.Time) error { return nil }

// FuzzPDU plays bytes to both sides. Neither may panic, and the server must answer in whole
// PDUs, acknowledge just what its receiver kept, and free its place.
func FuzzPDU(f *testing.F) {
	request, release := pdu(1, plainRequest().encode(pduAssociateRequest)), pdu(5, make([]byte, 4))
	store := pdu(4, pdv(1, 3, storeCommand.encode()), pdv(1, 0, []byte("da")), pdv(1, 2, []byte("ta")))
	echo := command{field: echoRequest, id: 1, classUID: dicom.Verification}
	f.Add(slices.Concat(request, store, store, release))
	f.Add(slices.Concat(request, pdu(4, pdv(3, 3, echo.encode())), pdu(7, make([]byte, 4))))
	f.Add(slices.Concat(pdu(2, plainRequest().encode(pduAssociateAccept)), pdu(4, pdv(3, 3, echo.response(nil).encode())), pdu(6, make([]byte, 4))))
	f.Add(pdu(3, []byte{0, 2, 3, 2}))

	a := startArchive(f, Config{}, nil)
	f.Fuzz(func(t *testing.T, input []byte) {
		a.files, a.log = nil, peertest.Log{}
		conn := &script{in: bytes.NewReader(input)}
		a.serveConn(conn)
		if acknowledged := countStored(t, conn.out.Bytes()); acknowledged != len(a.files) || a.Associations() != 0 || strings.Contains(a.log.String(), `msg="panic`) {
			t.Fatalf("%d acknowledged, %d kept, %d open\n%s", acknowledged, len(a.files), a.Associations(), a.log.String())
		}

		r := &requestor{link: newLink(&script{in: bytes.NewReader(input)}, time.Minute), accepted: map[pairing]byte{}}
		if r.associate(a.peer(), plainRequest().contexts) == nil && r.request(3, echo, nil) == nil {
			r.release()
		}
	})
}

// FuzzResponses plays bytes as an archive's answer to a C-FIND and to a C-GET. Nothing may panic,
// and a retrieval may pass for whole only if an instance arrived and the archive's counts agree.
func FuzzResponses(f *testing.F) {
	find, get := command{field: findRequest, id: 1}, command{field: getRequest, id: 1}
	match, _ := identifier("STUDY").Set(dicom.SpecificCharacterSet, `\ISO 2022 IR 87`).Set(dicom.PatientName, "A=\x1b$B;3ED\x1b(B").
		Set(dicom.StudyInstanceUID, studyUID).Set(dicom.NumberOfStudyRelatedInstances, 3).Encode(dicom.ExplicitVRLittleEndian)
	f.Add(pdu(4, pdv(1, 3, responseTo(find, 0xFF00, subOperations{}, true)), pdv(1, 2, match), pdv(1, 3, responseTo(find, 0, subOperations{}, false))))
	for _, final := range []subOperations{{completed: 1}, {completed: 1, failed: 1}} {
		f.Add(pdu(4, pdv(3, 3, storeCommand.encode()), pdv(3, 2, peertest.DataSet(f, image(256))),
			pdv(1, 3, responseTo(get, 0xB000, final, true)), pdv(1, 2, match)))
	}

	a := open(f, Peer{Address: "127.0.0.1:104", Title: "PACS"}, byGet, nil)
	f.Fuzz(func(t *testing.T, input []byte) {
		playing := func(class string) *requestor {
			accepted := map[pairing]byte{{class, dicom.ExplicitVRLittleEndian}: 1, {dicom.MRImageStorage, dicom.ExplicitVRLittleEndian}: 3}
			return &requestor{link: newLink(&script{in: bytes.NewReader(input)}, time.Minute), accepted: accepted}
		}
		s := &search{name: "a"}
		_ = a.explain("C-FIND", playing(studyRootFind).find(identifier("STUDY"), func(answer *dicom.Dataset) bool {
			if match := matchOf(answer); s.fits(match, true) && !pacs.IsUID(match.UID) {
				t.Fatalf("%q is offered as a study", match.UID)
			}
			return true
		}))

		counted := &tally{fetch: &fetch{Archive: a}, service: "C-GET"}
		final, err := playing(studyRootGet).perform(operation{
			request: command{field: getRequest, classUID: studyRootGet}, identifier: identifier("STUDY"), respond: counted.respond,
			keep: func(io.Reader) *pacs.StatusError { counted.arrived++; return nil },
		})
		if counted.verdict(t.Context(), final, err) == nil && (err != nil || counted.arrived < max(1, final.counts.total())) {
			t.Fatalf("%d arrived of %+v, %v", counted.arrived, final.counts, err)
		}
	})
}

// countStored reads a server's output and counts its successful C-STORE responses.
func countStored(t *testing.T, output []byte) (count int) {
	l := newLink(&script{in: bytes.NewReader(output)}, time.Minute)
	kind, body, _ := l.readPDU()
	if kind != pduAssociateAccept {
		return 0
	}
	_, err := parseAssociation(body)
	for err == nil {
		var response command
		if response, _, err = l.readCommand(); err == nil && response.field == storeRequest|responseBit && response.status == pacs.Success {
			count++
		}
	}
	if _, breached := errors.AsType[*protocolError](err); breached && !bytes.HasSuffix(output, pdu(6, make([]byte, 4))) {
		t.Fatalf("the server's own output is %v", err)
	}
	return count
}
