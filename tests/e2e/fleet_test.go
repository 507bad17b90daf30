package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// sunOf is a feed of two servers whose output a test publishes.
func sunOf(name string) string {
	return fmt.Sprintf("[[feed]]\nname = %q\nbins = 2\nsharing = \"pooled\"\nsmoothing = \"0s\"\n[feed.sensor]\ntype = \"mqtt\"\ntopic = \"sun/%s\"\n", name, name)
}

func TestAFileOfJobsIsSpreadAndEachCommandFindsItsJob(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	for name, g := range map[string]float64{"dark": 0, "east": 0.5, "west": 0.5} {
		(&site{name: name, url: url, policy: `name = "lookahead"`, feeds: fixedFeed("f", 2, g)}).start(t)
	}
	at := func(args ...string) result { return tool(t, append(args, "--url", url)...) }
	placed := at("submit", testenv.Write(t, "jobs", strings.Repeat("0.5\n", 12)), "--id", "j").want(0).stdout
	if first := strings.Join(strings.Split(placed, "\n")[:4], "\n"); strings.Contains(first, "at dark") || strings.Count(placed, "at dark") != 4 {
		t.Errorf("the sun is not used first, or the room not used up:\n%s", placed)
	}
	at("submit", "--size", "0.5").want(1, "full")
	at("submit", "--size", "0.5", "--wait", "1h", "--id", "later", "--agent", "nowhere", "--agent", "e*").want(0, "waiting")
	awaitState(t, dial(t, transport.Options{URL: url}), "east", func(s *transport.State) bool { return s.Waiting == 1 })
	at("status").want(0, "\ndark ", "\nin all ", "east and west both read 100 W and have no grid meter")
	at("jobs").want(0, "east has 5 jobs", "In all: 13 jobs at 3 sites")
	at("jobs", "--json", "--agent", "west,dark").want(0, `"agent":"west"`, `"agent":"dark"`)
	at("report").want(0, "\nsite ", "\nwest ", "\nin all ")
	at("cancel", "j-1").want(1, "it has begun on f-")
	at("start", "later").want(0, "at east")
	at("cancel", "l*").want(0, "withdrawn", "at east")
	at("release", "j-1", "j-2", "j-12").want(0, "at east", "at west", "at dark")
	at("release", "none").want(1, "unknown_job")
	for _, name := range []string{"east", "west"} {
		at("submit", "--size", "0.1", "--id", "twice", "--agent", name).want(0)
	}
	at("release", "twice").want(1, `several agents have a job "twice"`)
}

func TestAWaitingCommandMovesToTheSunAndAwayFromADeadAgent(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	client, agents := dial(t, transport.Options{URL: url}), map[string]*testenv.Process{}
	shine := func(name, watts string) { testenv.Must(t, client.Publish(patient(t), "sun/"+name, []byte(watts))) }
	start := func(name string) {
		agents[name] = (&site{name: name, url: url, policy: `name = "lookahead"`, feeds: sunOf(name)}).start(t)
	}
	command := func(id, wait string) *testenv.Process {
		return testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "run", "--url", url, "--id", id, "--size", "0.5", "--wait", wait, "--", "echo", "ran at {agent}"))
	}
	start("north")
	moves := command("moves", "1h")
	moves.Await(t, "waiting")
	start("south")
	awaitState(t, client, "south", func(s *transport.State) bool { shine("south", "200"); return s.GreenRoomWatts > 100 })
	if moves.Exit(t) != 0 || strings.Count(moves.String(), "ran at") != 1 || !strings.Contains(moves.String(), "ran at south") {
		t.Error(moves)
	}
	awaitState(t, client, "north", func(s *transport.State) bool { return s.Waiting+s.Jobs == 0 })

	shine("south", "0")
	awaitState(t, client, "south", func(s *transport.State) bool { return s.GreenRoomWatts == 0 })
	flees := command("flees", "20s")
	flees.Await(t, "waiting")
	from, to := "north", "south"
	if strings.Contains(flees.String(), "asking south") {
		from, to = to, from
	}
	agents[from].Stop(t, os.Kill)
	if flees.Exit(t) != 0 || !strings.Contains(flees.String(), "ran at "+to) {
		t.Error(flees)
	}
}

// BenchmarkFleet follows one job at a time from its search to its release, and counts the messages to and from agents.
func BenchmarkFleet(b *testing.B) {
	for _, agents := range []int{1, 10, 100} {
		b.Run(fmt.Sprint(agents, "-agents"), func(b *testing.B) {
			url := testenv.NewMosquitto(b, testenv.Open).Start(b).URL()
			for i := range agents {
				(&site{name: fmt.Sprint("site-", i), url: url, policy: `name = "lookahead"`, feeds: fixedFeed("f", 8, float64(i%7)/7)}).start(b)
			}
			var messages atomic.Int64
			client, counter := dial(b, transport.Options{URL: url}), dial(b, transport.Options{URL: url})
			ctx, stop := context.WithCancel(b.Context())
			defer stop()
			listening := make(chan struct{}, 1)
			go func() { // it ends with ctx
				_ = counter.Listen(ctx, []string{"greenpack/+/jobs", "greenpack/+/decisions"}, func() { listening <- struct{}{} }, func(string, []byte, bool) { messages.Add(1) })
			}()
			<-listening
			states, err := client.Agents(patient(b))
			testenv.Must(b, err)
			view := transport.Fleet(states)
			for i := 0; b.Loop(); i++ {
				job := transport.Request{ID: fmt.Sprint("job-", i), Size: 0.25, Duration: 3600, Wait: 43200}
				offers, err := client.Rank(ctx, view, job)
				testenv.Must(b, err)
				for _, r := range []transport.Request{job, {Op: wire.Release, ID: job.ID}} {
					_, err = client.Do(ctx, offers[0][0].Agent, r)
					testenv.Must(b, err)
				}
				view.Count(offers[0][0].Agent, -1)
			}
			b.ReportMetric(float64(messages.Load())/float64(b.N), "messages/job")
		})
	}
}

func TestAJobThatNamesABinGoesToItsSiteAndARunnerRemembersWhereItsJobsWait(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	home := site{name: "home", url: url, feeds: fixedFeed("nas", 1, 0) + fixedFeed("f", 1, 0)}
	agent := home.start(t)
	u := newOwner(t, url, "")
	u.runner = testenv.Start(t, u.command("runner"))
	u.runner.Await(t, "msg=running")
	u.detach("waits", "echo {agent} >> ran", "--wait", "30s")
	awaitState(t, dial(t, transport.Options{URL: url}), "home", func(s *transport.State) bool { return s.Waiting == 1 })
	u.runner.Stop(t, os.Kill)
	agent.Stop(t, os.Kill)

	(&site{name: "far", url: url, feeds: fixedFeed("f", 1, 1)}).start(t)
	u.tool("start", "waits").want(1, `"home" last reported`)
	u.tool("status", "--json", "--agent", "*").want(0, `"sites"`, "home is offline")
	u.runner = testenv.Start(t, u.command("runner"))
	u.awaitFile("ran", "far\n")
	home.start(t)
	awaitState(t, dial(t, transport.Options{URL: url}), "home", func(s *transport.State) bool { return s.Waiting+s.Jobs == 0 && s.Seq > 1 })

	for _, flag := range []string{"--bin", "--fallback-bin"} {
		u.tool("run", "--size", "0.5", flag, "nas-1", "--", "echo", "at {agent}").want(0, "at home")
	}
	u.tool("run", "--size", "0.5", "--bin", "f-1", "--", "true").want(125, `choose one of ["far" "home"]`)
	u.tool("watch", "--agent", "h*", "--for", "1s").want(0, "home is online")
}
