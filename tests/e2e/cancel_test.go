package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestCancelWithdrawsOnlyJobsThatHoldNoServer(t *testing.T) {
	t.Parallel()
	const sooner = "sooner than planned"
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	s.start(t)
	at := func(args ...string) []string { return append(args, "--url", s.url, "--agent", "rack") }
	tool(t, at("submit", "--id", "waits", "--size", "0.5", "--wait", "1h")...).want(0, sooner)
	if placed := tool(t, at("submit", "--id", "runs", "--size", "0.5")...).want(0, "placed"); strings.Contains(placed.stderr, sooner) {
		t.Errorf("a job that runs was told of a plan: %s", placed.stderr)
	}
	tool(t, at("cancel", "runs", "typo", "waits")...).
		want(1, `"runs" was not cancelled: it has begun on roof-1`, `"typo" was not cancelled: the agent has no such job`, "released waits  withdrawn")
	tool(t, at("cancel", "waits")...).want(0, "withdrawn")

	waiting := s.startRun(t, "--id", "r", "--size", "1", "--wait", "1h", "--fallback-bin", "roof-2", "--", "echo", "began on", "{bin}")
	waiting.Await(t, sooner)
	blocked := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), at("submit", "--id", "b", "--size", "1", "--wait", "1h", "--block")...))
	blocked.Await(t, sooner)
	tool(t, at("cancel", "r", "b")...).want(0)
	if waiting.Exit(t) != 125 || !strings.Contains(waiting.String(), "was cancelled") || strings.Contains(waiting.String(), "began on") {
		t.Error(waiting)
	}
	if blocked.Exit(t) != 1 || !strings.Contains(blocked.String(), "cancelled while they waited: 1 of 1") {
		t.Error(blocked)
	}

	run(t, `[{"id": "stop", "pause": "stop", "size": 0.1, "wait": 3600, "bin": "roof-1"},
		{"id": "freeze", "pause": "freeze", "size": 0.1, "wait": 3600, "bin": "roof-1"}]`, "greenpack", at("submit", "-")...).want(0, "placed")
	run(t, `[{"op": "paused", "id": "stop", "turn": 1}, {"op": "paused", "id": "freeze", "turn": 1}]`, "greenpack", at("submit", "-")...).want(0, "frozen on")
	tool(t, at("cancel", "stop", "freeze")...).want(1, "released stop", `"freeze" was not cancelled`)
	tool(t, at("release", "runs", "freeze")...).want(0, "released runs  0.5 ← roof-1", "released freeze  0.1 ← roof-1, now empty")
	s.awaitEmpty(t)
}
