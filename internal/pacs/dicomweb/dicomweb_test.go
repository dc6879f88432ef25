package dicomweb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

const studyUID = "1.2.3"

func image(size int) []byte { return peertest.Instance(studyUID, dicom.MRImageStorage, size).Part10() }

func collect(files *[][]byte) func(pacs.Instance) error {
	return func(i pacs.Instance) error {
		data, err := io.ReadAll(i.File)
		if err == nil {
			*files = append(*files, data)
		}
		return err
	}
}

func TestPayloadsAsClientsWriteThem(t *testing.T) {
	files := [][]byte{image(256), image(2 << 20)}
	payload := peertest.Multipart(files...)
	for _, test := range []struct {
		contentType string
		payload     []byte
		want        [][]byte
	}{
		{peertest.MultipartType, payload, files},
		{`multipart/related; type=application/dicom; boundary=BOUNDARY`, payload, files},
		{`Multipart/Related;boundary="BOUNDARY";Type=Application/DICOM`, slices.Concat([]byte("preamble\r\n"), payload, []byte("epilogue")), files},
		{`multipart/related; boundary=BOUNDARY`, bytes.TrimSpace(payload), files},
		{`application/dicom`, files[1], files[1:]},
	} {
		var got [][]byte
		if err := EachInstance(test.contentType, bytes.NewReader(test.payload), collect(&got)); err != nil || !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s: %d files, %v", test.contentType, len(got), err)
		}
	}
	for _, contentType := range []string{"", "multipart/form-data; boundary=BOUNDARY", multipartType, `multipart/related; type="application/dicom+json"; boundary=BOUNDARY`} {
		if err := EachInstance(contentType, bytes.NewReader(payload), nil); !errors.Is(err, ErrMediaType) {
			t.Errorf("%q: %v", contentType, err)
		}
	}
}

func TestAPayloadCutAnywhereIsAnError(t *testing.T) {
	files := [][]byte{image(256), image(256)}
	payload := bytes.TrimSpace(peertest.Multipart(files...))
	for cut := range payload {
		var got [][]byte
		err := EachInstance(peertest.MultipartType, bytes.NewReader(payload[:cut]), collect(&got))
		if err == nil || len(got) > 0 && !reflect.DeepEqual(got, files[:len(got)]) {
			t.Fatalf("cut at %d of %d: %d files, %v", cut, len(payload), len(got), err)
		}
	}
}

func TestReceipt(t *testing.T) {
	receipt := NewReceipt()
	receipt.Stored("1.1", "1.2")
	receipt.Refused("1.1", "1.3", pacs.OutOfResources)
	receipt.Refused("", "", pacs.CannotUnderstand)
	const asJSON = `{"00081190":{"vr":"UR"},` +
		`"00081198":{"vr":"SQ","Value":[{"00081150":{"vr":"UI","Value":["1.1"]},"00081155":{"vr":"UI","Value":["1.3"]},"00081197":{"vr":"US","Value":[42752]}}]},` +
		`"00081199":{"vr":"SQ","Value":[{"00081150":{"vr":"UI","Value":["1.1"]},"00081155":{"vr":"UI","Value":["1.2"]},"00081190":{"vr":"UR"}}]},` +
		`"0008119A":{"vr":"SQ","Value":[{"00081197":{"vr":"US","Value":[49152]}}]}}`
	const inXML = `<DicomAttribute tag="0008119A" vr="SQ" keyword="OtherFailuresSequence"><Item number="1">` +
		`<DicomAttribute tag="00081197" vr="US" keyword="FailureReason"><Value number="1">49152</Value></DicomAttribute></Item></DicomAttribute></NativeDicomModel>`
	for accept, want := range map[string]string{"": asJSON, "*/*": asJSON, xmlType + ";q=0.5, " + jsonType: asJSON, xmlType: inXML} {
		answer := httptest.NewRecorder()
		if err := receipt.Write(answer, accept); err != nil || answer.Code != http.StatusAccepted || !strings.Contains(answer.Body.String(), want) {
			t.Errorf("%q: %d %s, %v", accept, answer.Code, answer.Body, err)
		}
	}
}

func mock(t *testing.T, credentials Credentials, handler http.HandlerFunc) *Client {
	t.Helper()
	listening := httptest.NewServer(handler)
	t.Cleanup(listening.Close)
	client, err := NewClient(Server{URL: listening.URL + "/dicom-web/", Credentials: credentials})
	peertest.Check(t, err)
	return client
}

func TestSearch(t *testing.T) {
	var asked *http.Request
	answer := `[{"0020000D":{"vr":"UI","Value":["1.2"]},"00100010":{"vr":"PN","Value":[{"Ideographic":"山田^太郎"}]},"00100020":{"vr":"LO","Value":[null]},
		"00080061":{"vr":"CS","Value":["MR","SR"]},"00201208":{"vr":"IS","Value":["520"]}}]`
	client := mock(t, Credentials{Token: "secret"}, func(w http.ResponseWriter, r *http.Request) {
		asked = r
		if w.Header().Set("Warning", "299 pacs: There are 7 additional results that can be requested"); r.URL.Query().Has(tagStudyDate) {
			w.Header().Del("Warning")
			w.WriteHeader(http.StatusNoContent)
		}
		_, _ = io.WriteString(w, answer)
	})
	got, more, err := client.Search(t.Context(), pacs.Query{PatientName: "a b&c+d*"})
	if want := []pacs.Match{{UID: "1.2", PatientName: "山田^太郎", Modalities: "MR, SR", Instances: 520}}; err != nil || !more || !slices.Equal(got, want) {
		t.Errorf("%+v, %v, %v", got, more, err)
	}
	if asked.RequestURI != "/dicom-web/studies?00100010=a%20b%26c%2Bd*&includefield=00080020,00080050,00080061,00081030,00100010,00100020,00201208&limit=101" || asked.Header.Get("Authorization") != "Bearer secret" {
		t.Errorf("asked %s with %v", asked.RequestURI, asked.Header)
	}
	if got, more, err := client.Search(t.Context(), pacs.Query{Date: "20240101"}); err != nil || more || len(got) != 0 {
		t.Errorf("without matches: %v, %v, %v", got, more, err)
	}
}

func TestErrorsDoNotNameThePatient(t *testing.T) {
	client := mock(t, Credentials{}, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	if _, _, err := client.Search(t.Context(), pacs.Query{PatientID: peertest.PatientID}); err == nil || strings.Contains(err.Error(), peertest.PatientID) {
		t.Error(err)
	}
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another server was called") }))
	defer elsewhere.Close()
	client := mock(t, Credentials{}, http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP)
	_, _, searchErr := client.Search(t.Context(), pacs.Query{})
	for _, err := range []error{searchErr, client.Fetch(t.Context(), pacs.Pull{StudyUID: studyUID}), client.Store(t.Context(), [][]byte{image(256)})} {
		if !errors.Is(err, pacs.ErrRefused) || !strings.Contains(err.Error(), "redirects are not followed") {
			t.Error(err)
		}
	}
}

func TestFetchAsksAgainForWhatItCannotDecode(t *testing.T) {
	instance := peertest.Instance(studyUID, dicom.MRImageStorage, 256)
	uid, plain, other := instance.String(dicom.SOPInstanceUID), instance.Part10(), image(256)
	odd := append(dicom.Meta{SOPClassUID: dicom.MRImageStorage, SOPInstanceUID: uid, TransferSyntaxUID: "1.2.840.10008.1.2.4.110"}.Header(), peertest.DataSet(t, plain)...)
	for name, test := range map[string]struct {
		answers map[string][][]byte // by path and Accept
		want    [][]byte
	}{
		"converts":         {map[string][][]byte{asStored: {odd, other}, "/series/1.2.3.1/instances/" + uid + uncompressed: {plain}}, [][]byte{other, plain}},
		"cannot convert":   {map[string][][]byte{asStored: {odd, other}, "/series/1.2.3.1/instances/" + uid + asStored: {odd}}, [][]byte{other, odd}},
		"knows no pattern": {map[string][][]byte{uncompressed: {plain, other}}, [][]byte{plain, other}},
	} {
		client := mock(t, Credentials{}, func(w http.ResponseWriter, r *http.Request) {
			files, ok := test.answers[strings.TrimPrefix(r.URL.Path, "/dicom-web/studies/1.2.3")+r.Header.Get("Accept")]
			if w.Header().Set("Content-Type", peertest.MultipartType); !ok {
				w.WriteHeader(http.StatusNotAcceptable)
			}
			_, _ = w.Write(peertest.Multipart(files...))
		})
		var got [][]byte
		if err := client.Fetch(t.Context(), peertest.PullInto(&got, studyUID)); err != nil || !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s: %d files, %v", name, len(got), err)
		}
	}
}

func TestFetchReportsWhatIsMissing(t *testing.T) {
	for status, want := range map[int]error{404: pacs.ErrNoStudy, 204: pacs.ErrNoStudy, 206: pacs.ErrPartial, 503: statusError(503)} {
		client := mock(t, Credentials{}, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", peertest.MultipartType)
			w.WriteHeader(status)
			_, _ = w.Write(peertest.Multipart(image(256)))
		})
		if err := client.Fetch(t.Context(), peertest.PullInto(new([][]byte), studyUID)); !errors.Is(err, want) {
			t.Errorf("%d: %v", status, err)
		}
		if err := client.Fetch(t.Context(), pacs.Pull{StudyUID: studyUID, Series: []string{"../patients"}}); err == nil || !strings.Contains(err.Error(), "not a UID") {
			t.Error(err)
		}
	}
}

func TestStoreSucceedsOnlyIfAllIsTaken(t *testing.T) {
	const failed = `{"00081198":{"vr":"SQ","Value":[{"00081197":{"vr":"US","Value":[%d]}}]}}`
	files := [][]byte{image(256), image(512)}
	for _, test := range []struct {
		status       int
		answer, want string
	}{
		{200, ``, "stored"},
		{200, `<?xml version="1.0"?><NativeDicomModel/>`, "stored"},
		{202, `{"00081199":{"vr":"SQ","Value":[{},{}]}}`, "stored"},
		{200, `{"00081199":{"vr":"SQ","Value":[{}]}}`, "again"},
		{202, ``, "again"},
		{200, `<html>Please log in</html>`, "again"},
		{202, fmt.Sprintf(failed, 0xA700), "again"},
		{409, fmt.Sprintf(failed, 0x0122), "refused"},
		{409, fmt.Sprintf(failed, 45071), "again"},
		{401, `no`, "refused"},
		{429, ``, "again"},
		{503, ``, "again"},
	} {
		client := mock(t, Credentials{User: "cipd", Password: "pw"}, func(w http.ResponseWriter, r *http.Request) {
			var got [][]byte
			err := EachInstance(r.Header.Get("Content-Type"), r.Body, collect(&got))
			if _, password, _ := r.BasicAuth(); err != nil || password != "pw" || r.ContentLength < 0 || !reflect.DeepEqual(got, files) {
				t.Errorf("the request is wrong: %v", err)
			}
			if strings.HasPrefix(test.answer, "<?xml") {
				w.Header().Set("Content-Type", xmlType+"; charset=utf-8")
			}
			w.WriteHeader(test.status)
			_, _ = io.WriteString(w, test.answer)
		})
		err, got := client.Store(t.Context(), files), "again"
		if err == nil {
			got = "stored"
		} else if errors.Is(err, pacs.ErrRefused) {
			got = "refused"
		}
		if got != test.want {
			t.Errorf("%d %s: %s (%v), want %s", test.status, test.answer, got, err, test.want)
		}
	}
}
