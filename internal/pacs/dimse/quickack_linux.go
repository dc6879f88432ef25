package dimse

import (
	"net"

	"golang.org/x/sys/unix"
)

// quickAck makes a connection acknowledge segments at once. Many peers write a
// PDU in pieces with Nagle's algorithm on, and each of their messages would
// stall for the 40 ms of a delayed acknowledgement.
func quickAck(conn net.Conn) net.Conn {
	if tcp, ok := conn.(*net.TCPConn); ok {
		return quickAckConn{tcp}
	}
	return conn
}

type quickAckConn struct{ *net.TCPConn }

// Read sets the option each time, because the kernel clears it.
func (c quickAckConn) Read(p []byte) (int, error) {
	if raw, err := c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1)
		})
	}
	return c.TCPConn.Read(p)
}
