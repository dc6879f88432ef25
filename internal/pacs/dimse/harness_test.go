package dimse

import (
	"context"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const (
	studyUID     = "1.2.3.4"
	privateClass = "1.3.12.2.1107.5.9.1"
	jpegBaseline = "1.2.840.10008.1.2.4.50"
)

var check = peertest.Check

// archive is a Server that keeps in memory what it is sent.
type archive struct {
	*Server
	port string
	log  peertest.Log

	mutex  sync.Mutex
	files  [][]byte
	closed int
	before func() error // if set, it runs before an instance is read
}

func startArchive(t testing.TB, config Config, before func() error) *archive {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	a := &archive{before: before}
	_, a.port, _ = net.SplitHostPort(listener.Addr().String())
	config.Title, config.Logger = "CIPD", slog.New(slog.NewTextHandler(&a.log, nil))
	config.TransferSyntaxes = []string{dicom.ExplicitVRLittleEndian, dicom.ImplicitVRLittleEndian}
	config.Receive = func(Remote) Receiver { return a }
	a.Server = Serve(listener, config)
	t.Cleanup(func() { _ = a.Shutdown(t.Context()) })
	return a
}

func (a *archive) Store(_ context.Context, file io.Reader) error {
	if a.before != nil {
		if err := a.before(); err != nil {
			return err
		}
	}
	data, err := io.ReadAll(file)
	if err == nil {
		a.mutex.Lock()
		defer a.mutex.Unlock()
		a.files = append(a.files, data)
	}
	return err
}

func (a *archive) Close() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.closed++
}

func (a *archive) received() (files [][]byte, closed int) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return slices.Clone(a.files), a.closed
}

func (a *archive) peer() Peer {
	return Peer{Address: a.Addr().String(), Title: "CIPD", CallingTitle: "SCANNER"}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func image(size int) []byte { return peertest.Instance(studyUID, dicom.MRImageStorage, size).Part10() }

// plainRequest proposes MR images as context 1 and verification as context 3.
func plainRequest() *association {
	return &association{called: "CIPD", calling: "SCANNER", applicationContext: applicationContext, contexts: []presentationContext{
		{id: 1, abstractSyntax: dicom.MRImageStorage, transferSyntaxes: []string{dicom.ExplicitVRLittleEndian}},
		{id: 3, abstractSyntax: dicom.Verification, transferSyntaxes: []string{dicom.ImplicitVRLittleEndian}},
	}}
}

// device speaks the protocol step by step, as no well-made sender would.
type device struct {
	*link
	t *testing.T
}

func (a *archive) connect(t *testing.T) device {
	t.Helper()
	conn, err := net.Dial("tcp", a.Addr().String())
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return device{newLink(conn, time.Minute), t}
}

func (a *archive) associate(t *testing.T) device {
	t.Helper()
	d := a.connect(t)
	check(t, d.writePDU(pduAssociateRequest, plainRequest().encode(pduAssociateRequest)))
	d.expect(pduAssociateAccept)
	return d
}

func (d device) expect(want byte) []byte {
	d.t.Helper()
	kind, body, err := d.readPDU()
	if kind != want {
		d.t.Fatalf("got PDU %d (% x), %v; want PDU %d", kind, body, err, want)
	}
	return body
}

// expectAbort returns the source and the reason.
func (d device) expectAbort() [2]byte {
	d.t.Helper()
	rest, err := io.ReadAll(d.in)
	if len(rest) != 10 || rest[0] != pduAbort {
		d.t.Fatalf("got % x, %v; want an A-ABORT and the end", rest, err)
	}
	return [2]byte(rest[8:])
}

func (d device) ask(context byte, request command, dataSet []byte) command {
	d.t.Helper()
	check(d.t, d.writeMessage(context, request, dataSet))
	response, _, err := d.readCommand()
	check(d.t, err)
	return response
}

var storeCommand = command{field: storeRequest, id: 7, classUID: dicom.MRImageStorage, instanceUID: "1.2.3", hasDataSet: true}

// pdu and pdv spell out the wire format apart from the code under test.
func pdu(kind byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append([]byte{kind, 0, 0, byte(len(body) >> 16), byte(len(body) >> 8), byte(len(body))}, body...)
}

func pdv(context, flags byte, data []byte) []byte {
	return append([]byte{0, 0, byte((len(data) + 2) >> 8), byte(len(data) + 2), context, flags}, data...)
}
