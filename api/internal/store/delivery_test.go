package store

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

func TestPatientsAreNeverMixed(t *testing.T) {
	s := open(t, t.TempDir())
	doe := deliver(t, s, instance("Doe^Jane", 0))
	for name, c := range map[string]struct {
		instance *dicom.Dataset
		joins    bool
	}{
		"another name":      {instance("Doe^Jane", 0).Set(dicom.PatientName, "Roe^Jane"), false},
		"another ID":        {instance("Doe^Jane", 0).Set(dicom.PatientID, "7"), false},
		"another study":     {instance("Doe^Jane", 0).Set(dicom.StudyInstanceUID, "1.2.4"), false},
		"the name, respelt": {instance("Doe^Jane", 1).Set(dicom.PatientName, "DOE^JANE^^^"), true},
	} {
		if joined := deliver(t, s, c.instance) == doe; joined != c.joins {
			t.Errorf("%s: joined the study: %v", name, joined)
		}
	}
	if study := must(s.Study(t.Context(), doe)); study.Instances != 2 || len(filesWith(t, s.Received(doe), "Roe")) > 0 {
		t.Errorf("the first patient's study has changed: %+v", study)
	}
}

func TestDuplicates(t *testing.T) {
	s := open(t, t.TempDir())
	study := deliver(t, s, instance("Doe", 0))
	name := filesWith(t, s.Received(study), "Doe")[0]
	before := must(os.Stat(name))

	meta := dicom.Meta{SOPClassUID: dicom.MRImageStorage, SOPInstanceUID: "1.2.3.1.1", TransferSyntaxUID: dicom.ExplicitVRLittleEndian, SourceAETitle: "OTHER"}
	delivery := s.Deliver(1 << 20)
	must(delivery.Add(t.Context(), bytes.NewReader(append(meta.Header(), must(instance("Doe", 0).Encode(meta.TransferSyntaxUID))...))))
	if !os.SameFile(before, must(os.Stat(name))) {
		t.Error("the same data set from another sender replaced the file")
	}

	corrected := instance("Doe", 0).Set(dicom.StudyDescription, "corrected").Part10()
	if _, err := delivery.Add(t.Context(), bytes.NewReader(corrected[:len(corrected)-100])); !errors.Is(err, ErrBadInstance) {
		t.Errorf("a truncated copy gave %v", err)
	}
	if !os.SameFile(before, must(os.Stat(name))) {
		t.Error("a truncated copy replaced a sound one")
	}

	must(delivery.Add(t.Context(), bytes.NewReader(corrected)))
	if !bytes.Equal(must(os.ReadFile(name)), corrected) || s.countReceived(study) != 1 {
		t.Error("a corrected copy did not take the place of the first")
	}
}

func TestRefusedInstancesLeaveNothing(t *testing.T) {
	s := open(t, t.TempDir())
	cut := errors.New("connection reset")
	whole := instance("Doe", 0).Part10()
	for _, c := range []struct {
		content io.Reader
		want    error
		says    string
	}{
		{strings.NewReader("not DICOM at all"), ErrBadInstance, "not a DICOM file"},
		{strings.NewReader(""), ErrBadInstance, ""},
		{bytes.NewReader(instance("Doe", 0).Delete(dicom.StudyInstanceUID).Part10()), ErrBadInstance, "no Study Instance UID"},
		{bytes.NewReader(instance("Doe", 0).Set(dicom.SOPInstanceUID, strings.Repeat("1", 66)).Part10()), ErrBadInstance, "longer than 64"},
		{io.MultiReader(bytes.NewReader(whole), bytes.NewReader(make([]byte, 1<<20))), ErrTooLarge, "1 MiB"},
		{io.MultiReader(bytes.NewReader(whole[:2000]), iotest.ErrReader(cut)), cut, ""},
	} {
		if _, err := s.Deliver(1<<20).Add(t.Context(), c.content); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %v and %q", err, c.want, c.says)
		}
	}
	if left := filesWith(t, s.dir, "Doe"); len(left) > 0 || len(must(s.Studies(t.Context()))) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestSortingWaitsForTheLastSender(t *testing.T) {
	s := open(t, t.TempDir())
	slow := s.Deliver(1 << 20)
	study := must(slow.Add(t.Context(), bytes.NewReader(instance("Doe", 0).Part10()))).StudyID
	var senders sync.WaitGroup
	for range 4 {
		senders.Go(func() { deliver(t, s, instance("Doe", 0), instance("Doe", 1), instance("Doe", 2)) })
	}
	senders.Wait()
	if got := must(s.Study(t.Context(), study)); got.Instances != 3 || !got.Receiving || waiting(t, s, "sort") != 0 {
		t.Errorf("while one sender is connected: %+v, %d sort jobs", got, waiting(t, s, "sort"))
	}
	check(t, slow.Close())
	if waiting(t, s, "sort") != 1 || !must(s.NeedsSort(t.Context(), SortJob{study, 5})) {
		t.Error("the study is not to be sorted out")
	}
}

func TestDeletingDuringADelivery(t *testing.T) {
	s := open(t, t.TempDir())
	delivery := s.Deliver(1 << 20)
	first := must(delivery.Add(t.Context(), bytes.NewReader(instance("Doe", 0).Part10())))
	check(t, s.DeleteStudy(t.Context(), first.StudyID))
	second := must(delivery.Add(t.Context(), bytes.NewReader(instance("Doe", 1).Part10())))
	check(t, delivery.Close())
	if studies := must(s.Studies(t.Context())); len(studies) != 1 || studies[0].ID != second.StudyID || studies[0].Instances != 1 {
		t.Errorf("what came after the deletion is not kept: %+v", studies)
	}
}

// A power cut can undo the last move of an acknowledged instance, and tear one that was not acknowledged.
func TestStartAfterAPowerCut(t *testing.T) {
	s := open(t, t.TempDir())
	study := deliver(t, s, instance("Doe", 0))
	sortOut(t, s, study, "first")
	whole, torn := instance("Doe", 1).Part10(), instance("Doe", 2).Part10()
	sealed := func(name string, content []byte) string {
		return seal{study, name, crc32.Checksum(content, castagnoli), newID()}.String()
	}
	for name, content := range map[string][]byte{
		sealed("whole", whole): whole, sealed("torn", torn): append(torn[:100:100], make([]byte, len(torn)-100)...), newID(): torn[:3000],
	} {
		check(t, os.WriteFile(s.path(incomingDir, name), content, 0o600))
	}
	check(t, os.WriteFile(s.ScratchPath(), whole, 0o600))
	check(t, s.Close())

	s = open(t, s.dir)
	got := must(s.Study(t.Context(), study))
	if got.Instances != 2 || !must(s.NeedsSort(t.Context(), SortJob{study, got.Deliveries})) {
		t.Errorf("got %+v", got)
	}
	if !bytes.Equal(must(os.ReadFile(filepath.Join(s.Received(study), "whole.dcm"))), whole) {
		t.Error("the whole instance was not filed")
	}
	if left := append(must(os.ReadDir(s.path(incomingDir))), must(os.ReadDir(s.Scratch()))...); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestAnInstanceIsNotHeldInMemory(t *testing.T) {
	s := open(t, t.TempDir())
	large := instance("Doe", 0).SetVR(dicom.PixelData, "OW", make([]byte, 32<<20)).Part10()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 2 {
		must(s.Deliver(1<<30).Add(t.Context(), bytes.NewReader(large)))
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 4<<20 {
		t.Errorf("receiving 32 MiB twice allocated %s", FormatSize(int64(allocated)))
	}
}

func TestQuota(t *testing.T) {
	dir, size := t.TempDir(), int64(len(instance("Doe", 0).Part10()))
	s := open(t, dir)
	old := deliver(t, s, instance("Roe", 0), instance("Roe", 1))
	check(t, s.Close())

	s = must(Open(t.Context(), dir, 3*size))
	defer func() { check(t, s.Close()) }()
	deliver(t, s, instance("Doe", 0))
	if _, err := s.Deliver(1<<20).Add(t.Context(), bytes.NewReader(instance("Doe", 1).Part10())); !errors.Is(err, ErrFull) {
		t.Errorf("past the quota: %v", err)
	}
	check(t, s.DeleteStudy(t.Context(), old))
	deliver(t, s, instance("Doe", 1), instance("Doe", 2))
}

func BenchmarkAdd(b *testing.B) {
	s := open(b, b.TempDir())
	delivery := s.Deliver(1 << 20)
	dataset := instance("Doe", 0).SetVR(dicom.PixelData, "OW", make([]byte, 128*128*2))
	for b.Loop() {
		must(delivery.Add(b.Context(), bytes.NewReader(dataset.Set(dicom.SOPInstanceUID, dicom.NewUID()).Part10())))
	}
}
