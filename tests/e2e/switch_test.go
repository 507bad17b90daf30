package e2e

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// pipedLog returns a path, and a log of what is written to it.
func pipedLog(t *testing.T) (pipe string, log *testenv.Log) {
	pipe = filepath.Join(t.TempDir(), "pipe")
	testenv.Must(t, syscall.Mkfifo(pipe, 0o600))
	reader, err := os.OpenFile(pipe, os.O_RDWR, 0)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	log = new(testenv.Log)
	go func() { _, _ = io.Copy(log, reader) }()
	return pipe, log
}

// loggedSwitch returns a [feed.switch] whose commands write their bin and state to a log. A bin
// whose target is "hang" never answers.
func loggedSwitch(t *testing.T, targets string) (table string, log *testenv.Log) {
	pipe, log := pipedLog(t)
	command := func(state string) string {
		return fmt.Sprintf(`["sh", "-c", '[ "$2" = hang ] && sleep 20; echo "$1 %s" >> "$0"', %q, "{bin}", "{target}"]`, state, pipe)
	}
	return fmt.Sprintf("[feed.switch]\ntype = \"command\"\ntargets = %s\ntimeout = \"2s\"\non = %s\noff = %s", targets, command("on"), command("off")), log
}

func TestSwitchesFollowJobsAndNeverCutOne(t *testing.T) {
	t.Parallel()
	table, switched := loggedSwitch(t, `["ok", "hang"]`)
	s := site{url: newBroker(t), bins: `off_delay = "100ms"`, feeds: fixedFeed("roof", 2, 1) + table}
	p, client, seen := s.start(t), dial(t, transport.Options{URL: s.url}), newRaw(t, rawOptions(s.url), "greenpack/rack/bins/+")
	p.Await(t, "until they are handed over")
	run(t, "", "greenpackd", "check", "--config", s.write(t)).want(0, "will not switch them off: roof-1, roof-2")
	testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "watch", "--url", s.url)).Await(t, "not handed over, so never switched off: 2")
	if early := switched.String() + seen.String(); early != "" {
		t.Fatalf("before the hand-over:\n%s", early)
	}
	tool(t, "enable", "--all", "--url", s.url).want(0, "every bin")
	switched.Await(t, "roof-1 off")
	seen.Await(t, "roof-1 off")
	if checked := run(t, "", "greenpackd", "check", "--config", s.write(t)).want(0); strings.Contains(checked.stdout, "handed over") {
		t.Error(checked.stdout)
	}
	ask(t, client, transport.Request{ID: "a", Size: 1})
	ask(t, client, transport.Request{ID: "b", Size: 1})
	switched.Await(t, "roof-1 on")
	seen.Await(t, "roof-2 on")
	awaitState(t, client, "rack", func(s *transport.State) bool { return strings.Contains(s.SwitchErrors["roof-2"], "did not finish") })

	tool(t, "drain", "roof-1", "--url", s.url).want(0, "drained")
	p.Stop(t, syscall.SIGTERM)
	p = s.start(t)
	switched.AwaitCount(t, "roof-1 on", 2)
	if strings.Count(switched.String()+seen.String(), "roof-1 off") != 2 {
		t.Errorf("a bin with a job went off:\n%s%s", switched, seen)
	}
	ask(t, client, transport.Request{Op: transport.Release, ID: "a"})
	switched.AwaitCount(t, "roof-1 off", 2)
	seen.AwaitCount(t, "roof-1 off", 2)
	tool(t, "submit", "--size", "1", "--url", s.url).want(1, "full")
	tool(t, "enable", "roof-1", "--url", s.url).want(0, "enabled")
	tool(t, "submit", "--size", "1", "--url", s.url).want(0, "roof-1")
	p.Stop(t, syscall.SIGTERM) // which ends the command that hangs
}

func TestASpareSwitchesNothingAndTakesOverOnlyWhenTold(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	first, client := (&site{url: url}).start(t), dial(t, transport.Options{URL: url})
	ask(t, client, transport.Request{ID: "a", Size: 1})
	table, switched := loggedSwitch(t, `["a", "b"]`)
	keys, address := withPage(t)
	s := site{url: url, top: keys, feeds: fixedFeed("roof", 2, 1) + table}
	spare := s.launch(t)
	spare.Await(t, "another agent with the same name")
	if strings.Contains(first.String(), "lost the broker") {
		t.Errorf("the spare took the session:\n%s", first)
	}
	first.Stop(t, os.Kill)
	if spare.Await(t, "greenpackd take-over"); strings.Contains(spare.String(), "msg=online") {
		t.Errorf("the spare went online:\n%s", spare)
	}
	awaitPage(t, address, `"wrong":["the name \"rack\" was last held by another journal`, "no sensor on the broker can be heard")
	if health := get(t, address+"/healthz"); !strings.Contains(health, "503") || !strings.Contains(health, "greenpackd take-over") {
		t.Error(health)
	}
	run(t, "", "greenpackd", "take-over", "--config", s.write(t)).want(0, "has taken the name")
	tool(t, "submit", "--url", url, "--agent", "rack", "--id", "a", "--size", "1", "--bin", "roof-1").want(0, "roof-1")
	tool(t, "enable", "--all", "--url", url, "--agent", "rack").want(0)
	if switched.Await(t, "roof-2 off"); strings.Contains(switched.String(), "roof-1 off") {
		t.Error(switched)
	}
}

func TestANewJournalFollowsOneWithoutJobsUnasked(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	first, client := (&site{url: url}).start(t), dial(t, transport.Options{URL: url})
	ask(t, client, transport.Request{ID: "a", Size: 1})
	ask(t, client, transport.Request{Op: transport.Release, ID: "a"})
	first.Stop(t, syscall.SIGTERM)
	(&site{url: url}).start(t)
}
