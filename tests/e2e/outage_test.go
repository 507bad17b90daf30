package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestARestartKeepsJobsAndRefusesWhatWouldLoseThem(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	p, client := s.start(t), dial(t, transport.Options{URL: s.url})
	ask(t, client, transport.Request{ID: "a", Size: 0.5})
	first := ask(t, client, transport.Request{ID: "b", Size: 0.5})
	refused := func(s site, texts ...string) {
		t.Helper()
		run(t, "", "greenpackd", "--config", s.write(t)).want(1, texts...)
	}
	refused(s, "another agent is using it")
	p.Stop(t, os.Kill)

	fewer := s
	fewer.feeds = fixedFeed("roof", 1, 1)
	refused(fewer, `"roof-2" (jobs: 1)`)
	path := filepath.Join(s.dir, "journal")
	sound := testenv.ReadFile(t, path)
	damaged := strings.Replace(sound, "\x01a", "\x01z", 1)
	testenv.Must(t, os.WriteFile(path, []byte(damaged), 0o600))
	refused(s, "damaged at byte", "truncate -s")
	if files, _ := os.ReadDir(s.dir); len(files) != 1 || testenv.ReadFile(t, path) != damaged {
		t.Error("a refused start changed the folder")
	}

	testenv.Must(t, os.WriteFile(path, []byte(sound+"torn"), 0o600))
	s.feeds, s.policy = fixedFeed("roof", 12, 1), `name = "best-fit"`
	s.start(t).Await(t, "torn tail")
	if again := ask(t, client, transport.Request{ID: "b", Size: 0.5}); again.Bin != first.Bin || !again.Duplicate || again.Seq <= first.Seq {
		t.Errorf("%+v, then %+v", first, again)
	}
}

func TestRequestsWaitAtTheBrokerButRetainedOnesAreIgnored(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	seen.retain("greenpack/rack/jobs", `{"id":"retained","size":0.1}`)
	p := s.start(t)
	p.Await(t, "ignoring a retained request")
	p.Stop(t, syscall.SIGTERM)
	seen.publish("greenpack/rack/jobs", `{"id":"queued","size":0.1}`)
	s.start(t)
	seen.Await(t, `"id":"queued","status":"placed","bin":"roof-1","size":0.1,"level":0.1,"opened":true,"g":0.5`)
}

func TestAStopInTheMiddleOfAStreamLosesNothing(t *testing.T) {
	t.Parallel()
	const n = 600
	s := site{url: newBroker(t)}
	p, seen := s.start(t), newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	for i := range n {
		seen.client.Publish("greenpack/rack/jobs", 1, false, fmt.Sprintf(`{"id":%d,"size":0.001}`, i))
		if i == n/2 {
			seen.Await(t, "placed")
			testenv.Must(t, syscall.Kill(p.Pid(), syscall.SIGTERM))
		}
	}
	if code := p.Exit(t); code != 0 {
		t.Fatalf("exit %d:\n%s", code, p)
	}
	// No client asks again, and whatever was decided before the stop was also published.
	s.start(t)
	seen.AwaitCount(t, `"duplicate":false`, n)
}

func TestTheAgentOutlastsItsBroker(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "mosquitto")
	m := testenv.NewMosquitto(t, testenv.Open)
	s := site{url: m.URL()}
	p := s.launch(t)
	p.Await(t, "is a broker running there?")
	m.Start(t)
	client := dial(t, transport.Options{URL: s.url})
	ask(t, client, transport.Request{ID: "a", Size: 0.5, TTL: 2})
	m.Stop(t, os.Kill)
	p.Await(t, "lost the broker")
	m.LoseSessions(t)
	seen := newRaw(t, rawOptions(m.Start(t).URL()), "greenpack/rack/#")
	seen.Await(t, "status online")
	seen.Await(t, `"id":"a","status":"expired"`)
	if d := ask(t, client, transport.Request{ID: "b", Size: 0.5}); d.Bin != "roof-1" {
		t.Errorf("%+v", d)
	}
}

func statusKB(t testing.TB, p *testenv.Process, field string) int {
	status := testenv.ReadFile(t, fmt.Sprintf("/proc/%d/status", p.Pid()))
	kb, err := strconv.Atoi(regexp.MustCompile(field + `:\s*(\d+)`).FindStringSubmatch(status)[1])
	testenv.Must(t, err)
	return kb
}

func TestAHugeMessageIsRefusedWithoutBeingHeld(t *testing.T) {
	t.Parallel()
	s := site{url: testenv.NewMosquitto(t, testenv.Open).Start(t).URL()}
	p := s.start(t)
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	const size = 50 << 20
	seen.publish("greenpack/rack/jobs", "\x91"+strings.Repeat("x", size))
	seen.publish("greenpack/rack/jobs", `{"id":"next","size":1}`)
	seen.Await(t, `"id":"next","status":"placed"`)
	if peak := statusKB(t, p, "VmHWM"); peak > size>>10 || strings.Contains(p.String(), "lost the broker") {
		t.Errorf("peak %d kB:\n%s", peak, p)
	}
	p.Stop(t, syscall.SIGTERM)
	s.start(t)
	seen.publish("greenpack/rack/jobs", `{"id":"after","size":1}`)
	if seen.Await(t, `"id":"after"`); strings.Count(seen.String(), "too_large") != 1 {
		t.Errorf("want one rejection:\n%s", seen)
	}
}

// A limit on the size of the agent's files stands in for a full disk.
func TestAFullDiskPromisesNothingAndLosesNothing(t *testing.T) {
	t.Parallel()
	prlimit := testenv.Tool(t, "prlimit")
	s := site{url: testenv.NewMosquitto(t, testenv.Open+"max_inflight_messages 1000\n").Start(t).URL()}
	p, client := s.start(t), dial(t, transport.Options{URL: s.url})
	ask(t, client, transport.Request{ID: "before", Size: 0.5})
	limit := func(size string) {
		testenv.Must(t, exec.Command(prlimit, "--pid", fmt.Sprint(p.Pid()), "--fsize="+size+":").Run())
	}
	limit(fmt.Sprint(len(testenv.ReadFile(t, filepath.Join(s.dir, "journal"))) + 5))

	const n = 900 // more than the agent queues
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	for i := range n {
		seen.publish("greenpack/rack/jobs", fmt.Sprintf(`{"id":%d,"size":0.001}`, i))
	}
	awaitState(t, client, "rack", func(s *transport.State) bool {
		return s.Storage == "failing" && strings.Contains(s.StorageError, "too large")
	})
	wait, cancel := context.WithTimeout(t.Context(), 3*time.Second) // long enough for the agent to leave requests with the broker
	defer cancel()
	if d, err := client.Do(wait, "rack", transport.Request{ID: "during", Size: 0.1}); err == nil || seen.String() != "" {
		t.Fatalf("decisions were published that were not stored: %+v\n%s", d, seen)
	}

	limit("unlimited")
	for i := range n {
		seen.Await(t, fmt.Sprintf(`"id":"%d","status":"placed"`, i))
	}
	awaitState(t, client, "rack", func(s *transport.State) bool { return s.Storage == "ok" && s.Jobs == n+2 })
	p.Stop(t, os.Kill)
	s.start(t).Await(t, fmt.Sprint("jobs=", n+2))
}

func TestAVolatileFolderGetsAWarning(t *testing.T) {
	t.Parallel()
	if mounts, _ := os.ReadFile("/proc/mounts"); !strings.Contains(string(mounts), " /dev/shm tmpfs rw") {
		testenv.Lacks(t, "a tmpfs at /dev/shm")
	}
	dir, err := os.MkdirTemp("/dev/shm", "greenpack-")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	(&site{url: newBroker(t), dir: dir}).start(t).Await(t, "file_system=tmpfs")
}
