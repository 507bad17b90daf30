package replay

import (
	"strings"
	"testing"
	"time"
)

func TestAdvice(t *testing.T) {
	row := func(name string, gridWh, cost float64, rejected int) Result {
		return Result{Policy: name, GridWh: gridWh, Cost: cost, Rejected: rejected, cfg: pooled(1)}
	}
	billed := func(r Result, bill float64) Result {
		r.Bill = &bill
		return r
	}
	blind := row(Blind, 10000, 100, 0)
	tried := func(gridWh ...float64) *Saving {
		return &Saving{AtOnce: blind, PolicyAtOnce: blind, Waiting: []Waited{{6 * 3600, row("p", gridWh[0], 0, 0)}, {86400, row("p", gridWh[1], 0, 0)}}}
	}
	for _, c := range []struct {
		rows   []Result
		saving *Saving
		want   []string
	}{
		{[]Result{blind, row("spread", 12000, 80, 0), row("tight", 9000, 95, 0)}, nil,
			[]string{"Use tight: it saves 1.0 kWh of grid energy (10%)", "spread has a lower cost than tight, but it draws 3.0 kWh more", `name = "lookahead"`, `sharing = "pooled"`}},
		{[]Result{blind, row("same", 9990, 99, 0), row("picky", 5000, 50, 7)}, tried(9980, 9970),
			[]string{"no gain from the choice of policy", "picky has a lower grid energy than same, but it rejects 7 more jobs", "no gain from waiting"}},
		{[]Result{billed(blind, -2), billed(row("green", 9000, 100, 0), -1), billed(row("thrifty", 11000, 100, 0), -3)}, nil, []string{"Use thrifty: it saves 1.00 on the bill, for 1.0 kWh more grid energy (10%), against"}},
		{[]Result{blind}, tried(6000, 5990), []string{"Letting jobs wait up to 6h saves 4.0 kWh of grid energy (40%) in 3 days.\nThat is against", "submit jobs with --wait 6h", "[policy]"}},
		{[]Result{blind}, tried(6000, 3000), []string{"--wait 24h"}},
	} {
		a := (&Scenario{end: 72 * time.Hour}).Advise(&Comparison{Policies: c.rows}, c.saving)
		said := strings.Join(append(a.Sentences, a.Config...), "\n")
		for _, want := range c.want {
			if !strings.Contains(said, want) {
				t.Errorf("want %q in\n%s", want, said)
			}
		}
	}
}

func TestALateWaitLosesUnlessTheBaselineQueuesAsMany(t *testing.T) {
	s := Saving{Waiting: []Waited{{3600, Result{GridWh: 90}}, {7200, Result{GridWh: 50, Late: 3}}}}
	if s.Best().WaitSeconds != 3600 {
		t.Error("a wait that makes jobs late is the best")
	}
	if s.AtOnce.Queued = 3; s.Best().WaitSeconds != 7200 {
		t.Error("jobs that find no room anyway count against a wait")
	}
}
