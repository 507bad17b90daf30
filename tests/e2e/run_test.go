package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func (s *site) runArgs(args ...string) []string {
	return append([]string{"run", "--url", s.url, "--agent", "rack"}, args...)
}

func (s *site) startRun(t *testing.T, args ...string) *testenv.Process {
	cmd := exec.Command(filepath.Join(binDir, "greenpack"), s.runArgs(args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // away from the terminal of whoever runs the tests
	return testenv.Start(t, cmd)
}

func (s *site) awaitEmpty(t testing.TB) {
	t.Helper()
	for client, ctx := dial(t, transport.Options{URL: s.url}), patient(t); ; time.Sleep(100 * time.Millisecond) {
		jobs, err := client.Jobs(ctx, "rack", testenv.Patience)
		if testenv.Must(t, err); len(jobs) == 0 {
			return
		}
	}
}

func TestRunGivesTheCommandItsBinAndTakesItsStatus(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	script := `read line; echo "$line $1 $GREENPACK_JOB_BIN $GREENPACK_JOB_ID $2"; exit 7`
	if r := run(t, "in\n", "greenpack", s.runArgs("--size", "0.5", "--id", "x", "--", "sh", "-c", script, "", "on-{bin}", "a,b $(c) --id")...).want(7, "placed"); r.stdout != "in on-roof-1 roof-1 x a,b $(c) --id\n" {
		t.Errorf("%q", r.stdout)
	}
	tool(t, s.runArgs("--size", "0.5", "--", "sh", "-c", "kill -USR1 $$")...).want(128 + int(syscall.SIGUSR1))
	for want, args := range map[string][]string{
		"need --detach": {"--size", "0.5", "--retries", "1", "--", "true"}, "not found": {"--size", "0.5", "--", "no-such-program"},
		"too_large": {"--size", "2", "--fallback-bin", "b", "--", "true"}, "give a size": {"--", "true"}, "--help": {"--nonsense"},
	} {
		tool(t, s.runArgs(args...)...).want(125, want)
	}
	s.awaitEmpty(t)
}

func TestRunUsesAnIDAgainAtOnceAndShowsNoRejection(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	for range 2 {
		tool(t, s.runArgs("--size", "0.5", "--id", "x", "--", "sh", "-c", `echo "as $GREENPACK_JOB_ID at $GREENPACK_JOB_AGENT $0."`, "{agent}")...).want(0, "as x at rack rack.", "may wake roof-1")
	}
	if seen.AwaitCount(t, `"status":"released"`, 4); strings.Contains(seen.String(), "rejected") {
		t.Error(seen)
	}
	tool(t, s.runArgs("--size", "0.25", "--id", "x", "--", "true")...).want(0)
	tool(t, "submit", "--url", s.url, "--size", "0.5", "--id", "busy").want(0)
	for _, size := range []string{"0.5", "0.25"} {
		tool(t, s.runArgs("--size", size, "--id", "busy", "--", "true")...).want(125, "running or waiting")
	}
}

func TestRunAndItsAgentEachNoticeTheOthersDeath(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 2, 0)}
	agent, client := s.start(t), dial(t, transport.Options{URL: s.url})
	killed := s.startRun(t, "--id", "lost", "--size", "1", "--wait", "1h", "--ttl", "0.5", "--", "true")
	killed.Await(t, "planned for")
	killed.Stop(t, os.Kill)
	awaitState(t, client, "rack", func(s *transport.State) bool { return s.Absent == 1 })
	tool(t, "start", "lost", "--url", s.url).want(0, "waiting")
	tool(t, "status", "--url", s.url).want(0, "whose client has gone: 1", "waits for its client")
	tool(t, "cancel", "lo*", "--url", s.url).want(0, "withdrawn")

	testenv.Must(t, syscall.Kill(agent.Pid(), syscall.SIGHUP))
	agent.Await(t, "SIGHUP changes nothing")
	left := s.startRun(t, "--size", "1", "--wait", "5", "--timeout", "2s", "--", "true")
	left.Await(t, "planned for")
	agent.Stop(t, os.Kill)
	if left.Exit(t) != 125 || !strings.Contains(left.String(), "the agent does not answer") {
		t.Error(left)
	}
}

func TestRunWaitsForTheSunAndHeedsSignals(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: sunFeed}
	sun := newSun(t, s.url)
	s.start(t)
	script := `trap 'echo stopped; exit 3' TERM; echo "runs on $0"; while :; do sleep 0.05; done`
	start := func() *testenv.Process {
		p := s.startRun(t, "--size", "1", "--wait", "1h", "--ttl", "1", "--", "sh", "-c", script, "{bin}")
		p.Await(t, "planned for")
		return p
	}
	if p := start(); p.Stop(t, os.Interrupt) != 130 || strings.Contains(p.String(), "runs on") {
		t.Fatal(p)
	}
	s.awaitEmpty(t)
	stopped, killed := start(), start()
	sun.set(400)
	stopped.Await(t, "runs on roof-")
	killed.Await(t, "runs on roof-")
	if code := stopped.Stop(t, syscall.SIGTERM); code != 3 {
		t.Errorf("exit %d:\n%s", code, stopped)
	}
	killed.Stop(t, os.Kill)
	killed.Await(t, "stopped")
	s.awaitEmpty(t)
}

func TestRunAsksForAnotherServer(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	l, err := net.Listen("tcp", fmt.Sprint("127.0.0.3:", port))
	if err != nil {
		testenv.Lacks(t, "a second loopback address: "+err.Error())
	}
	t.Cleanup(func() { _ = l.Close() })
	s := site{url: newBroker(t), feeds: "[[feed]]\nname = 'f'\nbins = ['1', '2', '3', '4']\nsensor = {type = 'fixed', watts = 0}"}
	s.start(t)
	tool(t, s.runArgs("--size", "0.1", "--host", "127.0.0.{bin}", "--port", fmt.Sprint(port), "--boot-timeout", "300ms", "--", "echo", "on {bin}")...).want(0, "asking for another", "on 3\n")
	s.awaitEmpty(t)
}

func TestRunUsesItsFallbackWithoutAnAgentAndTellsItLater(t *testing.T) {
	t.Parallel()
	nobody := site{url: deadBroker(t)}
	tool(t, nobody.runArgs("--size", "1", "--wait", "1", "--fallback-bin", "spare", "--", "echo", "on {bin}")...).want(0, "on spare\n")
	tool(t, nobody.runArgs("--size", "1", "--timeout", "500ms", "--", "true")...).want(125, "hung up")

	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	agent := s.start(t)
	p := s.startRun(t, "--size", "1", "--wait", "3", "--ttl", "2", "--fallback-bin", "roof-4", "--", "sh", "-c", `echo "runs on $0"; exec sleep 100`, "{bin}")
	p.Await(t, "planned for")
	agent.Stop(t, os.Kill)
	p.Await(t, "runs on roof-4")
	s.start(t)
	awaitState(t, dial(t, transport.Options{URL: s.url}), "rack", func(s *transport.State) bool { return s.Jobs == 1 && s.Waiting == 0 && s.Feeds[0].Levels[3] == 1 })
	p.Stop(t, syscall.SIGTERM)
	s.awaitEmpty(t)
}

func TestRunRidesOutKillsOfTheAgentAndTheBroker(t *testing.T) {
	t.Parallel()
	const commands = 12
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	s := site{url: m.URL(), feeds: fixedFeed("roof", 4, 0)}
	agent, log := s.start(t), testenv.Write(t, "log", "")
	start := func(i int) *testenv.Process {
		return s.startRun(t, "--id", fmt.Sprint(i), "--size", "0.5", "--wait", fmt.Sprint(3+i%4), "--ttl", "3", "--timeout", "1m", "--",
			"sh", "-c", `sleep 1; echo "$0" >> "$1"`, fmt.Sprint(i), log)
	}
	var runs []*testenv.Process
	for i := range commands {
		runs = append(runs, start(i))
	}
	for i := 3; i < commands; i += 4 { // those with the longest wait
		runs[i].Await(t, "planned for")
		runs[i].Stop(t, os.Kill)
		runs[i] = start(i)
	}
	for i := 3; i < commands; i += 4 { // only a job that still waits can be taken up, and an outage could outlast that
		runs[i].Await(t, "planned for")
	}
	for range 10 {
		if time.Sleep(rand.N(time.Second)); rand.N(3) == 0 {
			m.Stop(t, os.Kill)
			m.Start(t)
		} else {
			agent.Stop(t, os.Kill)
			agent = s.launch(t)
		}
	}
	for _, p := range runs {
		if code := p.Exit(t); code != 0 {
			t.Errorf("exit %d:\n%s", code, p)
		}
	}
	if ran := strings.Fields(testenv.ReadFile(t, log)); len(ran) != commands || len(slices.Compact(slices.Sorted(slices.Values(ran)))) != commands {
		t.Errorf("these ran: %v", ran)
	}
	s.awaitEmpty(t)
}

func TestRunThroughSSH(t *testing.T) {
	t.Parallel()
	server := newSSHServer(t)
	s := site{url: newBroker(t), feeds: "[[feed]]\nname = 'f'\nbins = ['127.0.0.1']\nsensor = {type = 'fixed', watts = 0}"}
	s.start(t)
	p := s.startRun(t, append([]string{"--size", "1", "--port", server.port, "--"}, server.command(t, `echo "through $SSH_CONNECTION"; exit 9`)...)...)
	p.Await(t, "to answer") // the server boots only now
	server.start(t, server.key+".pub", "")
	if code := p.Exit(t); code != 9 || !strings.Contains(p.String(), "through 127.0.0.1") {
		t.Errorf("exit %d:\n%s", code, p)
	}
	s.awaitEmpty(t)
}
