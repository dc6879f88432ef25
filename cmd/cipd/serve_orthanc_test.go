package main

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"io/fs"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const orthancExample = "../../examples/orthanc"

func TestOrthancForwardsMRAndTakesTheMaskBack(t *testing.T) {
	t.Parallel()
	orthanc := peertest.StartOrthanc(t, orthancExample, `"StableAge": 10`, `"StableAge": 1`)
	s := startServe(t, "--config", orthanc.CipdConfig)
	const uid, privateClass = "1.2.3", "1.3.12.2.1107.5.9.1"
	files := dtiFiles(t, uid)
	files = append(files, peertest.Instance(uid, privateClass, 256).Set(dicom.SeriesInstanceUID, "1.2.3.99").Part10())
	orthanc.Upload(screenshotFile("1.2.4", 256))
	orthanc.Upload(files...)
	study := s.analysed(uid, len(files))
	analysis := study.Analyses[0].ID
	if len(s.studies("")) != 1 {
		t.Error("a study without MR was forwarded")
	}

	archive := s.want(200, "POST api/v1/analyses/"+analysis+"/mask?format=dicom.zip", fluidBrush).body
	want := segmentationIn(t, archive)
	for _, destination := range []string{"orthanc", "orthanc-web"} {
		if send := s.delivered(analysis, destination); send.Status != "sent" {
			t.Fatalf("%+v", send)
		}
		found := orthanc.Find("Instance", "Modality", "SEG")
		if len(found) != 1 {
			t.Fatalf("%s: Orthanc has %d segmentations", destination, len(found))
		}
		got, err := dicom.Parse(orthanc.Call("GET", "/instances/"+found[0]+"/file", nil))
		peertest.Check(t, err)
		if !bytes.Equal(got.Bytes(dicom.PixelData), want.Bytes(dicom.PixelData)) || len(bytes.Trim(got.Bytes(dicom.PixelData), "\x00")) == 0 {
			t.Errorf("%s: the mask differs from the download, or is empty", destination)
		}
		source := got.Item(dicom.ReferencedSeriesSequence)
		if n := len(orthanc.Find("Instance", "SeriesInstanceUID", source.String(dicom.SeriesInstanceUID))); n == 0 || n != len(source.Items(dicom.ReferencedInstanceSequence)) {
			t.Errorf("%s: Orthanc has %d of the images that the mask lies on", destination, n)
		}
		orthanc.Call("DELETE", "/instances/"+found[0], nil)
	}

	// The second send adds nothing. Nor does a map count that a router has taken most marks from.
	depth := tinyHead().Diffusion.Grid.Size[2]
	for _, destination := range []string{"orthanc", "orthanc-web"} {
		send := s.delivered(analysis, destination, "colour", "fa", "md", "adc")
		if n := len(orthanc.Find("Instance", "ProtocolName", "cipd (research)")); send.Status != "sent" || n != 4*depth {
			t.Fatalf("%s: %+v; Orthanc has %d images of it", destination, send, n)
		}
	}
	orthanc.Call("GET", "/instances/"+orthanc.Find("Instance", "SeriesDescription", "* mask of *")[0]+"/preview", nil)
	fa, err := dicom.Parse(orthanc.Call("GET", "/instances/"+orthanc.Find("Instance", "SeriesDescription", "* FA *")[0]+"/file", nil))
	peertest.Check(t, err)
	marks := []dicom.Tag{dicom.Manufacturer, dicom.ManufacturerModelName, dicom.ImageType, dicom.SeriesDescription, dicom.ProtocolName, dicom.DerivationDescription, dicom.SeriesInstanceUID}
	for _, mark := range marks {
		orthanc.Upload(fa.Clone().Delete(marks...).Set(dicom.SeriesInstanceUID, dicom.NewUID()).Set(dicom.SOPInstanceUID, dicom.NewUID()).Set(mark, fa.String(mark)).Part10())
	}

	// Orthanc forwards studies in the order in which they settle, so this one comes after any echo of the masks. Its name was typed at the scanner.
	orthanc.Upload(peertest.Instance("1.2.5", dicom.MRImageStorage, 256).Set(dicom.Modality, "MR").
		Set(dicom.ImageType, "ORIGINAL", "PRIMARY").Set(dicom.SeriesDescription, "CIPD (research) T1").Part10())
	peertest.Eventually(t, "a later study", func() bool { return len(s.studies("")) == 2 })
	before := s.analysed(uid, len(files)).Analyses

	// They come back when asked for, and change nothing.
	orthanc.Call("POST", "/dicom-web/servers/cipd/stow", map[string]any{"Resources": orthanc.Find("Series", "SeriesDescription", "* ADC *")})
	s.analysed(uid, len(files)+depth)
	s.want(200, "POST api/v1/pulls", map[string]string{"studyUid": uid})
	if after := s.analysed(uid, len(files)+5*depth+len(marks)).Analyses; !reflect.DeepEqual(after, before) {
		t.Errorf("the analyses were %+v, and are %+v", before, after)
	}
}

func TestOrthancPushesByStowAndIsPulledFrom(t *testing.T) {
	t.Parallel()
	orthanc := peertest.StartOrthanc(t, orthancExample, `"StableAge": 10`, `"StableAge": 3600`)
	s := startServe(t, "--config", orthanc.CipdConfig)
	var checks peertest.Log
	if run(t.Context(), []string{"serve", "--check", "--config", orthanc.CipdConfig}, &checks, &checks) != 0 || strings.Count(checks.String(), `"orthanc": answers`) != 2 {
		t.Error(&checks)
	}
	const pushed, pulled = "1.2.3", "1.2.4"
	files := dtiFiles(t, pushed)
	orthanc.Upload(files...)
	orthanc.Call("POST", "/dicom-web/servers/cipd/stow", map[string]any{"Resources": orthanc.Find("Study", "StudyInstanceUID", pushed)})
	s.analysed(pushed, len(files))

	// One image is kept in lossy JPEG, which Orthanc has to convert.
	files = dtiFiles(t, pulled)
	files[3] = lossyJPEG(t, files[3])
	orthanc.Upload(files...)
	for query, want := range map[string]int{"": 2, "patientName=zyx,+qui": 2, "patientName=nobody": 0, "patientId=" + peertest.PatientID + "&uid=" + pulled: 1, "date=1990-01-01": 0} {
		var found struct{ Studies []pacs.Match }
		s.get("archives/orthanc/studies?"+query, &found)
		if len(found.Studies) != want || want > 0 && (found.Studies[0].PatientName != peertest.PatientName || found.Studies[0].Instances != len(files)) {
			t.Errorf("%q: %+v, want %d", query, found, want)
		}
	}
	var answer struct{ StudyID string }
	peertest.Check(t, json.Unmarshal([]byte(s.want(200, "POST api/v1/pulls", map[string]string{"studyUid": pulled}).body), &answer))
	if study := s.analysed(pulled, len(files)); study.ID != answer.StudyID {
		t.Errorf("the pull names study %s, not %s", answer.StudyID, study.ID)
	}
	s.want(404, "POST api/v1/pulls", map[string]string{"studyUid": "1.2.5"})
	s.want(404, "POST api/v1/pulls", map[string]string{"studyUid": pulled, "archive": orthanc.URL})
	s.want(422, "POST api/v1/pulls", map[string]string{"studyUid": "../patients"})
	s.want(422, "GET api/v1/archives/orthanc/studies?date=01/02/2024", nil)
}

func TestASegmentationComesBackFromOrthancByteForByte(t *testing.T) {
	t.Parallel()
	orthanc := peertest.StartOrthanc(t, orthancExample, `"StableAge": 10`, `"StableAge": 3600`)
	s := startServe(t)
	files := dtiFiles(t, "1.2.3")
	s.stow(200, "", files...)
	path := "POST api/v1/analyses/" + s.analysed("1.2.3", len(files)).Analyses[0].ID + "/mask?format=dicom.zip"
	client, err := dicomweb.NewClient(dicomweb.Server{URL: orthanc.URL + "/dicom-web"})
	peertest.Check(t, err)
	peer := dimse.Peer{Address: "127.0.0.1:" + orthanc.DICOMPort, Title: "ORTHANC", CallingTitle: "CIPD"}
	for way, send := range map[string]func(context.Context, [][]byte) error{
		"STOW-RS": client.Store,
		"C-STORE": func(ctx context.Context, files [][]byte) error { return dimse.Send(ctx, peer, files) },
	} {
		sent := segmentationIn(t, s.want(200, path, fluidBrush).body).Part10()
		peertest.Check(t, send(t.Context(), [][]byte{sent}))
		var back [][]byte
		peertest.Check(t, client.Fetch(t.Context(), peertest.PullInto(&back, "1.2.3")))
		if !bytes.Equal(peertest.DataSet(t, back[0]), peertest.DataSet(t, sent)) {
			t.Errorf("%s: the data set has changed", way)
		}
		orthanc.Call("DELETE", "/studies/"+orthanc.Find("Study", "StudyInstanceUID", "1.2.3")[0], nil)
	}
}

// segmentationIn returns the SEG of a download.
func segmentationIn(t *testing.T, download string) *dicom.File {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(download), int64(len(download)))
	peertest.Check(t, err)
	for _, entry := range archive.File {
		data, _ := fs.ReadFile(archive, entry.Name)
		if file, err := dicom.Parse(data); err == nil && file.Meta.SOPClassUID == dicom.SegmentationStorage {
			return file
		}
	}
	t.Fatal("the download has no SEG")
	return nil
}

func lossyJPEG(t *testing.T, file []byte) []byte {
	t.Helper()
	path := peertest.Save(t, file)[0]
	if output, err := peertest.Run(t, "dcmcjpeg", "+ee", "+un", path, path); err != nil {
		t.Fatal(err, output)
	}
	compressed, err := os.ReadFile(path)
	peertest.Check(t, err)
	return compressed
}
