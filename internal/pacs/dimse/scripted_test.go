package dimse

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// exchange is a request to a scripted archive, which answers as real ones do only on a bad day.
type exchange struct {
	*link
	request command
	context byte
	keys    *dicom.Dataset
}

// scripted starts an archive that accepts all that is proposed. It knows studyUID, and leaves other requests to answer.
func scripted(t *testing.T, secure *tls.Config, answer func(exchange)) Peer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	var running sync.WaitGroup
	t.Cleanup(func() { _ = listener.Close(); running.Wait() })
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			running.Go(func() { serveScripted(conn, answer) })
		}
	})
	return Peer{Address: listener.Addr().String(), Title: "PACS", CallingTitle: "CIPD", TLS: secure}
}

func serveScripted(conn net.Conn, answer func(exchange)) {
	defer conn.Close()
	e := exchange{link: newLink(conn, time.Minute)}
	_, body, _ := e.readPDU()
	accept, err := parseAssociation(body)
	if err != nil {
		return
	}
	for n, proposed := range accept.contexts {
		accept.contexts[n].transferSyntaxes = proposed.transferSyntaxes[:1]
	}
	for err = e.writePDU(pduAssociateAccept, accept.encode(pduAssociateAccept)); err == nil; {
		if e.request, e.context, err = e.readCommand(); err != nil || e.request.field == cancelRequest {
			continue
		} else if e.request.field == echoRequest {
			e.reply(pacs.Success, subOperations{})
			continue
		}
		encoded, _ := io.ReadAll(e.dataSet(e.context))
		e.keys, _ = dicom.ParseDataset(encoded, dicom.ExplicitVRLittleEndian)
		if e.request.field == findRequest && e.keys.Has(dicom.StudyInstanceUID) && !e.keys.Has(dicom.PatientName) {
			e.match(e.keys)
			e.reply(pacs.Success, subOperations{})
		} else {
			answer(e)
		}
	}
	if errors.Is(err, errReleased) {
		e.finish(pduReleaseResponse, 0, 0, 0)
	}
}

// responseTo spells out a response apart from the code under test.
func responseTo(request command, status pacs.Status, counts subOperations, hasDataSet bool) []byte {
	set := dicom.New().Set(dicom.CommandGroupLength).Set(dicom.CommandField, request.field|0x8000).Set(dicom.MessageIDBeingRespondedTo, request.id).
		Set(dicom.Status, uint16(status)).Set(dicom.CommandDataSetType, map[bool]int{false: 0x0101, true: 1}[hasDataSet])
	if counts.total() > 0 {
		for n, count := range []int{counts.remaining, counts.completed, counts.failed, counts.warned} {
			set.SetVR(dicom.Tag(0x1020+n), "US", count)
		}
	}
	if !status.Pending() && status != pacs.Success {
		set.Set(dicom.ErrorComment, "ask about "+peertest.PatientID)
	}
	encoded, _ := set.Encode(dicom.ImplicitVRLittleEndian)
	return encoded
}

func (e exchange) reply(status pacs.Status, counts subOperations) {
	listsFailures := counts.failed > 0 && !status.Pending()
	_ = e.writeFragments(e.context, fragmentCommand, responseTo(e.request, status, counts, listsFailures))
	if listsFailures {
		failed, _ := dicom.New().SetVR(0x00080058, "UI", "1.2.3").Encode(dicom.ExplicitVRLittleEndian)
		_ = e.writeFragments(e.context, 0, failed)
	}
}

func (e exchange) match(keys *dicom.Dataset) {
	encoded, _ := keys.Encode(dicom.ExplicitVRLittleEndian)
	_ = e.writeFragments(e.context, fragmentCommand, responseTo(e.request, 0xFF01, subOperations{}, true))
	_ = e.writeFragments(e.context, 0, encoded)
}

func (e exchange) patient(uid, name, id string) {
	e.match(dicom.New().Set(dicom.StudyInstanceUID, uid).Set(dicom.PatientName, name).Set(dicom.PatientID, id))
}

// send is a sub-operation of a C-GET, in the context of uncompressed MR images.
func (e exchange) send(t *testing.T) {
	_ = e.writeMessage(3, storeCommand, peertest.DataSet(t, image(256)))
	_, _, _ = e.readCommand()
}

// awaitCancel reports whether the next message cancels the request.
func (e exchange) awaitCancel() bool {
	encoded, _ := io.ReadAll(&stream{link: e.link, current: fragment{context: e.context, flags: fragmentCommand}})
	set, _ := dicom.ParseDataset(encoded, dicom.ImplicitVRLittleEndian)
	field, _ := set.Int(dicom.CommandField)
	id, _ := set.Int(dicom.MessageIDBeingRespondedTo)
	return field == 0x0FFF && id == int(e.request.id)
}

func fromArchive(receiver *archive) Peer {
	return Peer{Address: receiver.Addr().String(), Title: "CIPD", CallingTitle: "PACS_NODE2"}
}

func TestASearchIsCancelledAtItsLimitAndByItsUser(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		matches  int
		confirms bool
	}{{pacs.MaxMatches + 5, true}, {pacs.MaxMatches + 5, false}, {1, true}} {
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		cancelled := make(chan bool, 1)
		a := open(t, scripted(t, nil, func(e exchange) {
			for n := range test.matches {
				e.patient(fmt.Sprint("1.", n), "Doe", "1")
			}
			if test.matches == 1 {
				time.AfterFunc(time.Second, leave)
			}
			if cancelled <- e.awaitCancel(); test.confirms {
				e.reply(pacs.Cancelled, subOperations{})
			}
		}), "", nil)
		found, more, err := a.Search(ctx, pacs.Query{})
		if !<-cancelled || test.matches > 1 && (len(found) != pacs.MaxMatches || !more || err != nil) || test.matches == 1 && !errors.Is(err, context.Canceled) {
			t.Errorf("%+v: %d found, %v, %v", test, len(found), more, err)
		}
	}
}

func TestSearchesOfNarrowMindedArchives(t *testing.T) {
	t.Parallel()
	secure := peertest.NewCertificate(t).Config
	for name, test := range map[string]struct {
		query  pacs.Query
		answer func(exchange) pacs.Status
		want   string
	}{
		"refuses character sets": {pacs.Query{PatientName: "Müller"}, func(e exchange) pacs.Status {
			if e.keys.Has(dicom.SpecificCharacterSet) || e.keys.String(dicom.PatientName) != "*M*ller*" {
				return pacs.CannotUnderstand
			}
			e.patient("1.1", "Miller", "1")
			e.patient("1.2", "M\xfcller", "2")
			return pacs.Success
		}, "1.2 Müller"},
		"refuses a leading wildcard": {pacs.Query{PatientName: "Doe, J"}, func(e exchange) pacs.Status {
			if e.keys.String(dicom.PatientName) != "Doe^J*" {
				return pacs.DataSetMismatch
			}
			e.patient("1.1", "Doe^Jane", "1")
			return pacs.Success
		}, "1.1 Doe^Jane"},
		"matches an empty ID": {pacs.Query{PatientID: "7"}, func(e exchange) pacs.Status {
			e.patient("1.1", "Other", "")
			e.patient("1.2", "Doe", "7")
			return pacs.Success
		}, "1.2 Doe"},
		"ignores the UID": {pacs.Query{UID: "1.2"}, func(e exchange) pacs.Status {
			e.patient("1.1", "Other", "1")
			e.patient("1.2", "Doe", "2")
			return pacs.Success
		}, "1.2 Doe"},
		"stops at its own limit": {pacs.Query{}, func(e exchange) pacs.Status { e.patient("1.1", "Doe", "1"); return pacs.OutOfResources }, "1.1 Doe and more"},
		"is overloaded":          {pacs.Query{}, func(exchange) pacs.Status { return pacs.OutOfResources }, "administrator raise its limits"},
		"forbids":                {pacs.Query{}, func(exchange) pacs.Status { return pacs.NotAuthorized }, "must list the AE title CIPD with this machine's address, and allow it C-FIND"},
		"cancels":                {pacs.Query{}, func(exchange) pacs.Status { return pacs.Cancelled }, "which limit was reached"},
	} {
		a := open(t, scripted(t, secure, func(e exchange) { e.reply(test.answer(e), subOperations{}) }), "", nil)
		found, more, err := a.Search(t.Context(), test.query)
		var got []string
		for _, match := range found {
			got = append(got, match.UID, match.PatientName)
		}
		if more {
			got = append(got, "and more")
		}
		if strings.Join(got, " ") != test.want && (err == nil || !strings.HasSuffix(err.Error(), test.want)) {
			t.Errorf("%s: %q, %v; want %q", name, got, err, test.want)
		}
	}
}

func TestRetrievalsAreJudgedByWhatArrives(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	deliver := func(files ...[]byte) error { return Send(t.Context(), fromArchive(receiver), files) }
	for name, test := range map[string]struct {
		way    string
		answer func(exchange)
		kept   int
		want   string
	}{
		"warnings only": {"get", func(e exchange) { e.send(t); e.reply(0xB000, subOperations{warned: 1}) }, 1, "<nil>"},
		"partial": {"get", func(e exchange) {
			e.send(t)
			e.reply(0xFF00, subOperations{remaining: 2, completed: 1})
			e.reply(0xB000, subOperations{completed: 1, failed: 2})
		}, 1, "only 1 of 3 instances came by C-GET (status B000, “ask about " + peertest.PatientID + "”); its administrator must bring the rest online"},
		"partial without counts": {"get", func(e exchange) { e.send(t); e.reply(0xB000, subOperations{}) }, 1, "not all instances came"},
		"success too early": {"get", func(e exchange) {
			e.send(t)
			e.reply(0xFF00, subOperations{remaining: 1, completed: 1})
			e.reply(0, subOperations{})
		}, 1, "only 1 of 2"},
		"success of nothing":  {"get", func(e exchange) { e.reply(0, subOperations{}) }, 0, "sent none"},
		"cancelled there":     {"get", func(e exchange) { e.send(t); e.reply(pacs.Cancelled, subOperations{remaining: 1, completed: 1}) }, 1, "cancelled the C-GET itself"},
		"out of resources":    {"get", func(e exchange) { e.reply(0xA701, subOperations{}) }, 0, "raise its limits"},
		"broken off":          {"get", func(e exchange) { e.send(t); _ = e.conn.Close() }, 1, "the C-GET broke off part of the way"},
		"unknown destination": {"move", func(e exchange) { e.reply(0xA801, subOperations{}) }, 0, "must add the move destination CIPD at 127.0.0.1, port " + receiver.port},
		"sent elsewhere":      {"move", func(e exchange) { e.reply(0, subOperations{completed: 2}) }, 0, "it sent 2 instances, but 0 came here"},
		"on two associations": {"move", func(e exchange) {
			var both sync.WaitGroup
			for range 2 {
				both.Go(func() { _ = deliver(image(256), image(2<<20)) })
			}
			both.Wait()
			e.reply(0, subOperations{completed: 4})
		}, 4, "<nil>"},
		"with another study": {"move", func(e exchange) {
			wantError(t, deliver(image(256), peertest.Instance("9.9", dicom.MRImageStorage, 256).Part10()), "instance 2 of 2", "0124")
			e.reply(0xB000, subOperations{completed: 1, failed: 1})
		}, 1, "only 1 of 2"},
	} {
		var got [][]byte
		err := open(t, scripted(t, nil, test.answer), test.way, receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID))
		if len(got) != test.kept || !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%s: %d kept, %v; want %d, %s", name, len(got), err, test.kept, test.want)
		}
	}
	if files, _ := receiver.received(); len(files) > 0 || !errors.Is(deliver(image(256)), rejectCallingTitle) {
		t.Errorf("outside a pull, the archive is let in or has left %d instances", len(files))
	}
	if strings.Contains(receiver.log.String(), peertest.PatientID) {
		t.Error("the log names the patient")
	}
}

func TestAMoveLetsInOnlyItsArchiveAndTakesOnlyItsStudy(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	pushed := peertest.Instance("9.9", dicom.MRImageStorage, 256).Part10()
	a := open(t, scripted(t, nil, func(e exchange) {
		if _, admitted := receiver.admit(plainRequest(), Remote{Title: "PACS", Address: netip.MustParseAddr("127.0.0.2")}); admitted {
			t.Error("another machine is let in")
		}
		// It answers once the instances are queued, and a scanner pushes meanwhile.
		e.reply(0, subOperations{completed: 1})
		go func() { _ = Send(t.Context(), receiver.peer(), [][]byte{pushed, image(256)}) }()
	}), "move", receiver)
	a.linger = time.Minute
	var got [][]byte
	err := a.Fetch(t.Context(), peertest.PullInto(&got, studyUID))
	if files, _ := receiver.received(); err != nil || len(got) != 1 || !sameDataSets(t, files, [][]byte{pushed}) {
		t.Errorf("%d pulled, %d pushed, %v", len(got), len(files), err)
	}
}

func TestASlowArchiveIsWaitedForAndASilentOneIsNot(t *testing.T) {
	t.Parallel()
	const timeout = 3 * time.Second
	receiver := startArchive(t, Config{IdleTimeout: timeout / 4}, nil)
	for name, test := range map[string]struct {
		way    string
		answer func(exchange)
		want   string
	}{
		// It opens its association at once, takes longer than the timeout in all, and sends no pending response.
		"tape": {"move", func(e exchange) {
			d := receiver.associate(t)
			for range 4 {
				time.Sleep(timeout / 3)
				d.ask(1, storeCommand, peertest.DataSet(t, image(256)))
			}
			e.reply(0, subOperations{completed: 4})
		}, "<nil>"},
		"silent move": {"move", func(exchange) {}, "sent nothing for 3s; if it recalls from tape"},
		"silent get":  {"auto", func(exchange) {}, "sent nothing for 3s; if it recalls from tape"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			to := receiver
			if name != "tape" {
				to = startStranger(t)
			}
			a := open(t, scripted(t, nil, test.answer), test.way, to)
			a.config.FetchTimeout = timeout
			wantError(t, a.Fetch(t.Context(), peertest.PullInto(new([][]byte), studyUID)), test.want)
		})
	}
}

func TestACancelledPullTellsTheArchive(t *testing.T) {
	t.Parallel()
	for _, way := range []string{"auto", "move"} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		told := make(chan bool, 2)
		pull := pacs.Pull{StudyUID: studyUID, Expect: func(instances int) {
			if instances > 0 {
				cancel()
			}
		}}
		err := open(t, scripted(t, nil, func(e exchange) {
			e.reply(0xFF00, subOperations{remaining: 9})
			told <- e.awaitCancel()
			e.reply(pacs.Cancelled, subOperations{remaining: 9})
		}), way, startStranger(t)).Fetch(ctx, pull)
		if !<-told || len(told) > 0 || !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", way, err)
		}
	}
}

func TestACheckTellsWhetherTheArchiveKnowsTheTitle(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	for want, statuses := range map[string][]pacs.Status{
		"C-MOVE answers, and knows the title":                 {pacs.Success, pacs.MoveDestinationUnknown},
		"C-MOVE answers, but only a pull shows":               {pacs.Success, pacs.Success},
		"C-MOVE FAILED: it does not know where to send to":    {pacs.MoveDestinationUnknown},
		"C-MOVE FAILED: it refused the C-MOVE (status 0124, ": {pacs.NotAuthorized},
	} {
		answers := make(chan pacs.Status, 3)
		for _, status := range slices.Concat([]pacs.Status{pacs.Success}, statuses) {
			answers <- status
		}
		wantText(t, findings(t, open(t, scripted(t, nil, func(e exchange) { e.reply(<-answers, subOperations{}) }), "move", receiver)), want)
	}
	elsewhere := route{netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("192.0.2.5")}
	wantText(t, open(t, receiver.peer(), "move", receiver).destination(elsewhere), "at 192.0.2.7", "only this machine can reach")
}
