package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

type pullJSON struct {
	ID, Status, StudyID, Error, Warning string
	Received, Expected                  int
}

func (s *served) pull(status int, body map[string]any) (pull pullJSON) {
	s.t.Helper()
	peertest.Check(s.t, json.Unmarshal([]byte(s.want(status, "POST api/v1/pulls", body).body), &pull))
	return pull
}

func TestChosenSeriesArePulledInEachWayAndMerged(t *testing.T) {
	t.Parallel()
	port := peertest.FreePort(t)
	orthanc := peertest.StartOrthanc(t, orthancExample, `"StableAge": 10`, `"StableAge": 3600, "SyncStorageArea": false`, "11112", port)
	// Orthanc is no listed caller, so only a pull lets it in.
	settings := fmt.Sprintf("http = '127.0.0.1:0'\ndicom = '127.0.0.1:%s'\ncallers = ['SCANNER@127.0.0.1']\n", port) +
		fmt.Sprintf("[[archive]]\nname = 'wado-rs'\nurl = '%s/dicom-web'\n", orthanc.URL)
	for _, way := range []string{"c-get", "c-move"} {
		settings += fmt.Sprintf("[[archive]]\nname = '%s'\naddress = '127.0.0.1:%s'\naet = 'ORTHANC'\nretrieve = '%[1]s'\ntimeout = '1h'\n", way, orthanc.DICOMPort)
	}
	file := peertest.Save(t, []byte(settings))[0]
	s := startServe(t, "--config", file)
	var checks peertest.Log
	if run(t.Context(), []string{"serve", "--check", "--config", file}, &checks, &checks) != 0 {
		t.Error(&checks)
	}
	wantText(t, checks.String(), `"c-get": C-ECHO answers`, `"c-get": C-FIND answers`, `"c-get": C-GET answers`, `"c-move": C-MOVE answers`, "port "+port)

	for n, way := range []string{"wado-rs", "c-get", "c-move"} {
		uid := fmt.Sprint("1.2.", n+1)
		files := dtiFiles(t, uid)
		orthanc.Upload(files...)
		orthanc.Upload(peertest.Instance(uid, dicom.SecondaryCapture, 256).Set(dicom.SeriesInstanceUID, uid+".99").
			Set(dicom.SeriesNumber, 99).Set(dicom.SpecificCharacterSet, dicom.UTF8).Set(dicom.SeriesDescription, "Übersicht").Part10())
		var list struct {
			Series []struct {
				pacs.SeriesMatch
				Held int
			}
		}
		listed := func() string {
			s.get("archives/"+way+"/studies/"+uid+"/series", &list)
			var text string
			for _, series := range list.Series {
				text += fmt.Sprintf("%s %d/%d ", series.Modality, series.Held, series.Instances)
			}
			return text
		}
		if got := listed(); got != fmt.Sprintf("MR 0/%d OT 0/1 ", len(files)) || list.Series[1].Description != "Übersicht" {
			t.Fatalf("%s lists %+v", way, list)
		}
		first := s.pull(200, map[string]any{"studyUid": uid, "archive": way, "series": []string{list.Series[0].UID}})
		analysis := s.analysed(uid, len(files)).Analyses[0].ID
		if got := listed(); got != fmt.Sprintf("MR %d/%[1]d OT 0/1 ", len(files)) || first.Received != len(files) || first.Expected != len(files) {
			t.Errorf("%s: %s after %+v", way, got, first)
		}
		second := s.pull(200, map[string]any{"studyUid": uid, "archive": way, "series": []string{uid + ".99"}})
		if study := s.analysed(uid, len(files)+1); study.ID != first.StudyID || study.ID != second.StudyID || study.Analyses[0].ID != analysis {
			t.Errorf("%s: %+v and %+v gave %+v", way, first, second, study)
		}
		s.want(404, "POST api/v1/pulls", map[string]any{"studyUid": uid, "archive": way, "series": []string{"9.9"}})
		wantText(t, s.want(200, "GET api/v1/audit?action=received&studyUid="+uid, nil).body, way+" from "+way)
	}

	wantText(t, s.want(200, "GET api/v1/archives/c-get/studies?patientName=zyx%5Cqui", nil).body, peertest.PatientID)
	s.want(422, "GET api/v1/archives/c-get/studies?patientId=a%5C"+peertest.PatientID, nil)
	s.want(422, "GET api/v1/archives/c-get/studies/*/series", nil)
	for _, series := range [][]string{{}, {""}, {"1.2\\1.3"}} {
		s.want(422, "POST api/v1/pulls", map[string]any{"studyUid": "1.2.1", "series": series})
	}
	if log := s.log.String(); strings.Contains(log, peertest.PatientID) || strings.Contains(strings.ToLower(log), "zyx") {
		t.Errorf("the log names the patient:\n%s", log)
	}
}

func TestAMoveThatFindsTheStoreFullSaysSo(t *testing.T) {
	t.Parallel()
	port := peertest.FreePort(t)
	archive := peertest.StartDcmqrscp(t, port, [][]byte{screenshotFile("1.2", 2<<20), screenshotFile("1.2", 2<<20)})
	settings := fmt.Appendf(nil, "http = '127.0.0.1:0'\ndicom = '127.0.0.1:%s'\nquota = '3MB'\n[[archive]]\nname = 'a'\naddress = '%s'\naet = 'DCMQR'\nretrieve = 'move'", port, archive)
	s := startServe(t, "--config", peertest.Save(t, settings)[0])
	wantText(t, s.want(507, "POST api/v1/pulls", map[string]any{"studyUid": "1.2"}).body, "quota")
}

func TestAPullShowsItsProgressAndCanBeCancelled(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	defer close(release)
	s := besideArchives(t, func(w http.ResponseWriter, uid string) {
		payload := peertest.Multipart(screenshotFile(uid, 256), screenshotFile(uid, 64<<10))
		_, _ = w.Write(payload[:32<<10])
		w.(http.Flusher).Flush()
		<-release
	})
	body := map[string]any{"studyUid": "1.2", "background": true}
	pull := s.pull(202, body)
	var list struct{ Pulls []pullJSON }
	peertest.Eventually(t, "the first instance", func() bool { s.get("pulls", &list); return list.Pulls[0].Received == 1 })
	if again := s.pull(202, body); again.ID != pull.ID || again.Status != "running" {
		t.Errorf("%+v does not share %+v", again, pull)
	}
	body["series"] = []string{"1.2.1"}
	later := s.pull(202, body)
	wantText(t, s.want(200, "POST api/v1/pulls/"+later.ID+"/cancel", nil).body, `"cancelled"`, `"archive":""`)
	wantText(t, s.want(200, "POST api/v1/pulls/"+pull.ID+"/cancel", nil).body, `"cancelled"`, `"received":1`)
	peertest.Eventually(t, "what came", func() bool { study := s.studies("")[0]; return study.Instances == 1 && !study.Receiving })
	s.want(404, "POST api/v1/pulls/none/cancel", nil)
}
