package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/cipd-project/cipd/cmd/cipd/internal/config"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestServeRefusesUnsafeOrBrokenSettings(t *testing.T) {
	t.Parallel()
	file := func(text string) string { return "--config " + peertest.Save(t, []byte(text))[0] }
	for args, want := range map[string]string{
		"--http :0":                                      "needs authentication",
		"--http 0.0.0.0:0 --accounts":                    "unencrypted",
		"--proxy-header X-User":                          "name the proxies",
		"--dicom :0":                                     "needs authentication",
		"--dicom :0 --accounts --callers PACS@*":         "each with its address",
		"--dicom :0 --callers A@127.0.0.1,*@0.0.0.0/0":   "each with its address",
		"--http 8080":                                    "a host and a port",
		"--callers PACS":                                 "not like PACS@10.0.0.5",
		"--callers PACS@pacs":                            "not an IP address",
		"--aet SEVENTEEN_LETTERS":                        "not an AE title",
		"--frame-origins *":                              "frame origin",
		file("[[destination]]\nname = 'a'\naet = 'A'"):   `destination "a": give a URL`,
		file("[[archive]]\nname = 'a'\nurl = 'ftp://a'"): `archive "a": its URL`,

		file("[[archive]]\nname = 'a'\naddress = 'localhost:104'"):                               `archive "a": give a URL`,
		file("[[archive]]\nname = 'a'\naddress = 'localhost:104'\naet = 'A'\nretrieve = 'move'"): "receiver, which is off",
		file("[[archive]]\nname = 'a'\naddress = 'localhost:104'\naet = 'A'\nretrieve = 'wado'"): "use auto, get or move",

		file(strings.Repeat("[[archive]]\nname = 'a'\nurl = 'http://localhost'\n", 2)): "used twice",
	} {
		// Should one be accepted, the service stops again as soon as it says that it is open.
		ctx, cancel := context.WithCancel(t.Context())
		var log peertest.Log
		status := run(ctx, append([]string{"serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--dicom", "off"}, strings.Fields(args)...), cancelOnWrite(cancel), &log)
		if status != 1 || !strings.Contains(log.String(), want) {
			t.Errorf("%s: status %d, %s; want %q", args, status, &log, want)
		}
	}
}

func TestServeOverTLSBelowAPrefix(t *testing.T) {
	t.Parallel()
	c := peertest.NewCertificate(t)
	s := startServe(t, "--base-path", "tools/cipd/", "--http-certificate", c.File, "--http-key", c.KeyFile, "--log-format", "json",
		"--dicom-certificate", c.File, "--dicom-key", c.KeyFile, "--dicom-client-ca", c.File, "--callers", "SCANNER@127.0.0.0/8")
	// The certificate's name is answered to without being listed.
	address := strings.Split(s.url, "/")[2]
	s.url = strings.Replace(s.url, "127.0.0.1", "cipd.test", 1)
	s.client.Transport = &http.Transport{TLSClientConfig: c.Config, DialContext: func(context.Context, string, string) (net.Conn, error) { return net.Dial("tcp", address) }}
	wantText(t, s.url, "https://", "/tools/cipd/")
	s.stow(200, "", screenshotFile("1.2", 256))

	peer := s.peer()
	if dimse.Echo(t.Context(), peer) == nil {
		t.Error("plain TCP was let in")
	}
	peer.TLS = c.Config
	peertest.Check(t, dimse.Send(t.Context(), peer, [][]byte{screenshotFile("1.2", 256)}))
	peer.CallingTitle = "OTHER"
	if err := dimse.Echo(t.Context(), peer); !errors.Is(err, pacs.ErrRefused) {
		t.Errorf("an unlisted caller: %v", err)
	}
	peertest.Eventually(t, "both instances", func() bool { return s.studies("")[0].Instances == 2 })
	if first, _, _ := strings.Cut(s.log.String(), "\n"); !json.Valid([]byte(first)) {
		t.Errorf("the log is not JSON: %s", first)
	}
}

func TestStowAnswersEachInstance(t *testing.T) {
	t.Parallel()
	s := startServe(t, "--max-upload", "1MB")
	good, junk := screenshotFile("1.2", 256), []byte("not DICOM")
	wantText(t, s.stow(200, "/1.2", good), "00081199", dicom.SecondaryCapture)
	wantText(t, s.stow(202, "", junk, good), "00081199", "0008119A", "49152")
	wantText(t, s.stow(409, "/1.3", good), "00081198", "43264")
	wantText(t, s.stow(409, "", screenshotFile("1.2", 2<<20)), "00081198")
	s.stow(400, "")
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write(peertest.Multipart(good))
	_ = zipper.Close()
	s.want(200, "POST dicom-web/studies", zipped.Bytes(), "Content-Type", peertest.MultipartType, "Content-Encoding", "gzip")
	s.want(415, "POST dicom-web/studies", good)
	cut := peertest.Multipart(good, screenshotFile("1.4", 4096))
	s.want(202, "POST dicom-web/studies", cut[:len(cut)-1000], "Content-Type", peertest.MultipartType)
	if studies := s.studies(""); len(studies) != 1 || studies[0].UID != "1.2" || studies[0].Instances != 1 {
		t.Errorf("%+v; want the good instance alone", studies)
	}
}

func TestSendersAreToldOfAFullStoreAndItRecovers(t *testing.T) {
	t.Parallel()
	s := startServe(t, "--quota", "3MB")
	second := screenshotFile("1.3", 2<<20)
	peertest.Check(t, dimse.Send(t.Context(), s.peer(), [][]byte{screenshotFile("1.2", 2<<20)}))
	err := dimse.Send(t.Context(), s.peer(), [][]byte{second})
	if refusal, ok := errors.AsType[*pacs.StatusError](err); !ok || refusal.Status != 0xA700 || !strings.Contains(refusal.Comment, "quota") {
		t.Errorf("got %v, want A700 and the reason", err)
	}
	wantText(t, s.stow(507, "", second), "42752")
	s.want(204, "DELETE api/v1/studies/"+s.studies("")[0].ID, nil)
	peertest.Check(t, dimse.Send(t.Context(), s.peer(), [][]byte{second}))
}

func TestStoppingLetsARequestFinish(t *testing.T) {
	t.Parallel()
	s := startServe(t)
	payload := peertest.Multipart(screenshotFile("1.2", 256), screenshotFile("1.2", 64<<10))
	body, feed := io.Pipe()
	answered := make(chan string)
	go func() {
		response, err := s.client.Post(s.url+"dicom-web/studies", peertest.MultipartType, body)
		if err != nil {
			answered <- err.Error()
			return
		}
		defer response.Body.Close()
		answered <- response.Status
	}()
	events, err := s.client.Get(s.url + "api/v1/events")
	peertest.Check(t, err)
	defer events.Body.Close()
	_, _ = feed.Write(payload[:32<<10])
	peertest.Eventually(t, "the first instance", func() bool { return len(s.studies("")) == 1 })

	go s.stop()
	_, _ = io.Copy(io.Discard, events.Body) // it ends once the service is stopping
	_, _ = feed.Write(payload[32<<10:])
	_ = feed.Close()
	if answer, status := <-answered, s.stop(); answer != "200 OK" || status != 0 || !strings.Contains(s.log.String(), "msg=stopped") {
		t.Fatalf("%s, exit status %d\n%s", answer, status, s.log)
	}
	again := startServe(t, "--data", s.data)
	peertest.Eventually(t, "both instances", func() bool { return again.studies("")[0].Instances == 2 })
}

const configurationManual = "../../docs/configuration.md"

func TestEverySettingIsInTheManual(t *testing.T) {
	manual := content(t, configurationManual)
	config.New().Flags().VisitAll(func(flag *pflag.Flag) { wantText(t, manual, "`"+flag.Name+"`") })
}
