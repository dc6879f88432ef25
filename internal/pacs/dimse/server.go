package dimse

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cipd-project/cipd/internal/pacs"
)

const (
	// requestTimeout is the ARTIM timer: the time for a connection to ask for an association.
	requestTimeout = 30 * time.Second
	// drainIdleTimeout is the pause after which a stopping server takes a sender for done.
	drainIdleTimeout = 2 * time.Second
	// spareConnections is how many connections may be open beside the associations.
	spareConnections = 128
)

// Config describes a Server.
type Config struct {
	Title            string        // the called AE title
	Callers          []Caller      // who may connect; empty for anyone
	TransferSyntaxes []string      // those that can be decoded, the preferred first
	TLS              *tls.Config   // nil for plain TCP
	MaxAssociations  int           // at one time; 0 for the default
	IdleTimeout      time.Duration // of silence, after which an association is aborted; 0 for the default
	Logger           *slog.Logger

	// Receive is called when an association brings its first instance, and its first after a C-ECHO.
	Receive func(Remote) Receiver
	// Ended, if set, is told how each association ended: "released", "rejected" or "aborted".
	Ended func(outcome string)
}

// Receiver takes the instances of one association, one after the other.
type Receiver interface {
	// Store takes a Part 10 file as it comes off the network, which gives io.EOF
	// only if it is whole. It returns nil once the instance is safe. A *StatusError
	// chooses what the sender is told; any other error is a ProcessingFailure.
	Store(ctx context.Context, file io.Reader) error
	// Close is called at a C-ECHO, or when the association ends, however it ends.
	Close()
}

// Server is a Storage and Verification SCP.
type Server struct {
	config   Config
	listener net.Listener
	moves    moves

	associations atomic.Int64
	connections  chan struct{} // holds one token for each
	running      sync.WaitGroup

	draining, stopped context.Context
	drain, stop       context.CancelFunc
}

// Serve answers the listener's connections in the background until Shutdown.
func Serve(listener net.Listener, config Config) *Server {
	config.MaxAssociations = cmp.Or(config.MaxAssociations, pacs.DefaultMaxAssociations)
	config.IdleTimeout = cmp.Or(config.IdleTimeout, pacs.DefaultIdleTimeout)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	s := &Server{config: config, listener: listener, connections: make(chan struct{}, config.MaxAssociations+spareConnections)}
	// An archive may still be serving a C-MOVE from before a restart, which must not pass for a new one.
	s.moves.lastID = rand.N[uint16](1 << 14)
	s.draining, s.drain = context.WithCancel(context.Background())
	s.stopped, s.stop = context.WithCancel(context.Background())
	s.running.Go(s.accept)
	return s
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Associations returns how many are open.
func (s *Server) Associations() int { return int(s.associations.Load()) }

// Shutdown stops listening and lets senders that are at work finish. Those that
// remain when the context ends are cut off, and its error is returned.
// Every Receiver has been closed on return.
func (s *Server) Shutdown(ctx context.Context) error {
	s.drain()
	_ = s.listener.Close()
	inTime := context.AfterFunc(ctx, s.stop)
	s.running.Wait()
	if inTime() {
		return nil
	}
	return ctx.Err()
}

func (s *Server) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			// Typically too many open files, which passes.
			s.config.Logger.Warn("cannot accept a DICOM connection", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		select {
		case s.connections <- struct{}{}:
			s.running.Go(func() {
				defer func() { <-s.connections }()
				s.serveConn(conn)
			})
		default:
			s.config.Logger.Warn("DICOM connection dropped: too many are open", "from", conn.RemoteAddr().String())
			_ = conn.Close()
		}
	}
}

// reserve takes one of the places for associations.
func (s *Server) reserve() bool {
	for {
		open := s.associations.Load()
		if open >= int64(s.config.MaxAssociations) {
			return false
		}
		if s.associations.CompareAndSwap(open, open+1) {
			return true
		}
	}
}
