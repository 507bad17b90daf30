package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

func TestAJobSentInTheDarkOutlivesAKillAndStartsWithTheSun(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: sunFeed}
	sun, p := newSun(t, s.url), s.start(t)
	at := func(args ...string) []string { return append(args, "--url", s.url, "--agent", "rack") }
	tool(t, at("submit", "--id", "a", "--size", "0.5", "--duration", "1h", "--wait", "12h")...).want(0, "waiting  a  0.5  planned for", "in 11h59m")
	tool(t, at("submit", "--id", "b", "--size", "0.5", "--wait", "12h")...).want(0, "waiting")
	tool(t, at("submit", "--size", "0.5", "--wait", "169h")...).want(1, "--wait must be at most 7 days")
	blocked := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), at("submit", "--id", "c", "--size", "0.5", "--wait", "1h", "--block")...))
	blocked.Await(t, "waiting  c")
	p.Stop(t, os.Kill)
	s.start(t)
	tool(t, at("jobs")...).want(0, "a   waiting  -    0.5", "; by ")
	tool(t, at("start", "b")...).want(0, "placed   b")
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/decisions")
	sun.set(400)
	seen.Await(t, `"id":"a","status":"placed"`)
	if blocked.Exit(t) != 0 || !strings.Contains(blocked.String(), "waited") {
		t.Error(blocked)
	}
}

func TestTheChipStartsAWaitingJob(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: "[[feed]]\nname = 'roof'\nbins = 4\nsmoothing = '0s'\nsensor = {type = 'ina226', shunt_ohms = 0.002, interval = '50ms'}"}
	// The job is left by a process that is killed, and found by an agent here, which has the simulated chip.
	killed := s
	killed.dir, killed.feeds = t.TempDir(), fixedFeed("roof", 4, 0)
	p, client, job := killed.start(t), dial(t, transport.Options{URL: s.url}), transport.Request{ID: "a", Size: 1, Wait: 86400}
	if d := ask(t, client, job); d.Status != transport.Waiting {
		t.Fatalf("%+v", d)
	}
	p.Stop(t, os.Kill)
	s.dir = killed.dir
	chip := inatest.New(ina.INA226, 0x40, 0.002)
	chip.Set(20, 0)
	runWithChips(t, &s, chip)
	var statuses []transport.Status
	testenv.Must(t, client.Await(patient(t), "rack", func(d transport.Decision) {
		statuses = append(statuses, d.Status)
		chip.Set(20, 10)
	}, job))
	if got := slices.Compact(statuses); !slices.Equal(got, []transport.Status{transport.Waiting, transport.Placed}) {
		t.Error(got)
	}
}

func TestClientsWaitThroughARestartOfTheBroker(t *testing.T) {
	t.Parallel()
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	s := site{url: m.URL(), feeds: fixedFeed("roof", 4, 0)}
	s.start(t)
	python := testenv.Start(t, exec.Command(testenv.Tool(t, "/usr/bin/python3"), testenv.Root("docs", "examples", "client.py"), "127.0.0.1", fmt.Sprint(m.Port), "rack", "1.5"))
	python.Await(t, "'waiting'")
	var last transport.Decision
	testenv.Must(t, dial(t, transport.Options{URL: s.url}).Await(patient(t), "rack", func(d transport.Decision) {
		if last.Status == "" {
			m.Stop(t, os.Kill)
			time.Sleep(1500 * time.Millisecond) // so that both placements fall into the outage
			m.Start(t)
		}
		last = d
	}, transport.Request{ID: "a", Size: 1, Wait: 1}))
	if last.Status != transport.Placed || python.Exit(t) != 0 || !strings.Contains(python.String(), "'waited'") {
		t.Errorf("%+v\n%s", last, python)
	}
}

// sunFeed has four bins, and takes its output from a sun.
const sunFeed = "[[feed]]\nname = 'roof'\nbins = 4\nsmoothing = '0s'\nstale_after = '1h'\nsensor = {type = 'mqtt', topic = 'sun', interval = '50ms'}\n"

type sun struct{ *raw }

// newSun begins in the dark.
func newSun(t *testing.T, url string) sun {
	s := sun{newRaw(t, rawOptions(url))}
	s.set(0)
	return s
}

func (s sun) set(watts float64) { s.retain("sun", fmt.Sprint(watts)) }
