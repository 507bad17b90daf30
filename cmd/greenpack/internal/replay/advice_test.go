package replay

import (
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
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
		return &Saving{blind, blind, []Waited{{6 * 3600, row("p", gridWh[0], 0, 0)}, {86400, row("p", gridWh[1], 0, 0)}}}
	}
	for _, c := range []struct {
		rows   []Result
		saving *Saving
		want   []string
	}{
		{[]Result{blind, row("spread", 12000, 80, 0), row("tight", 9000, 95, 0)}, nil,
			[]string{"Use tight: it saves 1.0 kWh of grid energy (-10%)", "spread has a lower cost than tight, but it draws 3.0 kWh more", `name = "lookahead"`, `sharing = "pooled"`}},
		{[]Result{blind, row("same", 9990, 99, 0), row("picky", 5000, 50, 7)}, tried(9980, 9970),
			[]string{"no gain from the choice of policy", "picky has a lower grid energy than same, but it rejects 7 more jobs", "no gain from waiting"}},
		{[]Result{billed(blind, -2), billed(row("green", 9000, 100, 0), -1), billed(row("thrifty", 11000, 100, 0), -3)}, nil, []string{"Use thrifty: it saves 1.00 on the bill (-50%)"}},
		{[]Result{blind}, tried(6000, 5990), []string{"Use p, and submit jobs with --wait 6h: that saves 4.0 kWh", "[policy]"}},
		{[]Result{blind}, tried(6000, 3000), []string{"--wait 24h"}},
	} {
		a := Advise(&Comparison{Policies: c.rows}, c.saving)
		said := strings.Join(append(a.Sentences, a.Config...), "\n")
		for _, want := range c.want {
			if !strings.Contains(said, want) {
				t.Errorf("want %q in\n%s", want, said)
			}
		}
	}
}

func TestAShortOutputGetsACaveatAndALateWaitLoses(t *testing.T) {
	power := testenv.Write(t, "p", "time,W\n2024-06-01 00:00,0\n2024-06-01 01:00,0\n")
	s := scenario(t, readJobs(t, testenv.Write(t, "j", "arrival,duration,size\n0,3600,1\n")), power, "2024-06-01T00:00", 1)
	saving, err := s.TryWaits(pooled(1), "", []time.Duration{time.Hour, 6 * time.Hour})
	testenv.Must(t, err)
	if notes := s.Caveats(saving); len(notes) != 0 {
		t.Error(notes)
	}
	saving.Waiting[0].Late = 1
	if notes := s.Caveats(saving); len(notes) != 1 || !strings.Contains(notes[0], "ends before 1 of the waiting jobs start") {
		t.Error(notes)
	}
}
