package dimse

import (
	"context"
	"io"
	"math"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// route has the two ends of an association.
type route struct{ local, remote netip.Addr }

func (r *requestor) route() route {
	address := func(text string) netip.Addr {
		parsed, _ := netip.ParseAddrPort(text)
		return parsed.Addr().Unmap().WithZone("")
	}
	return route{address(r.link.conn.LocalAddr().String()), address(r.link.conn.RemoteAddr().String())}
}

func (f *fetch) move(ctx context.Context, keys *dicom.Dataset, t *tally) error {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	m := &move{tally: t, arrival: make(chan struct{}, 1)}
	m.over, m.end = context.WithCancel(context.Background())
	// Pending responses are optional, so the instances at the receiver also count as signs of life.
	m.watchdog = time.AfterFunc(f.config.FetchTimeout, func() { giveUp(errSilent) })
	defer m.watchdog.Stop()

	var final command
	err := call(ctx, f.config.Peer, proposal(studyRootMove), func(r *requestor) (err error) {
		t.requested, t.route = true, r.route()
		f.config.Receiver.moves.add(m)
		r.link.idle = 24 * time.Hour
		final, err = r.perform(operation{
			request: command{field: moveRequest, id: m.id, classUID: studyRootMove, destination: f.config.CallingTitle}, identifier: keys,
			respond: func(response command, _ *dicom.Dataset) {
				m.watchdog.Reset(f.config.FetchTimeout)
				t.respond(response, nil)
			},
		})
		return err
	})
	if err == nil && final.status.Stored() {
		stop := context.AfterFunc(ctx, m.end)
		m.awaitStragglers(ctx)
		stop()
	}
	f.config.Receiver.moves.remove(m)
	return t.verdict(ctx, final, err)
}

// move is a C-MOVE whose instances are expected at the receiver.
type move struct {
	*tally
	id       uint16
	watchdog *time.Timer
	arrival  chan struct{}
	over     context.Context
	end      context.CancelFunc
	// taking is held while an instance is read, since an archive may send on several associations. It guards arrived and came.
	taking sync.Mutex
}

// take hands an instance to the pull, unless that is over. Should it end meanwhile, the sender is cut off.
func (m *move) take(instance pacs.Instance, sender io.Closer) (taken bool, err error) {
	m.taking.Lock()
	defer m.taking.Unlock()
	if m.over.Err() != nil {
		return false, nil
	}
	defer context.AfterFunc(m.over, func() { _ = sender.Close() })()
	m.watchdog.Reset(m.config.FetchTimeout)
	refusal := m.keep("c-move", instance)
	m.watchdog.Reset(m.config.FetchTimeout)
	select {
	case m.arrival <- struct{}{}:
	default:
	}
	if refusal != nil {
		return true, refusal
	}
	return true, nil
}

// awaitStragglers is for an archive that reports success once it has queued the instances.
// If it has not said how many there are, only a pause tells their end.
func (m *move) awaitStragglers(ctx context.Context) {
	expected := m.sent
	if m.total == 0 && len(m.pull.Series) <= 1 {
		expected = m.listed
	}
	// An instance that is on its way in holds the lock, and so is waited for however large it is.
	arrived := func() int {
		m.taking.Lock()
		defer m.taking.Unlock()
		return m.arrived
	}
	for before := arrived(); expected == 0 || before < expected; before = arrived() {
		select {
		case <-m.arrival:
		case <-ctx.Done():
			return
		case <-time.After(m.linger):
			if arrived() == before {
				return
			}
		}
	}
}

// moves are those that a server is waiting for.
type moves struct {
	mutex  sync.Mutex
	open   []*move
	lastID uint16
}

// add gives the move a message ID that tells it from the others.
func (s *moves) add(m *move) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.lastID = s.lastID%math.MaxUint16 + 1
	m.id, s.open = s.lastID, append(s.open, m)
}

// remove returns once the move takes no more instances.
func (s *moves) remove(m *move) {
	s.mutex.Lock()
	s.open = slices.DeleteFunc(s.open, func(other *move) bool { return other == m })
	s.mutex.Unlock()
	m.end()
	m.taking.Lock()
	defer m.taking.Unlock()
}

// from returns the moves that a sender may serve: those asked of its address, or all if it is
// a listed caller. Its title does not count, since archives often send under another than they answer to.
func (s *moves) from(address netip.Addr, listed bool) []*move {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(s.open), func(m *move) bool { return !listed && m.route.remote != address })
}

// patience returns how long the archive at an address may be silent, or 0 if nothing was asked of it.
func (s *moves) patience(address netip.Addr) (longest time.Duration) {
	for _, m := range s.from(address, false) {
		longest = max(longest, m.config.FetchTimeout)
	}
	return longest
}

// claimant returns the move that an instance is for, or nil. Its study and series decide, since the Move
// Originator is optional. Any other instance that names a move goes to it, to be judged there.
func claimant(open []*move, request command, instance pacs.Instance) (named *move) {
	for _, m := range open {
		if m.pull.Covers(instance) {
			return m
		}
		if m.id == request.originatorID && sameTitle(m.config.CallingTitle, request.originator) {
			named = m
		}
	}
	return named
}
