package dimse

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"time"
)

const (
	// maxCommand bounds a command set, which is some 200 bytes.
	maxCommand = 16 << 10
	// maxFragment bounds what is sent in one PDU to a peer that would take more.
	maxFragment = 128 << 10
	// lingerTime is how long the last PDU of an association is given to arrive.
	lingerTime = 2 * time.Second
)

// link carries PDUs and the messages in them over one connection, for either side.
type link struct {
	conn     net.Conn
	in       *bufio.Reader
	idle     time.Duration // the longest wait for a read or a write
	deadline time.Time     // if set, it ends all reading however lively the peer is
	peerMax  uint32        // the peer's maximum length

	pduLeft int // unread bytes of the current P-DATA-TF, after the current fragment
	out     []byte
}

func newLink(conn net.Conn, idle time.Duration) *link {
	l := &link{conn: conn, idle: idle}
	l.in = bufio.NewReaderSize(readerFunc(l.readConn), 64<<10)
	return l
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (l *link) readConn(p []byte) (int, error) {
	deadline := l.deadline
	if deadline.IsZero() {
		deadline = time.Now().Add(l.idle)
	}
	if err := l.conn.SetReadDeadline(deadline); err != nil {
		return 0, err
	}
	n, err := l.conn.Read(p)
	// An association ends with a PDU that says so. Were this passed on as
	// io.EOF, half a data set would look like a whole one.
	if errors.Is(err, io.EOF) {
		err = errHungUp
	}
	return n, err
}

var errHungUp = errors.New("the peer closed the connection")

// interrupt makes a read that is waiting time out. Any goroutine may call it.
func (l *link) interrupt() { _ = l.conn.SetReadDeadline(time.Now()) }

func (l *link) write(data []byte) error {
	if err := l.conn.SetWriteDeadline(time.Now().Add(l.idle)); err != nil {
		return err
	}
	_, err := l.conn.Write(data)
	return err
}

func (l *link) writePDU(kind byte, body []byte) error {
	return l.write(append(appendPDUHeader(nil, kind, len(body)), body...))
}

// readHeader starts the next PDU. An A-ABORT, which may come at any time, is errAborted.
func (l *link) readHeader() (kind byte, length int, err error) {
	var header [pduHeaderSize]byte
	if _, err := io.ReadFull(l.in, header[:]); err != nil {
		return 0, 0, err
	}
	kind, declared := header[0], binary.BigEndian.Uint32(header[2:])
	switch {
	case kind == tlsHandshake && header[1] == 3:
		return 0, 0, breach(unrecognizedPDU, "the peer speaks TLS, which is not configured here")
	case kind < pduAssociateRequest || kind > pduAbort:
		return 0, 0, breach(unrecognizedPDU, "unknown PDU type %02XH", kind)
	case kind == pduAbort:
		return 0, 0, errAborted
	case declared > maxPDU:
		return 0, 0, breach(invalidParameter, "a PDU of %d bytes, past the limit of %d", declared, maxPDU)
	}
	return kind, int(declared), nil
}

const tlsHandshake = 0x16

// readPDU reads a whole PDU. Memory is taken as the bytes arrive, not as they are announced.
func (l *link) readPDU() (kind byte, body []byte, err error) {
	kind, length, err := l.readHeader()
	if err != nil {
		return 0, nil, err
	}
	body, err = io.ReadAll(io.LimitReader(l.in, int64(length)))
	return kind, body, err
}

// fragment is the header of a presentation data value, PS3.8 section 9.3.5.1.
type fragment struct {
	context, flags byte
	length         int
}

// nextFragment starts the next fragment. An A-RELEASE-RQ in its place is errReleased.
func (l *link) nextFragment() (fragment, error) {
	if l.pduLeft == 0 {
		kind, length, err := l.readHeader()
		switch {
		case err != nil:
			return fragment{}, err
		case kind == pduReleaseRequest:
			if _, err := l.in.Discard(length); err != nil {
				return fragment{}, err
			}
			return fragment{}, errReleased
		case kind != pduData:
			return fragment{}, breach(unexpectedPDU, "PDU type %02XH inside an association", kind)
		}
		l.pduLeft = length
	}
	if l.pduLeft < pdvHeaderSize {
		return fragment{}, breach(invalidParameter, "a P-DATA-TF with %d bytes left for a fragment", l.pduLeft)
	}
	var header [pdvHeaderSize]byte
	if _, err := io.ReadFull(l.in, header[:]); err != nil {
		return fragment{}, err
	}
	l.pduLeft -= pdvHeaderSize
	length := int64(binary.BigEndian.Uint32(header[:])) - 2
	if length < 0 || length > int64(l.pduLeft) {
		return fragment{}, breach(invalidParameter, "a fragment that does not fit its PDU")
	}
	l.pduLeft -= int(length)
	return fragment{context: header[4], flags: header[5], length: int(length)}, nil
}

// stream reads one command set or data set across its fragments. Only its true end is io.EOF.
type stream struct {
	link    *link
	current fragment
	err     error
}

func (s *stream) Read(p []byte) (int, error) {
	for s.err == nil && s.current.length == 0 {
		s.err = s.advance()
	}
	if s.err != nil {
		return 0, s.err
	}
	var n int
	n, s.err = s.link.in.Read(p[:min(len(p), s.current.length)])
	s.current.length -= n
	return n, s.err
}

func (s *stream) advance() error {
	if s.current.flags&fragmentLast != 0 {
		return io.EOF
	}
	next, err := s.link.nextFragment()
	switch {
	case errors.Is(err, errReleased):
		return breach(unexpectedPDU, "a release in the middle of a message")
	case err != nil:
		return err
	case next.context != s.current.context || (next.flags^s.current.flags)&fragmentCommand != 0:
		return breach(unexpectedParameter, "fragments of two messages are mixed")
	}
	s.current = next
	return nil
}

// dataSet returns the data set that follows a command in the given context.
func (l *link) dataSet(context byte) io.Reader {
	return &stream{link: l, current: fragment{context: context}}
}

// readCommand returns the next command and the ID of its presentation context.
func (l *link) readCommand() (command, byte, error) {
	first, err := l.nextFragment()
	if err != nil {
		return command{}, 0, err
	}
	if first.flags&fragmentCommand == 0 {
		return command{}, 0, breach(unexpectedParameter, "a data set without a command")
	}
	encoded, err := io.ReadAll(io.LimitReader(&stream{link: l, current: first}, maxCommand+1))
	if err != nil {
		return command{}, 0, err
	}
	if len(encoded) > maxCommand {
		return command{}, 0, breach(invalidParameter, "a command of more than %d bytes", maxCommand)
	}
	c, err := parseCommand(encoded)
	return c, first.context, err
}

// writeMessage sends a command and, unless it is nil, a data set.
func (l *link) writeMessage(context byte, c command, dataSet []byte) error {
	c.hasDataSet = dataSet != nil
	if err := l.writeFragments(context, fragmentCommand, c.encode()); err != nil || dataSet == nil {
		return err
	}
	return l.writeFragments(context, 0, dataSet)
}

func (l *link) writeFragments(context, flags byte, data []byte) error {
	room := maxFragment
	if l.peerMax != 0 {
		// Fragments have even lengths, PS3.8 section E.1.
		room = int(min(l.peerMax-pdvHeaderSize, maxFragment)) &^ 1
	}
	for flags&fragmentLast == 0 {
		n := min(len(data), room)
		if n == len(data) {
			flags |= fragmentLast
		}
		l.out = appendPDUHeader(l.out[:0], pduData, pdvHeaderSize+n)
		l.out = binary.BigEndian.AppendUint32(l.out, uint32(2+n))
		l.out = append(append(l.out, context, flags), data[:n]...)
		if err := l.write(l.out); err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

// finish sends the association's last PDU and waits for the peer to hang up
// (state Sta13). Closing with bytes unread would reset the connection, and the
// peer might never see the PDU.
func (l *link) finish(kind, a, b, c byte) {
	l.idle, l.deadline = lingerTime, time.Now().Add(lingerTime)
	if l.writePDU(kind, []byte{0, a, b, c}) != nil {
		return
	}
	if conn, ok := l.conn.(interface{ CloseWrite() error }); ok {
		_ = conn.CloseWrite()
	}
	_, _ = io.Copy(io.Discard, l.in)
}

// abort ends the association because of an error, and tells the peer if it is still there.
func (l *link) abort(cause error) {
	if protocol, ok := errors.AsType[*protocolError](cause); ok {
		l.finish(pduAbort, 0, abortByProvider, protocol.reason)
	} else if !errors.Is(cause, errAborted) && !errors.Is(cause, errHungUp) {
		l.finish(pduAbort, 0, abortByUser, 0)
	}
}
