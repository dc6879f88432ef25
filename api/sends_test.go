package api

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/volume"
)

// fakePACS takes instances by C-STORE, unless it is refusing for lack of room.
type fakePACS struct {
	address  string
	refusing atomic.Bool
	// statuses has the failure, if any, that each SOP class gets.
	statuses sync.Map
	// delay is how long an instance takes, in nanoseconds.
	delay atomic.Int64

	mu sync.Mutex
	// offered and stored have SOP Instance UIDs; stored has only those of SEGs.
	offered, stored []string
	lastSEG         []byte
}

func newFakePACS(t *testing.T) *fakePACS {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &fakePACS{address: listener.Addr().String()}
	server := dimse.Serve(listener, dimse.Config{
		Title: "PACS", TransferSyntaxes: []string{dicom.ExplicitVRLittleEndian}, Logger: slog.New(slog.DiscardHandler),
		Receive: func(dimse.Remote) dimse.Receiver { return p },
	})
	t.Cleanup(func() { _ = server.Shutdown(context.Background()) })
	return p
}

func (p *fakePACS) destinations() []Destination {
	return []Destination{{Name: "pacs", Address: p.address, AET: "PACS"}, {Name: "misnamed", Address: p.address, AET: "OTHER"}}
}

func (p *fakePACS) Store(_ context.Context, file io.Reader) error {
	content, err := io.ReadAll(file)
	if err != nil {
		return err
	}
	instance, err := dicom.Parse(content)
	if err != nil {
		return err
	}
	time.Sleep(time.Duration(p.delay.Load()))
	p.mu.Lock()
	defer p.mu.Unlock()
	p.offered = append(p.offered, instance.Meta.SOPInstanceUID)
	if p.refusing.Load() {
		return &pacs.StatusError{Status: pacs.OutOfResources}
	}
	if status, fails := p.statuses.Load(instance.Meta.SOPClassUID); fails {
		return &pacs.StatusError{Status: status.(pacs.Status)}
	}
	if instance.Meta.SOPClassUID == dicom.SegmentationStorage {
		p.stored, p.lastSEG = append(p.stored, instance.Meta.SOPInstanceUID), content
	}
	return nil
}

func (p *fakePACS) Close() {}

// distinct returns how many different instances were offered, and how many different SEGs stored.
func (p *fakePACS) distinct() (offered, stored int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	count := func(uids []string) int { return len(slices.Compact(slices.Sorted(slices.Values(uids)))) }
	return count(p.offered), count(p.stored)
}

func (p *fakePACS) timesOffered(instance *dicom.Dataset) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(p.offered), func(uid string) bool { return uid != instance.String(dicom.SOPInstanceUID) }))
}

func (c apiClient) sends(analysis string) []store.Send {
	c.t.Helper()
	return bodyOf[sendList](c.call(200, "GET /analyses/"+analysis+"/sends", "")).Sends
}

func (c apiClient) latestSend(analysis, status string) (send store.Send) {
	c.t.Helper()
	c.until("a send to be "+status, func() bool {
		send = c.sends(analysis)[0]
		return send.Status == status
	})
	return send
}

func TestASendIsRetriedWithTheSameInstance(t *testing.T) {
	t.Parallel()
	pacs := newFakePACS(t)
	r := newRig(t, Config{Destinations: pacs.destinations()})
	r.push(tinyStudy(t, "A", 3)...)
	id := r.ready().ID
	create := "POST /analyses/" + id + "/sends"
	r.call(422, create, `{"destination": "elsewhere", "document": `+fluidBrushes+`}`).says("no destination is called")
	r.call(422, create, `{"destination": "pacs", "document": {"version": 1}}`).says("fields")

	pacs.refusing.Store(true)
	r.call(202, create, `{"destination": "pacs", "document": `+fluidBrushes+`}`)
	if send := r.latestSend(id, store.Retrying); send.Error == "" {
		t.Errorf("no reason is shown: %+v", send)
	}
	pacs.refusing.Store(false)
	sent := r.latestSend(id, store.Sent)
	if offered, stored := pacs.distinct(); sent.Attempts < 2 || sent.Error != "" || offered != tinyGrid.Size[2]+1 || stored != 1 {
		t.Errorf("%+v; %d instances were offered and %d stored", sent, offered, stored)
	}
	r.call(200, "POST /sends/"+sent.ID+"/retry", "").says(`"sent"`)

	r.call(202, create, `{"destination": "misnamed", "document": `+fluidBrushes+`}`)
	failed := r.latestSend(id, store.Failed)
	if failed.Attempts != 1 {
		t.Errorf("a lasting refusal was tried again: %+v", failed)
	}
	r.stop()
	r.config.Destinations[1].AET = "PACS"
	r = newRig(t, r.config)
	r.call(200, "POST /sends/"+failed.ID+"/retry", "")
	r.latestSend(id, store.Sent)
	r.call(404, "POST /sends/none/retry", "")
}

func TestASendLiesOnTheChosenSeriesAsItWasAcquired(t *testing.T) {
	t.Parallel()
	pacs, study := newFakePACS(t), dicomtest.RoutineStudy(t, 4)
	r := newRig(t, Config{Destinations: pacs.destinations()})
	r.push(slices.Concat(study[dicomtest.RoutineT1ce], study[dicomtest.RoutineT2])...)
	id := r.wantListing("[T1ce T2]")[0].ID
	// The lesion is chosen in the T1ce alone, so that the values of the moved T2 are an independent truth.
	const body = `{"destination": "pacs", "grid": %q, "document": {"version": 1, "fields": ["T1ce", "T2"],
		"features": [{"name": "lesion", "brushes": [{"on": "range", "field": "T1ce", "range": [1100, 1300]}]}]}}`
	r.call(422, "POST /analyses/"+id+"/sends", fmt.Sprintf(body, "FLAIR")).says("T1ce, T2")
	r.call(202, "POST /analyses/"+id+"/sends", fmt.Sprintf(body, "T2"))
	r.latestSend(id, store.Sent)
	if offered, _ := pacs.distinct(); offered != 1 || len(r.sends(id)) != 1 {
		t.Fatalf("%d instances were offered", offered)
	}

	seg, err := dicom.Parse(pacs.lastSEG)
	if err != nil {
		t.Fatal(err)
	}
	if got := seg.Item(dicom.ReferencedSeriesSequence).String(dicom.SeriesInstanceUID); got != study[dicomtest.RoutineT2][0].String(dicom.SeriesInstanceUID) {
		t.Errorf("the SEG refers to %s", got)
	}
	t2, mask := readBack(t, study[dicomtest.RoutineT2], pacs.lastSEG)
	var both, sum float64
	for _, run := range mask.Segments[0].Runs {
		for _, value := range t2.Data[run.Start:run.End] {
			if sum++; value > 1600 {
				both++
			}
		}
	}
	sum += float64(len(slices.DeleteFunc(t2.Data, func(value float32) bool { return value <= 1600 })))
	// Left where the T1ce has it, the mask would reach about 0.6.
	if dice := 2 * both / sum; dice < 0.8 {
		t.Errorf("the SEG has Dice %.2f with the lesion as the T2 shows it", dice)
	}
}

// readBack returns the image of a series, and a SEG on its voxels.
func readBack(t *testing.T, series []*dicom.Dataset, seg []byte) (volume.Field, *volume.Segments) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	folder, path := t.TempDir(), filepath.Join(t.TempDir(), "mask.dcm")
	dicomtest.Write(t, folder, series)
	check(os.WriteFile(path, seg, 0o600))
	images, err := ingest.Scan(t.Context(), folder)
	check(err)
	defer images.Close()
	dataset, err := images.Load(t.Context(), ingest.Selection{})
	check(err)
	masks, err := ingest.Scan(t.Context(), path)
	check(err)
	defer masks.Close()
	mask, err := masks.ReadMask(t.Context(), "", dataset.Fields[0].Grid, nil)
	check(err)
	return dataset.Fields[0], mask
}
