package dimse

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestTitlesAndAllowList(t *testing.T) {
	here, elsewhere := netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("127.0.0.2/32")
	for name, test := range map[string]struct {
		called, calling string
		callers         []Caller
		want            rejection
	}{
		"NUL padding":       {"CIPD\x00\x00\x00\x00", "MR1\x00\x00", nil, rejection{}},
		"spaces and case":   {"  cipd", " mr1", []Caller{{Title: "MR1"}}, rejection{}},
		"blank calling":     {"CIPD", "", nil, rejection{1, 1, 3}},
		"binary calling":    {"CIPD", "MR\x01\xff", nil, rejection{1, 1, 3}},
		"other called":      {"PACS", "MR1", nil, rejection{1, 1, 7}},
		"binary called":     {"\xff\n", "MR1", nil, rejection{1, 1, 7}},
		"listed":            {"CIPD", "MR1", []Caller{{"MR2", here}, {"MR1", here}}, rejection{}},
		"any title of here": {"CIPD", "MR1", []Caller{{Network: here}}, rejection{}},
		"unlisted title":    {"CIPD", "MR1", []Caller{{"MR2", here}}, rejection{1, 1, 3}},
		"unlisted address":  {"CIPD", "MR1", []Caller{{"MR1", elsewhere}, {"MR2", here}}, rejection{1, 1, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			a := startArchive(t, Config{Callers: test.callers}, nil)
			d, request := a.connect(t), plainRequest()
			request.called, request.calling = test.called, test.calling
			sent := request.encode(pduAssociateRequest)
			check(t, d.writePDU(pduAssociateRequest, sent))
			if test.want == (rejection{}) {
				if got := d.expect(pduAssociateAccept); !bytes.Equal(got[4:36], sent[4:36]) {
					t.Errorf("the titles came back as %q", got[4:36])
				}
				return
			}
			if got := rejection(d.expect(pduAssociateReject)[1:]); got != test.want {
				t.Errorf("rejected with %d, want %d", got[:], test.want[:])
			}
			wantText(t, a.log.String(), "rejected", "from=127.0.0.1", "calling=", "called=", test.want.Error())
		})
	}
}

func TestOtherProtocolsAreRejected(t *testing.T) {
	a := startArchive(t, Config{}, nil)
	request := plainRequest()
	otherVersion := request.encode(pduAssociateRequest)
	otherVersion[1] = 2
	request.contexts = nil
	empty := request.encode(pduAssociateRequest)
	request.applicationContext = "1.2.3"
	for want, body := range map[rejection][]byte{{1, 2, 2}: otherVersion, {1, 1, 1}: empty, {1, 1, 2}: request.encode(pduAssociateRequest)} {
		d := a.connect(t)
		check(t, d.writePDU(pduAssociateRequest, body))
		if got := rejection(d.expect(pduAssociateReject)[1:]); got != want {
			t.Errorf("rejected with %d, want %d", got[:], want[:])
		}
	}
}

func TestEachContextIsDecidedAlone(t *testing.T) {
	const implicit, explicit, find = dicom.ImplicitVRLittleEndian, dicom.ExplicitVRLittleEndian, "1.2.840.10008.5.1.4.1.2.2.1"
	tests := []struct {
		class   string
		offered []string
		result  byte
		syntax  string
	}{
		{dicom.MRImageStorage, []string{jpegBaseline}, 4, ""},
		{dicom.MRImageStorage, []string{implicit, jpegBaseline, explicit}, 0, explicit},
		{dicom.EnhancedMRImageStorage + "\x00", []string{implicit + "\x00"}, 0, implicit},
		{dicom.EnhancedMRImageStorage, nil, 4, ""},
		{dicom.SecondaryCapture, []string{jpegBaseline}, 0, jpegBaseline},
		{dicom.SecondaryCapture, []string{"1.2.3.4"}, 4, ""},
		{privateClass, []string{implicit}, 0, implicit},
		{find, []string{implicit}, 3, ""},
		{strings.Repeat("1.", 40), []string{implicit}, 3, ""},
	}
	a, request := startArchive(t, Config{}, nil), plainRequest()
	request.contexts = nil
	for i, test := range tests {
		request.contexts = append(request.contexts, presentationContext{byte(2*i + 1), 0, test.class, test.offered})
	}
	d := a.connect(t)
	check(t, d.writePDU(pduAssociateRequest, appendItem(request.encode(pduAssociateRequest), 0x77, "an unknown item")))
	accept, err := parseAssociation(d.expect(pduAssociateAccept))
	check(t, err)
	for i, test := range tests {
		if got := accept.contexts[i]; got.result != test.result || got.result == 0 && got.transferSyntaxes[0] != test.syntax {
			t.Errorf("%s in %v: got %v", test.class, test.offered, got)
		}
	}
	if got := strings.Count(a.log.String(), "context refused"); got != 5 {
		t.Errorf("%d refusals are logged, want 5", got)
	}
}

func TestBadRequestsFailAlone(t *testing.T) {
	a := startArchive(t, Config{}, nil)
	d, dataSet := a.associate(t), peertest.DataSet(t, image(1<<18))
	with := func(change func(*command)) command { c := storeCommand; change(&c); return c }
	for _, test := range []struct {
		context byte
		request command
		dataSet []byte
		status  pacs.Status
		comment string
	}{
		{1, with(func(c *command) { c.instanceUID = strings.Repeat("1.", 40) + "1" }), dataSet, 0x0117, "has 81 characters"},
		{1, with(func(c *command) { c.instanceUID = "" }), dataSet, 0x0117, "missing"},
		{1, with(func(c *command) { c.classUID = "" }), dataSet, 0x0122, "SOP Class"},
		{3, storeCommand, dataSet, 0x0122, "SOP Class"},
		{1, storeCommand, nil, 0xC000, "no data set"},
		{1, with(func(c *command) { c.field = 0x0020 }), dataSet, 0x0211, "only C-STORE"},
		{1, storeCommand, dataSet, 0, ""},
	} {
		got := d.ask(test.context, test.request, test.dataSet)
		if got.status != test.status || got.id != 7 || !strings.Contains(got.comment, test.comment) || len(got.instanceUID) > 64 {
			t.Errorf("got %+v, want %v with %q", got, test.status, test.comment)
		}
	}
	if got, _ := a.received(); len(got) != 1 {
		t.Errorf("%d instances were kept, want the last", len(got))
	}
}

func TestAnEchoHandsOnWhatCameBeforeIt(t *testing.T) {
	a := startArchive(t, Config{}, nil)
	d := a.associate(t)
	for round := 1; round <= 2; round++ {
		d.ask(1, storeCommand, peertest.DataSet(t, image(256)))
		for range 2 {
			d.ask(3, command{field: echoRequest, classUID: dicom.Verification}, nil)
		}
		if files, closed := a.received(); len(files) != round || closed != round {
			t.Errorf("round %d: %d instances, and closed %d times", round, len(files), closed)
		}
	}
}

func TestBreachesAreAborted(t *testing.T) {
	command := pdv(1, 3, storeCommand.encode())
	for name, test := range map[string]struct {
		associated bool
		bytes      []byte
		reason     byte
	}{
		"HTTP":                 {false, []byte("POST / HTTP/1.1\r\n\r\n"), 0},
		"unknown PDU":          {true, pdu(9), 1},
		"data first":           {false, pdu(4, command), 0},
		"short request":        {false, pdu(1, make([]byte, 20)), 0},
		"item past its end":    {false, pdu(1, make([]byte, 68), []byte{0x20, 0, 1, 0}), 0},
		"request of 4 GiB":     {false, []byte{1, 0, 255, 255, 255, 255}, 0},
		"data past the limit":  {true, []byte{4, 0, 0, 16, 0, 1}, 6},
		"second request":       {true, pdu(1, plainRequest().encode(1)), 2},
		"unknown context":      {true, pdu(4, pdv(9, 3, storeCommand.encode())), 6},
		"no command":           {true, pdu(4, pdv(1, 2, []byte("data"))), 5},
		"unreadable command":   {true, pdu(4, pdv(1, 3, []byte("nonsense"))), 6},
		"endless command":      {true, pdu(4, pdv(1, 1, make([]byte, 20000))), 6},
		"fragment past PDU":    {true, pdu(4, command[:len(command)-2]), 6},
		"contexts mixed":       {true, pdu(4, command, pdv(3, 2, []byte("data"))), 5},
		"release in a message": {true, slices.Concat(pdu(4, command, pdv(1, 0, []byte("half"))), pdu(5, make([]byte, 4))), 2},
	} {
		t.Run(name, func(t *testing.T) {
			a := startArchive(t, Config{}, nil)
			connect, source := a.connect, byte(0)
			if test.associated {
				connect, source = a.associate, 2
			}
			d := connect(t)
			check(t, d.write(test.bytes))
			if got := d.expectAbort(); got != [2]byte{source, test.reason} {
				t.Errorf("aborted with %d, want reason %d", got, test.reason)
			}
			if got, _ := a.received(); len(got) > 0 {
				t.Error("an instance was kept")
			}
			check(t, Echo(t.Context(), a.peer()))
		})
	}
}

func TestHalfAnInstanceIsNeverWhole(t *testing.T) {
	whole := pdu(4, pdv(1, 3, storeCommand.encode()), pdv(1, 0, []byte("first half")), pdv(1, 2, []byte("second half")))
	a := startArchive(t, Config{}, nil)
	for cut := 1; cut <= 27; cut++ {
		d := a.associate(t)
		check(t, d.write(whole[:len(whole)-cut]))
		check(t, d.conn.Close())
	}
	peertest.Eventually(t, "every receiver to be closed", func() bool { _, closed := a.received(); return closed == 27 })
	if got, _ := a.received(); len(got) > 0 {
		t.Errorf("kept %q", got[0])
	}
}

func TestAnyFragmentationGivesTheSameInstance(t *testing.T) {
	a := startArchive(t, Config{}, nil)
	d, dataSet := a.associate(t), peertest.DataSet(t, image(1024))
	rapid.Check(t, func(r *rapid.T) {
		var wire, values []byte
		for _, part := range []struct {
			flags byte
			data  []byte
		}{{fragmentCommand, storeCommand.encode()}, {0, dataSet}} {
			for part.flags&fragmentLast == 0 {
				n := min(rapid.IntRange(0, 400).Draw(r, "length"), len(part.data))
				if len(part.data) == 0 || n == len(part.data) && rapid.Bool().Draw(r, "last") {
					part.flags |= fragmentLast
				}
				values, part.data = append(values, pdv(1, part.flags, part.data[:n])...), part.data[n:]
				if part.flags == fragmentLast || rapid.Bool().Draw(r, "new PDU") {
					wire, values = append(wire, pdu(4, values)...), nil
				}
			}
		}
		check(t, d.write(wire))
		response, _, err := d.readCommand()
		if got, _ := a.received(); err != nil || response.status != pacs.Success || !bytes.HasSuffix(got[len(got)-1], dataSet) {
			r.Fatalf("%+v, %v", response, err)
		}
	})
}

func TestSendersAreServedAtOnceUpToTheLimit(t *testing.T) {
	const limit = 8
	var inside, done sync.WaitGroup
	inside.Add(limit)
	proceed := make(chan struct{})
	a := startArchive(t, Config{MaxAssociations: limit}, func() error { inside.Done(); <-proceed; return nil })
	a.connect(t) // a silent connection takes no place
	for range limit {
		done.Go(func() {
			if err := Send(t.Context(), a.peer(), [][]byte{image(4096)}); err != nil {
				t.Error(err)
			}
		})
	}
	inside.Wait()
	err := Echo(t.Context(), a.peer())
	if reason, _ := errors.AsType[rejection](err); reason != (rejection{2, 3, 2}) || errors.Is(err, pacs.ErrRefused) {
		t.Errorf("past the limit: %v, want a transient rejection", err)
	}
	close(proceed)
	done.Wait()
	check(t, Echo(t.Context(), a.peer()))
	if got, closed := a.received(); len(got) != limit || closed != limit {
		t.Errorf("%d instances and %d receivers closed", len(got), closed)
	}
}

func TestSilentPeersAreCutOff(t *testing.T) {
	t.Parallel()
	a := startArchive(t, Config{IdleTimeout: time.Second}, nil)
	silent, idle, stalled := a.connect(t), a.associate(t), a.associate(t)
	check(t, stalled.write(pdu(4, pdv(1, 3, storeCommand.encode()), pdv(1, 0, []byte("half")))))
	if _, _, err := silent.readPDU(); !errors.Is(err, errHungUp) {
		t.Errorf("without a request: %v, want the connection closed", err)
	}
	idle.expectAbort()
	stalled.expectAbort()
	if got, closed := a.received(); len(got) != 0 || closed != 1 || a.Associations() != 0 {
		t.Errorf("%d instances, %d receivers closed, %d associations", len(got), closed, a.Associations())
	}
	wantText(t, a.log.String(), "silent for too long")
}

func TestAPanicEndsOneAssociation(t *testing.T) {
	a := startArchive(t, Config{MaxAssociations: 1}, func() error { panic("broken") })
	if err := Send(t.Context(), a.peer(), [][]byte{image(256)}); !errors.Is(err, errAborted) {
		t.Errorf("got %v, want an abort", err)
	}
	check(t, Echo(t.Context(), a.peer()))
}

func TestShutdownLetsASenderFinish(t *testing.T) {
	t.Parallel()
	a := startArchive(t, Config{}, nil)
	idle, busy := a.associate(t), a.associate(t)
	check(t, busy.write(pdu(4, pdv(1, 3, storeCommand.encode()), pdv(1, 0, []byte("half")))))
	stopped := make(chan error)
	go func() { stopped <- a.Shutdown(t.Context()) }()

	idle.expectAbort()
	check(t, busy.write(slices.Concat(pdu(4, pdv(1, 2, []byte("rest"))), pdu(5, make([]byte, 4)))))
	if response, _, err := busy.readCommand(); err != nil || response.status != pacs.Success {
		t.Errorf("%+v, %v", response, err)
	}
	busy.expect(pduReleaseResponse)
	check(t, busy.conn.Close())
	check(t, idle.conn.Close())
	check(t, <-stopped)
	if got, closed := a.received(); len(got) != 1 || closed != 1 {
		t.Errorf("%d instances, %d receivers closed", len(got), closed)
	}
}

func TestShutdownCutsOffWhenTimeIsUp(t *testing.T) {
	ctx, expire := context.WithCancel(t.Context())
	a := startArchive(t, Config{}, func() error { expire(); return nil })
	check(t, a.associate(t).write(pdu(4, pdv(1, 3, storeCommand.encode()))))
	<-ctx.Done()
	err := a.Shutdown(ctx)
	if _, closed := a.received(); !errors.Is(err, context.Canceled) || closed != 1 {
		t.Errorf("%v, %d receivers closed", err, closed)
	}
}

func TestSendTellsStatusesApart(t *testing.T) {
	for status, want := range map[pacs.Status]string{0xB000: "stored", 0xA700: "again", 0xA7FF: "again", 0x0110: "again", 0xA900: "refused", 0xC123: "refused"} {
		a := startArchive(t, Config{}, func() error { return &pacs.StatusError{Status: status, Comment: "because"} })
		err, got := Send(t.Context(), a.peer(), [][]byte{image(256)}), "again"
		if err == nil {
			got = "stored"
		} else if wantText(t, err.Error(), "because"); errors.Is(err, pacs.ErrRefused) {
			got = "refused"
		}
		if got != want {
			t.Errorf("%v: %s, want %s", status, got, want)
		}
	}
}

func TestSendAnswersAReceiverThatReleases(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	sent := make(chan error)
	go func() {
		sent <- Send(t.Context(), Peer{Address: listener.Addr().String(), Title: "PACS", CallingTitle: "CIPD"}, [][]byte{image(256)})
	}()
	conn, err := listener.Accept()
	check(t, err)
	d := device{newLink(conn, time.Minute), t}
	d.expect(pduAssociateRequest)
	check(t, d.write(slices.Concat(pdu(2, plainRequest().encode(pduAssociateAccept)), pdu(5, make([]byte, 4)))))
	for _, kind := range []byte{pduData, pduData, pduReleaseResponse} {
		d.expect(kind)
	}
	check(t, conn.Close())
	if err := <-sent; err == nil || errors.Is(err, pacs.ErrRefused) {
		t.Errorf("got %v, want a failure worth another try", err)
	}
}
