package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// guideCode returns the first block of a language in the board's guide, for a broker on another port.
func guideCode(t *testing.T, language, port string) string {
	t.Helper()
	found := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(testenv.ReadFile(t, testenv.Root("docs", "board.md")))
	if found == nil {
		t.Fatalf("the guide has no %s", language)
	}
	code := strings.NewReplacer("1883", port, "-h 127.0.0.1", "-h 127.0.0.1 -p "+port).Replace(found[1])
	if strings.Count(code, port) != strings.Count(code, "127.0.0.1") || !strings.Contains(code, port) { // or the test would send to another broker
		t.Fatalf("the guide's %s names its broker in another way", language)
	}
	return code
}

// thresholdExample is configs/threshold.toml on a broker. qemu-user has no I2C, so a constant stands in for the chip.
func thresholdExample(t *testing.T, url string) string {
	example, _, _ := strings.Cut(testenv.ReadFile(t, testenv.Root("configs", "threshold.toml")), "[feed.sensor]")
	if !strings.Contains(example, transport.DefaultURL) {
		t.Fatal("the example names its broker in another way")
	}
	return testenv.Write(t, "threshold.toml", "state_dir = 'state'\n"+strings.Replace(example, transport.DefaultURL, url, 1)+"sensor = {type = 'fixed', watts = 960}")
}

func TestTheARMv6BinaryAnswersTheGuidesClients(t *testing.T) {
	t.Parallel()
	// Debian's Python has the packages that CI installs.
	qemu, python, dir := testenv.Tool(t, "qemu-arm-static"), testenv.Tool(t, "/usr/bin/python3"), t.TempDir()
	testenv.Tool(t, "mosquitto_pub")
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	port := fmt.Sprint(m.Port)
	testenv.Must(t, build(dir, "./cmd/greenpackd", "GOOS=linux", "GOARCH=arm", "GOARM=6"))
	testenv.Must(t, build(dir, testenv.Write(t, "publisher.go", guideCode(t, "go", port))))
	testenv.Start(t, exec.Command(qemu, "-cpu", "arm1176", filepath.Join(dir, "greenpackd"), "--config", thresholdExample(t, m.URL()))).Await(t, "msg=online")
	awaitState(t, dial(t, transport.Options{URL: m.URL()}), "rack1", func(s *transport.State) bool { return s.Feeds[0].G > 0 })

	shell := strings.Split(guideCode(t, "sh", port), "\n")
	// With -d the subscriber says when it has begun, but then it no longer flushes each line by itself.
	seen := testenv.Start(t, exec.Command("sh", "-c", "exec stdbuf -oL "+shell[0]+" -d"))
	seen.Await(t, "Subscribed")
	newRaw(t, rawOptions(m.URL())).publish("greenpack/rack1/jobs", "\x81\xdb\xff\xff\xff\xff")
	seen.Await(t, "cut short")
	run(t, "", "/bin/sh", "-c", shell[1]).want(0)
	seen.Await(t, `"id":"shell-1","status":"placed","bin":"roof-1","size":0.2,"level":0.2,"opened":true,"g":0.48,"limit":0.48,"cost":1,"reason":"open","duplicate":false}`)
	run(t, "", filepath.Join(dir, "publisher")).want(0, "placed roof-1")
	run(t, "", python, "-c", guideCode(t, "python", port)).want(0, "placed roof-2") // a third would pass the limit
	run(t, "", "/bin/sh", "-c", shell[2]).want(0)
	for _, decision := range []string{`"go-1","status":"placed"`, `"python-1","status":"placed"`, `"shell-1","status":"released"`} {
		seen.Await(t, decision)
	}
	run(t, "", python, testenv.Root("docs", "examples", "client.py"), "127.0.0.1", port, "rack1").want(0, "'status': 'placed'", "'status': 'released'")
}
