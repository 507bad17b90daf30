package e2e

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// limitedSite has one server in full sun, and a signal that a test sets.
type limitedSite struct {
	site
	operator *raw
	agent    *testenv.Process
}

func newLimitedSite(t *testing.T) *limitedSite {
	s := &limitedSite{site: site{url: newBroker(t), feeds: "[[feed]]\nname = 'f'\nbins = ['127.0.0.1']\nsensor = {type = 'fixed', watts = 1000}\n" +
		"limit.signal = {type = 'mqtt', topic = 'signal', interval = '50ms', stale_after = '1h'}"}}
	s.operator = newRaw(t, rawOptions(s.url))
	s.allow(1000)
	s.agent = s.start(t)
	return s
}

func (s *limitedSite) allow(watts int) { s.operator.retain("signal", fmt.Sprint(watts)) }

func (s *limitedSite) startNow(t *testing.T) {
	tool(t, "start", "job", "--url", s.url, "--agent", "rack").want(0)
}

// startPausable returns once the command has printed its first square.
func (s *limitedSite) startPausable(t *testing.T, args ...string) *testenv.Process {
	p := s.startRun(t, append([]string{"--id", "job", "--size", "0.5", "--wait", "1h"}, args...)...)
	p.Await(t, " job ")
	s.startNow(t)
	p.Await(t, "1 squared")
	return p
}

func (s *limitedSite) pause(t *testing.T, p *testenv.Process) {
	s.allow(0)
	p.Await(t, "paused   job")
}

func wantEachSquareOnce(t *testing.T, p *testenv.Process, n int) {
	t.Helper()
	code := p.Exit(t)
	squares := regexp.MustCompile(`(\d+) squared`).FindAllStringSubmatch(p.String(), -1)
	for i, m := range squares {
		if m[1] != fmt.Sprint(i+1) {
			code = -1
		}
	}
	if _, paused, _ := strings.Cut(p.String(), "paused   job"); code != 0 || len(squares) != n || !strings.Contains(paused, "squared") {
		t.Errorf("exit %d:\n%s", code, p)
	}
}

var squares = testenv.Root("docs", "examples", "squares.sh")

func TestRunStopsACommandThroughSSHAndCarriesOnAfterAKillOfTheAgent(t *testing.T) {
	t.Parallel()
	server, dir := newSSHServer(t), t.TempDir()
	server.start(t, server.key+".pub", "")
	remote := server.command(t, squares, dir+"/state")
	s := newLimitedSite(t)
	p := s.startPausable(t, append(append([]string{"--pause", "stop", "--port", server.port, "--on-pause", strings.Join(remote, " ") + " stop", "--"}, remote...), "50")...)
	s.pause(t, p)
	if saved := strings.TrimSpace(testenv.ReadFile(t, dir+"/state")); saved != fmt.Sprint(strings.Count(p.String(), "squared")) {
		t.Errorf("it saved %s:\n%s", saved, p)
	}
	s.agent.Stop(t, os.Kill)
	s.allow(1000)
	s.start(t)
	s.startNow(t)
	wantEachSquareOnce(t, p, 50)
	s.awaitEmpty(t)
}

func TestRunFreezesAndThaws(t *testing.T) {
	t.Parallel()
	s := newLimitedSite(t)
	p := s.startPausable(t, "--pause", "freeze", "--", squares, t.TempDir()+"/state", "30")
	s.pause(t, p)
	s.allow(1000)
	s.startNow(t)
	wantEachSquareOnce(t, p, 30)
	if _, frozen, _ := strings.Cut(p.String(), "paused   job"); strings.Index(frozen, "squared") < strings.Index(frozen, "turn 2") {
		t.Errorf("it worked while frozen:\n%s", p)
	}
}

func TestRunLeavesNothingFrozen(t *testing.T) {
	t.Parallel()
	const script = `trap 'echo "has ended"; exit 3' TERM INT; echo "1 squared"; while :; do sleep 0.05; done`
	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		for _, hooks := range [][]string{nil, {"--on-pause", "true", "--on-resume", `sh -c 'echo "thawed $0" >&2' {bin}`}} {
			s := newLimitedSite(t)
			p := s.startPausable(t, append(hooks, "--pause", "freeze", "--", "sh", "-c", script)...)
			s.pause(t, p)
			if code := p.Stop(t, signal); signal == os.Interrupt && code != 3 {
				t.Errorf("exit %d:\n%s", code, p)
			}
			p.Await(t, "has ended")
			if hooks != nil {
				p.Await(t, "thawed 127.0.0.1")
			}
		}
	}
}

func TestRunWithdrawsAStoppedJobAtCtrlC(t *testing.T) {
	t.Parallel()
	s := newLimitedSite(t)
	p := s.startPausable(t, "--pause", "stop", "--", squares, t.TempDir()+"/state", "1000")
	s.pause(t, p)
	if code := p.Stop(t, os.Interrupt); code != 130 {
		t.Errorf("exit %d:\n%s", code, p)
	}
	s.awaitEmpty(t)
}

func TestRunThatWasStoppedDoesNotStartOnALapsedLease(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: sunFeed}
	sun := newSun(t, s.url)
	s.start(t)
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	p := s.startRun(t, "--id", "old", "--size", "1", "--wait", "1h", "--ttl", "1", "--", "sh", "-c", `echo "runs as $GREENPACK_JOB_ID."`)
	p.Await(t, "planned for")
	testenv.Must(t, syscall.Kill(p.Pid(), syscall.SIGSTOP))
	ask(t, dial(t, transport.Options{URL: s.url}), transport.Request{Op: transport.Start, ID: "old"})
	seen.Await(t, `"id":"old","status":"expired"`)
	sun.set(400)
	testenv.Must(t, syscall.Kill(p.Pid(), syscall.SIGCONT))
	if p.Exit(t) != 0 || !strings.Contains(p.String(), "runs as old.") {
		t.Error(p)
	}
	if _, lapsed, _ := strings.Cut(p.String(), "no longer has the job"); !strings.Contains(lapsed, "runs as") {
		t.Errorf("it ran before it knew of the lapse:\n%s", p)
	}
}

func TestRunRefusesWhatItCouldNotPause(t *testing.T) {
	t.Parallel()
	s := site{url: deadBroker(t)}
	for want, args := range map[string][]string{
		"would not reach":       {"--pause", "freeze", "--", "echo", "{bin}"},
		"needs both":            {"--pause", "freeze", "--on-pause", "true", "--", "true"},
		"SIGTERM would end ssh": {"--pause", "stop", "--", testenv.Tool(t, "ssh"), "{bin}"},
		"need --pause":          {"--on-pause", "true", "--", "true"},
		"is not closed":         {"--pause", "stop", "--on-pause", "echo 'a", "--", "true"},
		"not found":             {"--pause", "stop", "--on-pause", "no-such-program", "--", "true"},
		"must be above 0":       {"--pause", "stop", "--stop-timeout", "0", "--", "true"},
		"cannot have a --fall":  {"--pause", "stop", "--green-only", "--fallback-bin", "b", "--", "true"},
	} {
		tool(t, s.runArgs(append([]string{"--size", "1"}, args...)...)...).want(125, want)
	}
}

// Each half has a job of its own, since one that has paused rests for minutes.
func TestAGreenOnlyCommandGivesWayAndStopsAtAnImportThroughKillsOfTheAgent(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: "[[feed]]\nname = 'f'\nbins = ['a']\nsmoothing = '0s'\nsensor = {type = 'fixed', watts = 5000}\n" +
		"limit.import_watts = 500\ngrid = {type = 'mqtt', topic = 'grid', interval = '50ms', stale_after = '1h', settle = '0s'}"}
	meter := newRaw(t, rawOptions(s.url))
	meter.retain("grid", "-4000")
	agent := s.start(t)
	work := func(id string) *testenv.Process {
		p := s.startRun(t, "--id", id, "--size", "1", "--pause", "stop", "--green-only", "--", squares, t.TempDir()+"/state", "100000")
		p.Await(t, "1 squared")
		agent.Stop(t, os.Kill)
		agent = s.start(t)
		return p
	}

	first := work("first")
	if due := s.startRun(t, "--size", "1", "--", "true"); due.Exit(t) != 0 {
		t.Errorf("the job that was due:\n%s", due)
	}
	first.Await(t, "paused   first")
	first.Stop(t, os.Interrupt)

	second := work("second")
	meter.retain("grid", "2000")
	second.Await(t, "paused   second")
	for p, reason := range map[*testenv.Process]transport.Reason{first: transport.GaveWay, second: transport.OverLimit} {
		if why := transport.PauseInWords(reason, "import_watts"); !strings.Contains(p.String(), why) {
			t.Errorf("it does not say %q:\n%s", why, p)
		}
	}
}

func TestRunEndsTheChildrenThatAStoppedCommandLeavesBehind(t *testing.T) {
	t.Parallel()
	const child = `trap "echo child has saved; exit" TERM; echo 1 squared; while :; do sleep 0.05; done`
	for _, signal := range []os.Signal{nil, syscall.SIGTERM, os.Kill} {
		s := newLimitedSite(t)
		p := s.startPausable(t, "--pause", "stop", "--", "sh", "-c", `(setsid sh -c "$0" &); sleep 1000; true`, child)
		if signal == nil {
			s.pause(t, p)
		} else {
			p.Stop(t, signal)
		}
		p.Await(t, "child has saved")
	}
}
