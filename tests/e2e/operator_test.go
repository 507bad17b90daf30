package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestASubmitterMayListUnderTheShippedACL(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := shipped(t, dir, false).URL()
	(&site{name: "rack1", url: url, mqtt: fmt.Sprintf("username = 'rack1'\npassword_file = '%s/rack1'", dir)}).start(t)
	tool(t, "jobs", "--url", url, "--username", "submitter", "--password-file", filepath.Join(dir, "submitter"), "--json").want(0, `{"jobs":[]}`)
}

func TestJobsAreListedAndEvicted(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	at := func(args ...string) result { return tool(t, append(args, "--url", s.url, "--agent", "rack")...) }
	at("submit", "--id", "dead\x1b", "--size", "0.5", "--bin", "roof-7", "--ttl", "1h").want(0, "roof-7")
	at("submit", "--size", "0.5", "--bin", "nowhere").want(1, "unknown_bin")
	at("submit", testenv.Write(t, "sizes", strings.Repeat("0.001\n", 1500))).want(0)
	at("jobs", "--bin", "roof-7").want(0, `"dead\x1b"  placed   roof-7  0.5`, "left of 1h00m")
	if jobs := objects[struct{ Jobs []transport.Job }](at("jobs", "--json").want(0))[0].Jobs; len(jobs) != 1501 || jobs[0].Bin != "roof-1" {
		t.Errorf("%d jobs", len(jobs))
	}
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	at("evict", "roof-7").want(0, "drained")
	seen.Await(t, `"status":"expired","bin":"roof-7"`)
	at("submit", "--id", "dead\x1b", "--size", "0.5").want(1, "(evicted)", "jobs that have ended")
}

func TestASubmitThatGivesUpLeavesNothing(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t).Stop(t, syscall.SIGTERM)
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	submit := []string{"submit", "--url", s.url, "--agent", "rack", "--size", "0.5", "--timeout", "300ms"}
	tool(t, submit...).want(1, "have been withdrawn")
	tool(t, append(submit, "--id", "mine")...).want(1, "asking again")
	s.start(t)
	seen.Await(t, `"id":"mine"`)
	if jobs, err := dial(t, transport.Options{URL: s.url}).Jobs(patient(t), "rack", testenv.Patience); len(jobs) != 1 || jobs[0].ID != "mine" {
		t.Error(jobs, err)
	}
}

func TestAnAnswerTooLargeForTheBrokerComesInParts(t *testing.T) {
	t.Parallel()
	s := site{url: testenv.NewMosquitto(t, testenv.Open+"max_packet_size 20000\n").Start(t).URL(), mqtt: "json = true"}
	p := s.start(t)
	sizes := testenv.Write(t, "sizes", strings.Repeat("0.001\n", 400))
	if decisions := objects[transport.Decision](tool(t, "submit", sizes, "--url", s.url, "--json", "--timeout", "1m").want(0)); len(decisions) != 400 {
		t.Errorf("%d decisions", len(decisions))
	}
	p.Await(t, "raise its max_packet_size")
	if jobs, err := dial(t, transport.Options{URL: s.url}).Jobs(patient(t), "rack", testenv.Patience); len(jobs) != 400 {
		t.Error(len(jobs), err)
	}
}

func TestAgentsThatSharedAClientIDEachGetWhatWasQueued(t *testing.T) {
	t.Parallel()
	for _, order := range [][]int{{0, 1}, {1, 0}} {
		url := testenv.NewMosquitto(t, testenv.Open+"max_inflight_messages 5\n").Start(t).URL()
		sites := []site{{url: url, name: "lab-rack1"}, {url: url, name: "rack1", mqtt: `prefix = "greenpack-lab"`}}
		roots := []string{"greenpack/lab-rack1/", "greenpack-lab/rack1/"}
		// What two stopped agents of the first release leave at a broker.
		newRaw(t, rawOptions(url).SetClientID("greenpack-lab-rack1").SetCleanSession(false), roots[0]+"jobs", roots[1]+"jobs").client.Disconnect(100)
		seen := newRaw(t, rawOptions(url), "+/+/decisions")
		const n = 20
		for _, root := range roots {
			seen.retain(root+"state", `{"jobs":0,"seq":0}`)
			for i := range n {
				seen.publish(root+"jobs", fmt.Sprintf(`{"id":%d,"size":0.01}`, i))
			}
		}
		var agents []*testenv.Process
		for started, i := range order {
			agents = append(agents, sites[i].start(t))
			seen.AwaitCount(t, `"duplicate":false`, n*(started+1))
		}
		for _, root := range roots {
			seen.publish(root+"jobs", `{"id":"later","size":0.01}`)
		}
		if seen.AwaitCount(t, `"id":"later"`, 2); strings.Contains(agents[1].String(), "lost the broker") {
			t.Errorf("they still share a session:\n%s", agents[1])
		}
	}
}

func TestARenamedFeedLeavesHomeAssistant(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), mqtt: "home_assistant = true", feeds: fixedFeed("old", 1, 1)}
	s.start(t).Stop(t, syscall.SIGTERM)
	seen := newRaw(t, rawOptions(s.url), "homeassistant/#")
	s.feeds = fixedFeed("new", 1, 1)
	s.start(t)
	seen.Await(t, "new_grid_wh/config {")
	seen.Await(t, "old_grid_wh/config \n")
}
