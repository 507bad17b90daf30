package firmware

import (
	"net"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

const (
	// storePrefix tells our descriptors from others that systemd may pass, such as sockets.
	storePrefix = "gpiochip"
	// firstInherited is the first descriptor that systemd passes.
	firstInherited = 3
	storeTimeout   = 5 * time.Second
)

// fdStore keeps copies of descriptors for the program's next run.
type fdStore interface {
	add(name string, fd int) error
	remove(name string)
}

// inheritedLines returns by name the lines that systemd has held since an earlier run. They
// arrive open to child processes, so this has to be called before any is started.
//
// go-systemd's activation package would take the program's other descriptors too, and the
// garbage collector would then close them.
var inheritedLines = sync.OnceValue(func() map[string]int {
	lines := map[string]int{}
	if os.Getenv("LISTEN_PID") != strconv.Itoa(os.Getpid()) {
		return lines
	}
	for i, name := range strings.Split(os.Getenv("LISTEN_FDNAMES"), ":") {
		if strings.HasPrefix(name, storePrefix) {
			syscall.CloseOnExec(firstInherited + i)
			lines[name] = firstInherited + i
		}
	}
	return lines
})

// systemdStore is the service's file descriptor store. Without systemd it does nothing.
type systemdStore struct{}

func (s systemdStore) add(name string, fd int) error {
	return s.notify("FDSTORE=1\nFDNAME="+name, syscall.UnixRights(fd))
}

// remove is for a dead descriptor, which does no harm if it stays.
func (s systemdStore) remove(name string) { _ = s.notify("FDSTOREREMOVE=1\nFDNAME="+name, nil) }

// notify is sd_notify with descriptors, which go-systemd lacks.
func (systemdStore) notify(message string, rights []byte) error {
	address := os.Getenv("NOTIFY_SOCKET")
	if address == "" {
		return nil
	}
	// Go sends descriptors only on a datagram socket that is not connected.
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{})
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	if err := conn.SetWriteDeadline(time.Now().Add(storeTimeout)); err != nil {
		return err
	}
	_, _, err = conn.WriteMsgUnix([]byte(message), rights, &net.UnixAddr{Name: address, Net: "unixgram"})
	return err
}
