package e2e

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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
	seen := newRaw(t, rawOptions(s.url), "greenpack/rack/#")
	seen.Await(t, "rack/status online")
	watch := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "watch", "--url", s.url))
	watch.Await(t, "rack is online")
	at := func(args ...string) result { return tool(t, append(args, "--url", s.url, "--agent", "rack")...) }

	at("submit", "--id", "a", "--size", "0.3").want(0, "placed   a  0.3 → roof-1 (open)")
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

func TestThePanelsOutputChangesThePlacement(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: `[[feed]]
name = "roof"
bins = 4
smoothing = "0s"
stale_after = "2s"
sensor = {type = "ina226", shunt_ohms = 0.002, interval = "50ms"}`}
	cfg, err := configs.Load(s.write(t))
	testenv.Must(t, err)
	chip := inatest.New(ina.INA226, 0x40, 0.002)
	chip.Fail(errors.New("remote I/O error"))
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() {
		done <- agent.Run(ctx, cfg, agent.Options{OpenI2C: func(string, uint16) (i2c.BusCloser, error) { return keptOpen{chip}, nil }})
	}()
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
	stop()
	testenv.Must(t, <-done)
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

func TestTheDemoTakesJobsAndAvoidsATakenPort(t *testing.T) {
	t.Parallel()
	taken := newBroker(t)
	p := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "demo", "--port", taken[strings.LastIndex(taken, ":")+1:]))
	p.Await(t, "demo placed   job-1")
	hint := strings.Fields(regexp.MustCompile(`submit --url .*`).FindString(p.String()))
	if hint[2] == taken {
		t.Fatal("the demo names a port that is not its own")
	}
	tool(t, append(hint, "--id", "mine")...).want(0, "placed")
	p.Await(t, "placed   mine")
	if code := p.Stop(t, os.Interrupt); code != 0 {
		t.Errorf("exit %d:\n%s", code, p)
	}
	tool(t, "demo", "--port", "0", "--for", "1ms").want(0)
}

func TestTheFileCommands(t *testing.T) {
	t.Parallel()
	const sizes = "0.4\n0.4\n0.3\n0.3\n0.3\n0.3\n"
	for name, want := range map[string]string{
		"first-fit": `"tau":0,"bins":3,"black":0,"cost":3,"lower_bound":2,`, "exact": `"cost":2,"lower_bound":2,"gap":0,"optimal":true`,
		"offline": `"tau":null,"bins":2`, "aptas": `"bins":2`,
	} {
		run(t, sizes, "greenpack", "pack", "-", "--green", "1", "--beta", "1", "--policy", name, "--json").want(0, want)
	}
	tool(t, "bounds", "--green", "0.5", "--beta", "8", "--json").want(0, `"general_lower":1.2857`, `"next-fit":{"tau":0,"lower":2,"upper":2}`)
	tool(t, "sweep", "--figure", "beta", "--items", "50", "--green", "0.6", "--format", "png").want(0, "sweep/beta-uniform.csv", "sweep/beta-weibull.png")
}

func TestReplayPowerAndTheCSVSensor(t *testing.T) {
	t.Parallel()
	power := testenv.Write(t, "power.csv", "Zeit;Leistung [kW]\n01.06.2024 10:00;0,1\n01.06.2024 12:00;0\n")
	jobs := testenv.Write(t, "jobs.csv", "arrival,duration,watts\n0,4h,100\n3h,60,50\n")
	tool(t, "power", power, "--json").want(0, `"samples":2,"start":"2024-06-01T10:00:00Z"`, `"peak_watts":100,"energy_wh":200`)
	replay := []string{"replay", "--power", power, "--jobs", jobs, "--bins", "2", "--bin-watts", "100", "--idle-watts", "10", "--beta", "4"}
	tool(t, append(replay, "--policy", "first-fit", "--json")...).
		want(0, `"cost":11,"bin_hours":3,"black_hours":2,"green_wh":200,"grid_wh":130,"switchings":2,"rejected":0,"assignment":[0,1]`)
	tool(t, append(replay, "--plot", "p.svg")...).want(0, "blind best-fit", "lookahead", "lower bound", "Use ")
	tool(t, append(replay, "--start", "2025-01-01")...).want(1, "choose another --start")

	s := site{url: deadBroker(t), feeds: fmt.Sprintf("[[feed]]\nname = \"f\"\nbins = 2\nsensor = {type = \"csv\", file = %q}\n", power) + fixedFeed("g", 1, 0)}
	run(t, "", "greenpackd", "sense", "--config", s.write(t)).want(0, "f:  100.0 W  G 0.500")
	tool(t, "replay", "--config", s.write(t), "--power", power, "--power", power, "--power-scale", "0,1").want(0, "made up", "Use ")
}

func TestCheckAndSense(t *testing.T) {
	t.Parallel()
	config := (&site{url: "tcp://127.0.0.1:1"}).write(t)
	run(t, "", "greenpackd", "check", "--config", config).want(0, "roof-1, roof-2", "400 W", "0.500  2.000 to 2.000", "assumes a fixed G")
	run(t, "", "greenpackd", "sense", "--config", config).want(0, "roof:  400.0 W  G 0.500")
	run(t, "", "greenpackd", "check", "--config", testenv.Write(t, "c.toml", "nmae = 1")).want(1, "c.toml:1: unknown key", "did you mean name?")
	run(t, "0.5\n2\n", "greenpack", "pack", "-", "--green", "1", "--beta", "1").want(1, "standard input:2: the size 2")
	tool(t, "pack", "-", "--green", "-1", "--beta", "1").want(2, "--green must be from 0 to 1")
}
