package dimse

import (
	"errors"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

func TestAnArchiveIsLetInNoLongerThanItsMove(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	m := &move{tally: &tally{fetch: &fetch{Archive: open(t, receiver.peer(), "move", receiver)}}, end: func() {}}
	err := call(t.Context(), receiver.peer(), proposal(dicom.Verification), func(r *requestor) error {
		m.route = r.route()
		return nil
	})
	check(t, err)
	receiver.moves.add(m)
	err = call(t.Context(), fromArchive(receiver), proposal(dicom.Verification), func(r *requestor) error {
		echo := func() error {
			check(t, r.link.writeMessage(1, command{field: echoRequest, id: 1, classUID: dicom.Verification}, nil))
			_, _, err := r.link.readCommand()
			return err
		}
		check(t, echo())
		receiver.moves.remove(m)
		return echo()
	})
	if !errors.Is(err, errAborted) {
		t.Errorf("after its move, the archive got %v", err)
	}
}

// An archive may go on with a cancelled move of the whole study, while one series is asked for.
func TestAMoveOfASeriesCountsNoOtherSeries(t *testing.T) {
	t.Parallel()
	receiver := startStranger(t)
	a := open(t, scripted(t, nil, func(e exchange) {
		wantError(t, Send(t.Context(), fromArchive(receiver), [][]byte{image(256)}), "0124")
		e.reply(pacs.Success, subOperations{completed: 1})
	}), "move", receiver)
	var got [][]byte
	f := &fetch{Archive: a, pull: peertest.PullInto(&got, studyUID, "9.9"), came: map[string]bool{}}
	if err := f.retrieve(t.Context(), identifier("SERIES")); !errors.Is(err, pacs.ErrPartial) || len(got) > 0 {
		t.Errorf("%d kept, %v", len(got), err)
	}
}

func TestAMoveWithoutCountsEndsOnlyAfterAPause(t *testing.T) {
	t.Parallel()
	const linger = 50 * time.Millisecond
	m := &move{tally: &tally{fetch: &fetch{Archive: &Archive{linger: linger}}, arrived: 1}}
	start := time.Now()
	if m.awaitStragglers(t.Context()); time.Since(start) < linger {
		t.Error("the first instance was taken for the last")
	}
}

func TestMovesAreNumberedAnewAfterARestart(t *testing.T) {
	t.Parallel()
	first := map[uint16]bool{}
	for range 4 {
		m := &move{end: func() {}}
		receiver := startStranger(t)
		receiver.moves.add(m)
		receiver.moves.remove(m)
		first[m.id] = true
	}
	if len(first) == 1 {
		t.Errorf("every server begins with %v", first)
	}
}
