//go:build !linux

package dimse

import "net"

// quickAck has an effect on Linux only.
func quickAck(conn net.Conn) net.Conn { return conn }
