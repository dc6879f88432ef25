package dimse

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// startStranger starts a receiver whose callers do not include any archive.
func startStranger(t *testing.T) *archive {
	return startArchive(t, Config{Callers: []Caller{{Title: "SCANNER", Network: netip.MustParsePrefix("127.0.0.1/32")}}}, nil)
}

func open(t testing.TB, peer Peer, retrieve string, receiver *archive) *Archive {
	t.Helper()
	config := ArchiveConfig{Peer: peer, Retrieve: retrieve}
	if receiver != nil {
		config.Receiver, config.ReceiverAddress = receiver.Server, receiver.Addr().String()
	}
	a, err := NewArchive(config)
	check(t, err)
	a.linger = 300 * time.Millisecond
	return a
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	wantText(t, fmt.Sprint(err), parts...)
}

func findings(t *testing.T, a *Archive) (text string) {
	for _, found := range a.Probe(t.Context()) {
		if found.Err != nil {
			found.Text = "FAILED: " + found.Err.Error()
		}
		text += found.Service + " " + found.Text + "\n"
	}
	return text
}

// stock is what the real archives hold: a study of three series, patients in several character sets, and a crowd.
func stock() (study, all [][]byte) {
	for n, class := range []string{dicom.MRImageStorage, dicom.MRImageStorage, dicom.MRImageStorage, dicom.EnhancedMRImageStorage, dicom.SecondaryCapture} {
		series := max(1, n-1)
		study = append(study, peertest.Instance(studyUID, class, 64<<10).Set(dicom.Modality, "MR").
			Set(dicom.SeriesInstanceUID, fmt.Sprint(studyUID, ".", series)).Set(dicom.SeriesNumber, series).Part10())
	}
	all = slices.Clone(study)
	add := func(uid, id, terms, name string) {
		instance := peertest.Instance(uid, dicom.MRImageStorage, 256).Set(dicom.PatientID, id).Set(dicom.PatientName, name).Set(dicom.StudyDate, "20230102")
		all = append(all, instance.Set(dicom.SpecificCharacterSet, terms).Part10())
	}
	add("2.1", "latin", "ISO_IR 100", "M\xfcller^J\xfcrgen")
	add("2.2", "unicode", dicom.UTF8, "Müller^Zoë")
	add("2.3", "plain", "ISO_IR 100", "Miller^John")
	add("2.4", "capitals", "ISO_IR 100", "MILLER^JANE")
	add("2.5", "cyrillic", "ISO_IR 144", "\xb8\xd2\xd0\xdd\xde\xd2")
	add("2.6", "japanese", `\ISO 2022 IR 87`, "Yamada^Tarou=\x1b$B;3ED\x1b(B^\x1b$BB@O:\x1b(B")
	for n := range pacs.MaxMatches + 10 {
		add(fmt.Sprint("3.", n), fmt.Sprint("crowd", n), "ISO_IR 100", "Crowd")
	}
	return study, all
}

func startOrthanc(t *testing.T, receiver *archive, files [][]byte, oldNew ...string) Peer {
	orthanc := peertest.StartOrthanc(t, "../../../examples/orthanc", append(oldNew, "11112", receiver.port,
		`"StableAge": 10`, `"StableAge": 3600, "DefaultEncoding": "Utf8", "SyncStorageArea": false`)...)
	orthanc.Upload(files...)
	return Peer{Address: "127.0.0.1:" + orthanc.DICOMPort, Title: "ORTHANC", CallingTitle: "CIPD"}
}

func startDcmqrscp(t *testing.T, receiver *archive, files [][]byte, options ...string) Peer {
	return Peer{Address: peertest.StartDcmqrscp(t, receiver.port, files, options...), Title: "DCMQR", CallingTitle: "CIPD"}
}

func sameDataSets(t *testing.T, got, want [][]byte) bool {
	return len(got) == len(want) && !slices.ContainsFunc(want, func(w []byte) bool {
		return !slices.ContainsFunc(got, func(g []byte) bool { return bytes.Equal(peertest.DataSet(t, g), peertest.DataSet(t, w)) })
	})
}

func TestRealArchivesAreSearchedAndPulledFrom(t *testing.T) {
	t.Parallel()
	study, all := stock()
	for name, start := range map[string]func(*testing.T, *archive, [][]byte) Peer{
		"Orthanc": func(t *testing.T, receiver *archive, files [][]byte) Peer { return startOrthanc(t, receiver, files) },
		// The options make it refuse any identifier that is not strictly hierarchical.
		"dcmqrscp": func(t *testing.T, receiver *archive, files [][]byte) Peer {
			return startDcmqrscp(t, receiver, files, "--check-find", "--check-move")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			receiver := startStranger(t)
			peer := start(t, receiver, all)
			searchRealArchive(t, open(t, peer, "", nil))
			for _, way := range []string{"get", "move"} {
				pullFromRealArchive(t, open(t, peer, way, receiver), study)
			}
			if files, _ := receiver.received(); len(files) > 0 {
				t.Errorf("%d instances went past their pull", len(files))
			}
			if text := findings(t, open(t, peer, "", receiver)); strings.Count(text, " answers") != 4 {
				t.Error(text)
			}

			// Orthanc lets no stranger search, and dcmqrscp has nowhere to send to.
			peer.CallingTitle = "UNKNOWN"
			stranger := open(t, peer, "move", receiver)
			err := stranger.Fetch(t.Context(), peertest.PullInto(new([][]byte), studyUID))
			if name == "Orthanc" {
				wantError(t, err, "must list the AE title UNKNOWN")
				wantText(t, findings(t, stranger), "C-ECHO answers", "C-FIND FAILED")
			} else {
				wantError(t, err, "A801", "must add the move destination UNKNOWN at 127.0.0.1, port "+receiver.port)
			}
		})
	}
}

func searchRealArchive(t *testing.T, a *Archive) {
	for query, want := range map[pacs.Query]string{
		{PatientName: "zyx, qui"}:       peertest.PatientName,
		{PatientName: "miller j"}:       "MILLER^JANE Miller^John",
		{PatientName: "müller"}:         "Müller^Jürgen Müller^Zoë",
		{PatientName: "M?ller^Jo*"}:     "Miller^John",
		{PatientName: "иванов"}:         "Иванов",
		{PatientName: "山田"}:             "Yamada^Tarou=山田^太郎",
		{PatientName: "Möller"}:         "",
		{PatientID: "plain"}:            "Miller^John",
		{PatientID: "plai"}:             "",
		{Date: "20240101-"}:             peertest.PatientName,
		{UID: "2.3"}:                    "Miller^John",
		{UID: "*"}:                      "",
		{UID: "2.3", Date: "-20221231"}: "",
	} {
		found, more, err := a.Search(t.Context(), query)
		var names []string
		for _, match := range found {
			names = append(names, match.PatientName)
		}
		if slices.Sort(names); strings.Join(names, " ") != want || more || err != nil {
			t.Errorf("%+v: %q, %v, %v; want %q", query, names, more, err, want)
		}
	}
	if found, more, err := a.Search(t.Context(), pacs.Query{PatientName: "Crowd"}); len(found) != pacs.MaxMatches || !more || err != nil {
		t.Errorf("%d of the crowd, %v, %v", len(found), more, err)
	}
	series, err := a.Series(t.Context(), studyUID)
	slices.SortFunc(series, func(a, b pacs.SeriesMatch) int { return a.Number - b.Number })
	if len(series) != 3 || series[0] != (pacs.SeriesMatch{UID: studyUID + ".1", Number: 1, Modality: "MR", Instances: 3}) || series[2].Instances != 1 {
		t.Errorf("%+v, %v", series, err)
	}
}

func pullFromRealArchive(t *testing.T, a *Archive, study [][]byte) {
	for _, test := range []struct {
		uid    string
		series []string
		want   [][]byte
		err    error
	}{
		{studyUID, nil, study, nil},
		{studyUID, []string{studyUID + ".1", studyUID + ".2"}, study[:4], nil},
		{studyUID, []string{studyUID + ".3", "9.9"}, study[4:], pacs.ErrPartial},
		{studyUID, []string{"2.3.1"}, nil, pacs.ErrNoStudy}, // another patient's series
		{"9.9", nil, nil, pacs.ErrNoStudy},
	} {
		var got [][]byte
		pull, expected := peertest.PullInto(&got, test.uid, test.series...), 0
		pull.Expect = func(instances int) { expected = instances }
		if err := a.Fetch(t.Context(), pull); !errors.Is(err, test.err) || !sameDataSets(t, got, test.want) || expected != len(test.want) {
			t.Errorf("%s %s %v: %d of %d instances, %v", a.config.Retrieve, test.uid, test.series, len(got), expected, err)
		}
	}
}

func TestMoveBringsWhatGetCannot(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	files := [][]byte{image(256), peertest.Instance(studyUID, storageClasses+"6.1", 256).Part10()} // ultrasound, which is not proposed
	var got [][]byte
	peer := startDcmqrscp(t, receiver, files)
	err := open(t, peer, "get", receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID))
	if wantError(t, err, "only 1 of 2 instances came by C-GET"); !errors.Is(err, pacs.ErrPartial) {
		t.Error(err)
	}
	got = nil
	if err := open(t, peer, "", receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID)); err != nil || !sameDataSets(t, got[1:], files) {
		t.Errorf("%d instances, %v", len(got), err)
	}

	got, peer = nil, startDcmqrscp(t, receiver, files, "--disable-get")
	if err := open(t, peer, "", receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID)); err != nil || !sameDataSets(t, got, files) {
		t.Errorf("without C-GET: %d instances, %v", len(got), err)
	}
	wantText(t, findings(t, open(t, peer, "", receiver)), "C-GET not available", "C-MOVE answers")
	wantText(t, findings(t, open(t, peer, "", nil)), "C-GET FAILED", "C-MOVE FAILED")
	wantError(t, open(t, peer, "", nil).Fetch(t.Context(), peertest.PullInto(&got, studyUID)), "does not offer C-GET", "receiver, which is off")

	// The archive has cipd at a port where nothing listens.
	peer.Address = peertest.StartDcmqrscp(t, peertest.FreePort(t), files)
	wantError(t, open(t, peer, "move", receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID)), "could send nothing", "port "+receiver.port, "firewall")
	peer.Title = "WRONG"
	wantText(t, findings(t, open(t, peer, "", receiver)), "C-FIND FAILED", "WRONG")
}

func TestGetTakesImagesAsOrthancKeepsThem(t *testing.T) {
	t.Parallel()
	files := [][]byte{image(4096), peertest.Instance(studyUID, "1.2.826.0.1.3680043.99.1", 256).Part10()}
	for _, command := range [][]string{{"dcmcjpeg"}, {"dcmcrle"}, {"dcmconv", "+ti"}} {
		path := peertest.Save(t, image(4096))[0]
		if output, err := peertest.Run(t, command[0], append(command[1:], path, path)...); err != nil {
			t.Fatal(err, output)
		}
		converted, err := os.ReadFile(path)
		check(t, err)
		files = append(files, converted)
	}
	var got [][]byte
	a := open(t, startOrthanc(t, startStranger(t), files), "get", nil)
	if err := a.Fetch(t.Context(), peertest.PullInto(&got, studyUID)); err != nil || !sameDataSets(t, got, files) {
		t.Errorf("%d instances, %v", len(got), err)
	}
}

func TestAPrivateObjectDoesNotHoldBackTheImages(t *testing.T) {
	t.Parallel()
	// Orthanc's order is its own, so objects that it will not send stand before, between and after the images.
	private := func() []byte { return peertest.Instance(studyUID, "1.3.46.670589.11.0.0.12.2", 256).Part10() }
	study, _ := stock()
	files := slices.Concat([][]byte{private()}, study[:2], [][]byte{private()}, study[2:], [][]byte{private()})
	receiver := startStranger(t)
	peer := startOrthanc(t, receiver, files, `"UnknownSopClassAccepted": true`, `"UnknownSopClassAccepted": false`)
	var got [][]byte
	err := open(t, peer, "get", nil).Fetch(t.Context(), peertest.PullInto(&got, studyUID))
	if wantError(t, err, "only 5 of 8 instances came", "allow their SOP class"); !sameDataSets(t, got, study) {
		t.Errorf("%d instances", len(got))
	}
	if err := open(t, peer, "", receiver).Fetch(t.Context(), peertest.PullInto(&got, studyUID)); err != nil {
		t.Errorf("with C-MOVE at hand: %v", err)
	}
}
