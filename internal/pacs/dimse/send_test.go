package dimse

import (
	"sync/atomic"
	"testing"

	"github.com/cipd-project/cipd/internal/pacs"
)

func TestADuplicateDoesNotStopTheRest(t *testing.T) {
	var offered atomic.Int32
	a := startArchive(t, Config{}, func() error {
		if offered.Add(1) <= 2 {
			return &pacs.StatusError{Status: pacs.DuplicateInstance}
		}
		return nil
	})
	err := Send(t.Context(), a.peer(), [][]byte{image(256), image(256), image(256)})
	if files, _ := a.received(); err != nil || len(files) != 1 {
		t.Errorf("%d arrived, %v", len(files), err)
	}
}
