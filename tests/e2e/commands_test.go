package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestTheDemoTakesJobsAndAvoidsATakenPort(t *testing.T) {
	t.Parallel()
	taken := newBroker(t)
	p := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "demo", "--port", taken[strings.LastIndex(taken, ":")+1:]))
	p.Await(t, "demo placed")
	hint := regexp.MustCompile(`(?m)^  .* submit(?s:.*?)--size \S+`).FindString(p.String())
	if hint == "" || strings.Contains(hint, taken+" ") {
		t.Fatalf("the demo does not name a port of its own:\n%s", p)
	}
	run(t, "", "/bin/sh", "-c", hint+" --id mine").want(0, "placed")
	p.Await(t, "placed   mine")
	p.Await(t, "demo waiting")
	p.Await(t, "starting at once")
	if code := p.Stop(t, os.Interrupt); code != 0 || !strings.Contains(p.String(), "saved by waiting") {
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
	tool(t, append(replay, "--plot", "p.svg", "--policies")...).want(0, "blind best-fit", "lookahead", "lower bound", "waiting up to 12h", "no gain from waiting")
	tool(t, append(replay, "--days", "0.0625")...).want(0, "1 job from 2024-06-01 10:00 to 2024-06-01 11:30")
	tool(t, append(replay, "--start", "2025-01-01")...).want(1, "the first does at 2025-01-01 00:00", "covers 2024-06-01 10:00 to 2024-06-01 14:00", "choose another --start")

	s := site{url: deadBroker(t), feeds: fmt.Sprintf("[[feed]]\nname = \"f\"\nbins = 2\nsensor = {type = \"csv\", file = %q}\n", power) + fixedFeed("g", 1, 0)}
	run(t, "", "greenpackd", "sense", "--config", s.write(t)).want(0, "f:  100.0 W  G 0.500")
	history := testenv.Write(t, "h.csv", "entity_id,state,last_changed\nroof,50,2024-06-01 10:00\nroof,0,2024-06-01 12:00\nhouse,7,2024-06-01 10:00\nhouse,3,2024-06-01 12:00\n")
	picked := site{url: s.url, feeds: fmt.Sprintf("[[feed]]\nname = 'f'\nbins = 2\nsensor = {type = 'csv', file = %q, source = 'roof'}\n", history)}
	run(t, "", "greenpackd", "sense", "--config", picked.write(t)).want(0, "f:  50.0 W")
	tool(t, "replay", "--config", s.write(t), "--power", power, "--power", power, "--power-scale", "0,1").want(0, "made-up", "waiting up to 24h")
}

func TestCheckAndSense(t *testing.T) {
	t.Parallel()
	config := (&site{url: "tcp://127.0.0.1:1"}).write(t)
	if plain := run(t, "", "greenpackd", "check", "--config", config).want(0, "roof-1, roof-2"); strings.Contains(plain.stdout, "worst case") {
		t.Errorf("the paper's table came unasked:\n%s", plain.stdout)
	}
	run(t, "", "greenpackd", "check", "--config", config, "--bounds").want(0, "400 W", "0.500  2.000 to 2.000", "assumes a fixed G")
	run(t, "", "greenpackd", "sense", "--config", config).want(0, "roof:  400.0 W  G 0.500")
	run(t, "", "greenpackd", "check", "--config", testenv.Write(t, "c.toml", "nmae = 1")).want(1, "c.toml:1: unknown key", "did you mean name?")
	run(t, "0.5\n2\n", "greenpack", "pack", "-", "--green", "1", "--beta", "1").want(1, "standard input:2: the size 2")
	tool(t, "pack", "-", "--green", "-1", "--beta", "1").want(2, "--green must be from 0 to 1")
}
