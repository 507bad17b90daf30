package e2e

import (
	"os"
	"testing"
)

func TestStatusSaysWhyAJobWaitsAndWhatToDoWithoutAnAgent(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 2, 0)}
	at := func(args ...string) []string { return append(args, "--url", s.url, "--agent", "rack") }
	p := s.start(t)
	tool(t, at("submit", "--id", "now", "--size", "1")...).want(0, "roof-1")
	tool(t, at("drain", "roof-2")...).want(0)
	tool(t, at("submit", "--id", "next", "--size", "1", "--wait", "1h")...).want(0, "waiting")
	tool(t, at("status")...).want(0, "1 job running on 1 of 2 servers, 1 waiting", "roof-1  now", "next  waits for room: only a drained server has any")
	tool(t, at("status", "--json")...).want(0, `"agent":"rack"`, `"waits_for":"drained_room"`)
	tool(t, at("jobs")...).want(0, "only a drained server has any")
	p.Stop(t, os.Interrupt)
	tool(t, at("status", "--timeout", "500ms")...).want(1, "no agent is online", "last reported at", "systemctl status greenpackd")
}
