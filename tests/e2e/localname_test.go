package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/sensors/sunspec/sunspectest"
	"greenpack/transport"
)

// The system's resolver is a getent that knows every name, so no query leaves the machine.
func TestNamesInLocalAreResolvedByTheSystem(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	testenv.Must(t, os.WriteFile(filepath.Join(bin, "getent"), []byte("#!/bin/sh\necho \"::2 STREAM $3\"\necho \"127.0.0.1       STREAM $3\"\n"), 0o700))
	plug := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.Host, "plug.local:") {
			fmt.Fprint(w, "123")
		}
	}))
	defer plug.Close()
	inverter, err := sunspectest.Start(sunspectest.SMA)
	testenv.Must(t, err)
	defer inverter.Close()
	inverter.SetWatts(450)
	_, port, _ := strings.Cut(inverter.Address(), ":")
	named := func(url, host string) string { return strings.Replace(url, "127.0.0.1", host, 1) }
	broker := newBroker(t)
	s := site{url: named(broker, "Venus.Local"), feeds: fmt.Sprintf(`
[[feed]]
name = "plug"
bins = 1
sensor = {type = "http", url = %q}
[[feed]]
name = "roof"
bins = 1
sensor = {type = "sunspec", host = "inverter.local", port = %s}
`, named(plug.URL, "plug.local"), port)}
	agent := s.command(t)
	agent.Env = append(agent.Environ(), "PATH="+bin)
	testenv.Start(t, agent)
	awaitState(t, dial(t, transport.Options{URL: broker}), "rack", func(s *transport.State) bool { return s.Feeds[0].Watts == 123 && s.Feeds[1].Watts == 450 })
}
