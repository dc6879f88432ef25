package dimse

import (
	"bytes"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func (a *archive) dcmtk(t *testing.T, tool string, files []string, options ...string) (string, error) {
	t.Helper()
	return peertest.Run(t, tool, slices.Concat([]string{"-aec", "CIPD"}, options, []string{"127.0.0.1", a.port}, files)...)
}

func TestStorescuSendsInstancesUnchanged(t *testing.T) {
	t.Parallel()
	for name, options := range map[string][]string{"defaults": nil, "small PDUs": {"--max-send-pdu", "4096", "-pdu", "4096"}, "one context": {"-R", "+C"}} {
		a := startArchive(t, Config{}, nil)
		sent := [][]byte{image(256), image(3 << 20), image(16384)}
		if output, err := a.dcmtk(t, "storescu", peertest.Save(t, sent...), options...); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, output)
		}
		got, closed := a.received()
		if !slices.EqualFunc(got, sent, bytes.Equal) || closed != 1 {
			t.Errorf("%s: %d of %d files, or they differ; closed %d times", name, len(got), len(sent), closed)
		}
	}
}

func TestEchoscu(t *testing.T) {
	t.Parallel()
	a := startArchive(t, Config{}, nil)
	output, err := a.dcmtk(t, "echoscu", nil, "-v", "--repeat", "2", "-pts", "38", "-ppc", "128")
	if _, closed := a.received(); err != nil || strings.Count(output, "Echo Response (Success)") != 2 || closed != 0 {
		t.Errorf("%v, %d receivers\n%s", err, closed, output)
	}
	output, _ = a.dcmtk(t, "echoscu", nil, "-aec", "OTHER")
	wantText(t, output, "Rejected Permanent", "Called AE Title Not Recognized")
}

func TestOddObjectsDoNotStopTheImages(t *testing.T) {
	t.Parallel()
	a := startArchive(t, Config{}, nil)
	files := peertest.Save(t, image(4096), peertest.Instance(studyUID, dicom.SecondaryCapture, 4096).Part10(),
		peertest.Instance(studyUID, privateClass, 256).Part10(), image(4096))
	for _, file := range files[:2] {
		if output, err := peertest.Run(t, "dcmcjpeg", "+eb", "+un", file, file); err != nil {
			t.Fatal(err, output)
		}
	}
	output, err := a.dcmtk(t, "dcmsend", files, "-dn", "-nh", "-nuc", "-v")
	got, _ := a.received()
	var metas []pairing
	for _, file := range got {
		parsed, err := dicom.Parse(file)
		check(t, err)
		metas = append(metas, pairing{parsed.Meta.SOPClassUID, parsed.Meta.TransferSyntaxUID})
	}
	want := []pairing{{dicom.SecondaryCapture, jpegBaseline}, {privateClass, dicom.ExplicitVRLittleEndian}, {dicom.MRImageStorage, dicom.ExplicitVRLittleEndian}}
	if !slices.Equal(metas, want) {
		t.Errorf("received %v, want %v; %v\n%s", metas, want, err, output)
	}
	wantText(t, a.log.String(), "no transfer syntax can be decoded", "offered="+jpegBaseline, `decodable="`+dicom.ExplicitVRLittleEndian)
}

func TestStorescuSeesAFullDiskAndGoesOn(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	a := startArchive(t, Config{}, func() error {
		if calls.Add(1) == 1 {
			return &pacs.StatusError{Status: pacs.OutOfResources, Comment: "the disk is full"}
		}
		return nil
	})
	output, _ := a.dcmtk(t, "storescu", peertest.Save(t, image(1<<20), image(256)), "-d", "-R", "-nh")
	wantText(t, output, "0xa700", "[the disk is full]", "0x0000: Success")
	if got, _ := a.received(); len(got) != 1 {
		t.Errorf("%d instances were kept, want the second", len(got))
	}
}

func TestStorescuOverTLS(t *testing.T) {
	t.Parallel()
	trusted, stranger := peertest.NewCertificate(t), peertest.NewCertificate(t)
	a := startArchive(t, Config{TLS: trusted.Config}, nil)
	files := peertest.Save(t, image(1<<18))
	for name, options := range map[string][]string{
		"plain TCP": nil, "no certificate": {"+tla", "+cf", trusted.File}, "another certificate": {"+tls", stranger.KeyFile, stranger.File, "+cf", trusted.File},
	} {
		if _, err := a.dcmtk(t, "storescu", files, options...); err == nil {
			t.Errorf("%s was let in", name)
		}
	}
	output, err := a.dcmtk(t, "storescu", files, "+tls", trusted.KeyFile, trusted.File, "+cf", trusted.File)
	if got, _ := a.received(); err != nil || len(got) != 1 {
		t.Errorf("%d instances; %v\n%s", len(got), err, output)
	}
}

// startStorescp returns DCMTK's receiver and the folder that it fills.
func startStorescp(t *testing.T, options ...string) (Peer, string) {
	t.Helper()
	port, folder := peertest.FreePort(t), t.TempDir()
	command := peertest.Command(t.Context(), t, "storescp", append(options, "-od", folder, port)...)
	check(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() })
	peer := Peer{Address: "127.0.0.1:" + port, Title: "STORESCP", CallingTitle: "CIPD"}
	peertest.Eventually(t, "storescp", func() bool {
		conn, err := net.Dial("tcp", peer.Address)
		return err == nil && conn.Close() == nil
	})
	return peer, folder
}

func TestSendToStorescp(t *testing.T) {
	t.Parallel()
	certificate := peertest.NewCertificate(t)
	for name, test := range map[string]struct {
		options []string
		syntax  string
	}{
		"defaults":      {nil, dicom.ExplicitVRLittleEndian},
		"small PDUs":    {[]string{"-pdu", "4096"}, dicom.ExplicitVRLittleEndian},
		"implicit only": {[]string{"+xi"}, dicom.ImplicitVRLittleEndian},
		"TLS":           {[]string{"+tls", certificate.KeyFile, certificate.File, "+cf", certificate.File}, dicom.ExplicitVRLittleEndian},
	} {
		peer, folder := startStorescp(t, test.options...)
		if name == "TLS" {
			peer.TLS = certificate.Config
		}
		sent := []*dicom.Dataset{peertest.Instance(studyUID, dicom.MRImageStorage, 1<<20), peertest.Instance(studyUID, dicom.SegmentationStorage, 512)}
		if err := errors.Join(Echo(t.Context(), peer), Send(t.Context(), peer, [][]byte{sent[0].Part10(), sent[1].Part10()})); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, instance := range sent {
			paths, _ := filepath.Glob(filepath.Join(folder, "*"+instance.String(dicom.SOPInstanceUID)))
			if len(paths) != 1 {
				t.Fatalf("%s: an instance is missing", name)
			}
			got, err := os.ReadFile(paths[0])
			check(t, err)
			if want, _ := instance.Encode(test.syntax); !bytes.Equal(peertest.DataSet(t, got), want) {
				t.Errorf("%s: the data set differs", name)
			}
		}
	}
}

func TestSendSaysWhetherToTryAgain(t *testing.T) {
	t.Parallel()
	private := peertest.Instance(studyUID, privateClass, 256).Part10()
	for _, test := range []struct {
		option, text string
		second       []byte
		permanent    bool
	}{
		{"--refuse", "refused the association from CIPD to STORESCP", image(256), true},
		{"--abort-after", "instance 1 of 2", image(256), false},
		{"-q", "refused SOP class " + privateClass, private, true},
	} {
		peer, folder := startStorescp(t, test.option)
		err := Send(t.Context(), peer, [][]byte{image(256), test.second})
		if err == nil || errors.Is(err, pacs.ErrRefused) != test.permanent {
			t.Fatalf("%s: %v, want permanent = %v", test.option, err, test.permanent)
		}
		wantText(t, err.Error(), test.text)
		if kept, _ := os.ReadDir(folder); test.permanent && len(kept) > 0 {
			t.Errorf("%s: a part was delivered", test.option)
		}
	}
}
