package e2e

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"periph.io/x/conn/v3/i2c"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

func TestAJobsLife(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	p := s.start(t)
	awaitRetained(t, s.url, "greenpack/rack/status")
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/#")
	seen.Await(t, "rack/status online")
	watch := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "watch", "--url", s.url))
	watch.Await(t, "rack is online")
	at := func(args ...string) result { return tool(t, append(args, "--url", s.url, "--agent", "rack")...) }

	at("submit", "--id", "a", "--size", "0.3").want(0, "placed   a  0.3 → roof-1, now 30% full\n")
	at("submit", "--id", "a", "--watts", "30").want(0, "(duplicate)")
	at("submit", "--id", "a", "--size", "0.4").want(1, "id_conflict")
	at("submit", "--id", "b", "--size", "0.3", "--ttl", "1h", "--json").want(0, `"bin":"roof-2"`)
	at("renew", "b", "--ttl", "0.05").want(0, "renewed")
	watch.Await(t, "rack expired  b")
	at("renew", "b").want(1, "expired")
	seen.Await(t, `"jobs":1,"bins_open":1,"load":0.3,"black":0,"cost":1`)
	at("release", "a", "nobody").want(1, "released a", "unknown_job")
	tool(t, "submit", "--url", s.url, "--agent", "other", "--size", "1", "--timeout", "200ms").want(1, "no decision", "timed out")

	seen.publish("greenpack/rack/jobs", `[{"id":7,"size":0.5},{"id":8}]`)
	seen.Await(t, `rack/decisions/json [{"seq":`)
	seen.Await(t, `"id":"8","status":"rejected"`)
	seen.publish("greenpack/rack/jobs", "\xdd\xff\xff\xff\xff")
	seen.Await(t, "cut short")

	if code := p.Stop(t, syscall.SIGTERM); code != 0 {
		t.Errorf("exit %d:\n%s", code, p)
	}
	seen.Await(t, "rack/status offline")
}

func TestTheWillSaysOffline(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), mqtt: `prefix = "site/one"`}
	seen := newRaw(t, rawOptions(s.url), "site/one/rack/status")
	s.start(t).Stop(t, os.Kill)
	seen.Await(t, "online\nsite/one/rack/status offline")
}

type keptOpen struct{ i2c.Bus }

func (keptOpen) Close() error { return nil }

// runWithChips runs an agent in this process until the test ends. Its chips have the addresses from 0x40 on.
func runWithChips(t *testing.T, s *site, chips ...i2c.Bus) {
	cfg, err := configs.Load(s.write(t))
	testenv.Must(t, err)
	done := make(chan error)
	go func() {
		done <- agent.Run(t.Context(), cfg, agent.Options{OpenI2C: func(_ string, address uint16) (i2c.BusCloser, error) {
			return keptOpen{chips[address-0x40]}, nil
		}})
	}()
	t.Cleanup(func() { testenv.Must(t, <-done) })
}

func TestThePanelsOutputChangesThePlacement(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: `[[feed]]
name = "roof"
bins = 4
smoothing = "0s"
stale_after = "2s"
sensor = {type = "ina226", shunt_ohms = 0.002, interval = "50ms"}`}
	chip := inatest.New(ina.INA226, 0x40, 0.002)
	chip.Fail(errors.New("remote I/O error"))
	runWithChips(t, &s, chip)
	client := dial(t, transport.Options{URL: s.url})
	for i, step := range []struct {
		change  func()
		quality string
		g       float64
		bin     string
	}{
		{func() {}, "stale", 0, "roof-1"},
		{func() { chip.Set(20, 10); chip.Fail(nil) }, "ok", 0.5, "roof-2"},
		{func() { chip.Reset(); chip.Set(20, 15) }, "ok", 0.75, "roof-1"},
		{func() { chip.Set(20, 10) }, "ok", 0.5, "roof-3"},
		{func() { chip.Fail(errors.New("remote I/O error")) }, "stale", 0, "roof-1"},
	} {
		step.change()
		awaitState(t, client, "rack", func(s *transport.State) bool {
			f := s.Feeds[0]
			return f.Quality == step.quality && math.Abs(f.G-step.g) < 1e-3 && (f.Quality == "ok" || strings.Contains(f.Error, "remote I/O"))
		})
		if d := ask(t, client, transport.Request{ID: fmt.Sprint(i), Size: 0.3}); d.Bin != step.bin || math.Abs(d.G-step.g) > 1e-3 {
			t.Errorf("step %d: %+v, want %s", i, d, step.bin)
		}
	}
}

func TestTheAgentPlacesAsPackDoes(t *testing.T) {
	t.Parallel()
	compare := func(t *testing.T, file, name string) {
		packed := objects[struct{ Assignment []int }](tool(t, "pack", file, "--policy", name, "--green", "0.75", "--beta", "6", "--json").want(0))[0]
		s := site{url: newBroker(t), top: "max_jobs = 20000", policy: fmt.Sprintf("name = %q\nbeta = 6", name), feeds: fixedFeed("f", len(packed.Assignment), 0.75)}
		s.start(t)
		decisions := objects[transport.Decision](tool(t, "submit", file, "--url", s.url, "--json", "--timeout", "1m").want(0))
		if len(decisions) != len(packed.Assignment) {
			t.Fatalf("%d decisions for %d items", len(decisions), len(packed.Assignment))
		}
		for i, d := range decisions {
			if want := fmt.Sprint("f-", packed.Assignment[i]+1); d.Bin != want {
				t.Fatalf("item %d: %+v, want %s", i, d, want)
			}
		}
	}
	var sizes strings.Builder
	for r := rand.New(rand.NewPCG(1, 2)); sizes.Len() < 25000; {
		fmt.Fprintln(&sizes, 1-r.Float64())
	}
	for _, name := range []string{"next-fit", "best-fit", "worst-fit", "harmonic"} {
		t.Run(name, func(t *testing.T) { compare(t, testenv.Write(t, "sizes", sizes.String()), name) })
	}
	t.Run("the authors' sizes", func(t *testing.T) {
		compare(t, testenv.Shared(t, "data", "items", "authors-weibull.txt"), "first-fit")
	})
}
