package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"greenpack/internal/testenv"
)

func TestTheARMv6BinaryAnswersOtherClients(t *testing.T) {
	t.Parallel()
	qemu, dir := testenv.Tool(t, "qemu-arm-static"), t.TempDir()
	testenv.Must(t, build(dir, "./cmd/greenpackd", "GOOS=linux", "GOARCH=arm", "GOARM=6"))
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	s := site{url: m.URL()}
	testenv.Start(t, exec.Command(qemu, "-cpu", "arm1176", filepath.Join(dir, "greenpackd"), "--config", s.write(t))).Await(t, "msg=online")
	port := fmt.Sprint(m.Port)

	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions/#")
	seen.publish("greenpack/rack/jobs", "\x81\xdb\xff\xff\xff\xff")
	seen.Await(t, "cut short")
	run(t, "", testenv.Tool(t, "mosquitto_pub"), "-h", "127.0.0.1", "-p", port, "-q", "1", "-t", "greenpack/rack/jobs", "-m", `{"id":"j","size":0.5}`).want(0)
	seen.Await(t, `decisions/json {"seq":2,`)
	// Debian's Python, which has the packages that CI installs.
	run(t, "", testenv.Tool(t, "/usr/bin/python3"), testenv.Root("docs", "examples", "client.py"), "127.0.0.1", port, "rack").
		want(0, "'status': 'placed', 'bin': 'roof-2'", "'status': 'released'")
}
