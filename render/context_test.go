//go:build gl && linux

package render

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/render/internal/opengl"
)

// virtualDisplay starts an X server that lasts as long as the test.
func virtualDisplay(t testing.TB) string {
	t.Helper()
	server := exec.CommandContext(t.Context(), testenv.Tool(t, "Xvfb"), "-displayfd", "1", "-screen", "0", "800x800x24", "-nolisten", "tcp", "-noreset")
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) }
	out := must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() })
	number, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("Xvfb gave no display: %v", err)
	}
	return ":" + strings.TrimSpace(number)
}

// A process has one context, so each kind is tried in a process of its own.
func TestEachKindOfContextDraws(t *testing.T) {
	if os.Getenv("CIPD_TEST_CONTEXT") != "" {
		TestCreviceIsDarkerThanOpenFace(t)
		fmt.Println("context:", must(opengl.Open()).Window)
		return
	}
	for _, c := range []struct{ name, display, want string }{
		{"a display", virtualDisplay(t), "GLFW"},
		{"no display", "", "EGL"},
		{"a display that is not there", "no display", "EGL"},
	} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
		child.Env = append(os.Environ(), "CIPD_TEST_CONTEXT=1", "DISPLAY="+c.display)
		if out, err := child.CombinedOutput(); err != nil || !strings.Contains(string(out), "context: "+c.want) {
			t.Errorf("with %s, want a picture from %s; got %v:\n%s", c.name, c.want, err, out)
		}
	}
}
