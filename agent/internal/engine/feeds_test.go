package engine

import (
	"maps"
	"math/rand/v2"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/views"
	"greenpack/policy"
	"greenpack/transport/wire"
)

func TestWorkMovesToTheSunnyFeed(t *testing.T) {
	r := newRig(t, testConfig(2, 2), newFakeDisk())
	r.ask(`[{"id":1,"size":0.1},{"id":2,"size":0.1}]`, "1 placed a-1 open, 2 placed a-1 fit")
	r.shine(1, 100)
	// Opening b-1 costs 1, and a-1 only 0.5; but a job's share of b-1 is 0.2.
	r.ask(`[{"id":3,"size":0.1},{"id":4,"size":0.4},{"id":5,"size":0.5},{"id":6,"size":0.3}]`,
		"3 placed b-1 open, 4 placed b-1 fit, 5 placed b-2 open, 6 placed a-1 fit")
	r.shine(0, 200)
	r.ask(`[{"id":7,"size":0.5},{"id":8,"size":1},{"id":9,"size":0.5},{"id":10,"size":0.6}]`,
		"7 placed a-1 fit, 8 placed a-2 open, 9 placed b-1 spill, 10 rejected full")
}

func TestSmallJobsFindTheSunnyFeedUnderEveryPolicy(t *testing.T) {
	for _, name := range policy.Names() {
		for _, sharing := range []core.Sharing{core.Equal, core.Pooled} {
			cfg := testConfig(2, 2)
			cfg.Policy.Name, cfg.Feeds[0].Sharing, cfg.Feeds[1].Sharing = name, sharing, sharing
			r := newRig(t, cfg, newFakeDisk())
			r.ask(`{"id":1,"size":0.02,"duration":600}`, "1 placed a-1 open")
			r.shine(1, 150)
			r.ask(`[{"id":2,"size":0.02,"duration":600},{"id":3,"size":0.02}]`, "2 placed b-1 open, 3 placed b-1 fit")
		}
	}
}

func TestOneFeedDecidesAsItsPolicy(t *testing.T) {
	for _, name := range policy.PaperNames() {
		cfg := testConfig(300)
		cfg.Policy.Name, cfg.MaxJobs = name, 300
		r, random := newRig(t, cfg, newFakeDisk()), rand.New(rand.NewPCG(1, 1))
		r.shine(0, 0.6*300*100)
		sizes := make([]policy.Size, 300)
		for i := range sizes {
			sizes[i] = policy.SizeOf(1 - random.Float64())
		}
		want, _ := policy.Pack(packerOf(cfg), policy.SizeOf(0.6), sizes)
		for i, size := range sizes {
			var d wire.Decision
			if r.core.Decide(&wire.Request{ID: string(rune('A' + i)), Size: size.Float()}, false, &d); d.Bin != cfg.Feeds[0].Bins[want.Assignment[i]] {
				t.Fatalf("%s, item %d: %+v", name, i, d)
			}
		}
	}
}

func TestPooledBinsAreFilledAndShareTheirGreen(t *testing.T) {
	cfg := testConfig(4)
	cfg.Feeds[0].Sharing = core.Pooled
	r := newRig(t, cfg, newFakeDisk())
	r.shine(0, 120)
	got := r.send(`[{"id":1,"size":0.5},{"id":2,"size":0.5},{"id":3,"size":0.5}]`)
	r.want(got, "1 placed a-1 open, 2 placed a-1 fit, 3 placed a-2 open")
	if s := views.State(r.core); got[1].Cost != 0 || got[2].Cost != 2.5 || got[2].Limit != 1 || s.Black != 0.3 || s.GreenRoomWatts != 0 {
		t.Errorf("%+v\n%+v", got, s)
	}
}

func (r *rig) wantPower(want ...bool) {
	r.tb.Helper()
	all := map[string]bool{}
	for b, on := range want {
		all[r.core.Rack.Bin(int32(b)).Name] = on
	}
	if !maps.Equal(r.power, all) {
		r.tb.Fatalf("got %v, want %v", r.power, all)
	}
}

func TestBinsGoOffAfterTheirDelayAndPoweredOnesComeFirst(t *testing.T) {
	r := newRig(t, testConfig(3), newFakeDisk())
	r.send(`[{"id":1,"size":1},{"id":2,"size":1},{"op":"release","id":1}]`)
	r.wait(3 * time.Minute)
	r.send(`{"op":"release","id":2}`)
	r.wait(2*time.Minute - 1)
	r.wantPower(true, true, false)
	r.wait(1)
	r.wantPower(false, true, false)

	r = newRig(t, testConfig(3), r.disk)
	r.wait(time.Minute)
	r.wantPower(false, true, false)
	r.ask(`{"id":3,"size":1}`, "3 placed a-2 open")
	r.wait(time.Hour)
	r.wantPower(false, true, false)
}

func TestADrainedBinKeepsItsJobsAndGetsNoMore(t *testing.T) {
	r := newRig(t, testConfig(2), newFakeDisk())
	r.ask(`[{"id":1,"size":0.5},{"op":"drain","bin":"a-1"},{"id":2,"size":0.5}]`, "1 placed a-1 open, drained a-1, 2 placed a-2 open")
	r = newRig(t, testConfig(2), r.disk)
	r.ask(`[{"id":3,"size":0.5},{"id":4,"size":0.5}]`, "3 placed a-2 fit, 4 rejected full")
	r.wait(time.Hour)
	r.wantPower(true, true)
	r.ask(`[{"op":"enable","bin":"a-1"},{"op":"enable","bin":"a-1"},{"id":5,"size":0.5}]`, "enabled a-1, enabled a-1 again, 5 placed a-1 fit")
}
