package preempt_test

import (
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/preempt"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// running has jobs in their bins, on three servers of 50 W idle and 200 W more.
func running(t *testing.T, drawWatts float64, all ...wire.Request) *core.Core {
	c, err := core.New(core.Config{
		MaxJobs: 8, Policy: core.Policy{Name: policy.FirstFit}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 200, IdleWatts: 50}}},
		Feeds: []core.FeedConfig{{Bins: []string{"a", "b", "c"}, Config: site.Config{Limit: site.Limit{DrawWatts: drawWatts}}}},
	})
	testenv.Must(t, err)
	for i := range all {
		c.Decide(&all[i], false, new(wire.Decision))
	}
	return c
}

func asked(c *core.Core) (ids []string) {
	for slot := range c.Preempt.Running() {
		if c.Jobs.Turns(slot).Cause != jobs.NoCause {
			ids = append(ids, c.Jobs.ID(slot))
		}
	}
	return ids
}

func green(id, bin string, size float64) wire.Request {
	return wire.Request{ID: id, Bin: bin, Size: size, Pause: wire.Stop, GreenOnly: true}
}

func TestLoadIsShedFromGreenOnlyWorkAndThenByTheWaitThatIsLeft(t *testing.T) {
	for watts, want := range map[float64][]string{250: {"green"}, 251: {"patient", "green"}, 600: {"urgent", "patient", "green"}} {
		c := running(t, 0, wire.Request{ID: "urgent", Bin: "a", Size: 1, Pause: wire.Stop},
			wire.Request{ID: "patient", Bin: "b", Size: 1, Pause: wire.Stop, Wait: 86400}, green("green", "c", 1))
		for range 2 { // those that have been asked count as gone
			c.Preempt.ShedLoad(gate.Verdict{Obstacle: gate.Limit, HeldBy: jobs.HoldOf(wire.DrawLimit, jobs.Exceeded), ExcessWatts: watts}, false, 0)
		}
		if got := asked(c); !slices.Equal(got, want) {
			t.Errorf("for %v W: %v, want %v", watts, got, want)
		}
	}
}

func TestGreenOnlyWorkGivesWayOnlyWhereThatHelps(t *testing.T) {
	other := wire.Request{ID: "other", Bin: "a", Size: 1}
	for name, each := range map[string]struct {
		drawWatts float64
		there     []wire.Request
		want      []string
	}{
		"room, from the least":   {0, []wire.Request{other, green("large", "b", 0.9), green("small", "c", 0.1)}, []string{"small"}},
		"power":                  {520, []wire.Request{other, green("g", "b", 0.5)}, []string{"g"}},
		"room and power":         {520, []wire.Request{other, green("g", "b", 0.1), green("h", "c", 0.1)}, []string{"g", "h"}},
		"too little to give way": {490, []wire.Request{other, green("g", "b", 0.5)}, nil},
	} {
		c := running(t, each.drawWatts, each.there...)
		r := gate.Request{Need: c.Rack.NeedOf(&jobs.Job{Bin: slots.None, Size: policy.Full}, new(jobs.Ask)), Slot: slots.None}
		if gives := c.Preempt.PreemptFor(&r, rack.AnyFeed, slots.None, 0); gives != (each.want != nil) || !slices.Equal(asked(c), each.want) {
			t.Errorf("%s: %v give way (%v), want %v", name, asked(c), gives, each.want)
		}
	}
}

func TestTheBackoffDoublesUntilATurnLasts(t *testing.T) {
	turns := jobs.Turns{Cause: jobs.OverLimit, AskedAt: time.Minute}
	for _, minutes := range []int{1, 2, 4, 8, 16, 32, 64, 128, 256, 256} {
		if preempt.Pause(&turns, 0, time.Hour, true); preempt.Backoff(&turns) != time.Duration(minutes)*time.Minute {
			t.Fatalf("got %v, want %d minutes", preempt.Backoff(&turns), minutes)
		}
	}
	turns.AskedAt = time.Hour
	if preempt.Pause(&turns, 0, time.Hour, true); preempt.Backoff(&turns) != time.Minute {
		t.Errorf("after a long turn: %v, want a minute", preempt.Backoff(&turns))
	}
}
