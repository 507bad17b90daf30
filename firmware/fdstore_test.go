package firmware

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

func TestTheStoreIsSentTheDescriptor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "n")
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	testenv.Must(t, err)
	defer func() { _ = socket.Close() }()
	t.Setenv("NOTIFY_SOCKET", path)
	testenv.Must(t, systemdStore{}.add("gpiochip0-17", 0))

	message, control := make([]byte, 100), make([]byte, 100)
	n, controlBytes, _, _, err := socket.ReadMsgUnix(message, control)
	if got := string(message[:n]); err != nil || got != "FDSTORE=1\nFDNAME=gpiochip0-17" || controlBytes != syscall.CmsgSpace(4) {
		t.Errorf("got %q with %d bytes of descriptors, %v", got, controlBytes, err)
	}
}

func TestACommandGetsNoInheritedLine(t *testing.T) {
	if os.Getenv("LISTEN_FDNAMES") == "socket:gpiochip0-17" {
		check := Command{On: []string{"sh", "-c", "(: <&3) && ! (: <&4)"}, Timeout: time.Minute}
		testenv.Must(t, check.Set(t.Context(), true))
		if lines := inheritedLines(); len(lines) != 1 || lines["gpiochip0-17"] != 4 {
			t.Errorf("inherited %v", lines)
		}
		return
	}
	file, err := os.Open(os.DevNull)
	testenv.Must(t, err)
	defer func() { _ = file.Close() }()
	cmd := exec.Command("sh", "-c", `LISTEN_PID=$$ LISTEN_FDS=2 LISTEN_FDNAMES=socket:gpiochip0-17 exec "$0" -test.run "$1"`, os.Args[0], t.Name())
	cmd.ExtraFiles = []*os.File{file, file}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
