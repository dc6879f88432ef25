package peertest

import (
	"fmt"
	"net"
	"testing"
)

// StartDcmqrscp runs DCMTK's archive as DCMQR until the test ends, with files in it, and returns
// its address. It knows the move destination CIPD at a port of this machine.
func StartDcmqrscp(t testing.TB, cipdPort string, files [][]byte, options ...string) string {
	t.Helper()
	folder, port := t.TempDir(), FreePort(t)
	settings := fmt.Appendf(nil, `NetworkTCPPort = %s
MaxPDUSize = 16384
MaxAssociations = 16
HostTable BEGIN
cipd = (CIPD, 127.0.0.1, %s)
HostTable END
VendorTable BEGIN
VendorTable END
AETable BEGIN
DCMQR %s RW (200, 1024mb) ANY
AETable END
`, port, cipdPort, folder)
	if output, err := Run(t, "dcmqridx", append([]string{folder}, Save(t, files...)...)...); err != nil {
		t.Fatal(err, output)
	}
	command := Command(t.Context(), t, "dcmqrscp", append(options, "--disable-host-lookup", "--config", Save(t, settings)[0])...)
	Check(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() })
	address := "127.0.0.1:" + port
	Eventually(t, "dcmqrscp to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}
