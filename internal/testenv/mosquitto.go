package testenv

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var givenPorts sync.Map

// FreePort returns a port on which nothing listens, and never the same one twice.
func FreePort(tb testing.TB) int {
	tb.Helper()
	for {
		// Below the ports that the kernel gives to outgoing connections, one of which could
		// otherwise take it while its server restarts.
		port := 10000 + rand.IntN(20000)
		if _, given := givenPorts.LoadOrStore(port, true); given {
			continue
		}
		if l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			Must(tb, l.Close())
			return port
		}
	}
}

// Mosquitto is a real broker that a test can stop and start.
type Mosquitto struct {
	*Process
	Port int
	Dir  string
}

// Open is the configuration of a broker that lets everyone in, and is otherwise as shipped.
const Open = "listener PORT 127.0.0.1\nallow_anonymous true\n" + tuned

const tuned = "persistence true\nset_tcp_nodelay true\nmax_queued_messages 100000\nmax_inflight_messages 200\n"

// NewMosquitto prepares a broker. In its configuration, PORT stands for a free port.
func NewMosquitto(tb testing.TB, config string) *Mosquitto {
	tb.Helper()
	m := &Mosquitto{Port: FreePort(tb), Dir: tb.TempDir()}
	config = "persistence_location " + m.Dir + "/\n" + strings.ReplaceAll(config, "PORT", fmt.Sprint(m.Port))
	if os.Getuid() == 0 {
		config = "user root\n" + config // or it becomes a user who cannot read the test's folder
	}
	Must(tb, os.WriteFile(filepath.Join(m.Dir, "mosquitto.conf"), []byte(config), 0o600))
	return m
}

// Start returns once the broker listens.
func (m *Mosquitto) Start(tb testing.TB) *Mosquitto {
	tb.Helper()
	m.Process = Start(tb, exec.Command(Tool(tb, "mosquitto"), "-c", filepath.Join(m.Dir, "mosquitto.conf")))
	m.Await(tb, " running")
	return m
}

// LoseSessions makes a stopped broker forget everything.
func (m *Mosquitto) LoseSessions(tb testing.TB) {
	tb.Helper()
	Must(tb, os.RemoveAll(filepath.Join(m.Dir, "mosquitto.db")))
}

// URL returns where the broker listens.
func (m *Mosquitto) URL() string { return fmt.Sprint("tcp://127.0.0.1:", m.Port) }
