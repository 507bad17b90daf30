package meters_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

var kinds = []energy.Server{{Watts: 200, IdleWatts: 60}, {Watts: 120, IdleWatts: 30}}

// bench has two servers of each kind, with a meter each or one for all.
type bench struct {
	*core.Core
	rand *rand.Rand
	jobs [4]string
	next int
}

func newBench(t *testing.T, shared bool) *bench {
	cfg := core.Config{
		MaxJobs: 16, Policy: core.Policy{Name: policy.FirstFit}, Bins: core.Bins{OffDelay: time.Hour},
		Feeds: []core.FeedConfig{{Bins: []string{"0", "1", "2", "3"}, Metered: shared}},
	}
	for i, kind := range kinds {
		cfg.Servers = append(cfg.Servers, core.Server{Kind: rack.Kind{Server: kind, Metered: !shared}, Bins: cfg.Feeds[0].Bins[2*i:][:2]})
	}
	c, err := core.New(cfg)
	testenv.Must(t, err)
	return &bench{Core: c, rand: rand.New(rand.NewPCG(1, 1))}
}

// load gives a bin one job of a size, or with 0 none.
func (b *bench) load(bin int, size float64) {
	b.Decide(&wire.Request{Op: wire.Release, ID: b.jobs[bin]}, false, new(wire.Decision))
	b.next++
	b.jobs[bin] = fmt.Sprint(b.next)
	b.Decide(&wire.Request{ID: b.jobs[bin], Size: size, Bin: fmt.Sprint(bin)}, false, new(wire.Decision))
}

func (b *bench) wait(d time.Duration) { b.SetTime(b.Now()+d, time.UnixMilli(1e12)) }

// read has a meter read some watts each minute for a time, with a noise that may be 0.
func (b *bench) read(name string, watts, noise float64, d time.Duration) {
	for range d / time.Minute {
		b.SetMeter(0, name, site.Reading{Value: watts * (1 + noise*b.rand.NormFloat64()), Quality: site.OK})
		b.wait(time.Minute)
	}
}

func TestBentCurvesAreLearnedFromEitherMeter(t *testing.T) {
	for _, shared := range []bool{false, true} {
		for _, factors := range [][2]float64{{2, 2}, {0.5, 2}, {0.5, 0.5}} {
			b := newBench(t, shared)
			var sizes [4]float64
			for step := range 2 * 24 * 60 {
				if bin := b.rand.IntN(4); step%10 == 0 {
					sizes[bin] = float64(b.rand.IntN(9)) / 8
					b.load(bin, sizes[bin])
				}
				var all float64
				for bin, size := range sizes {
					if watts := factors[bin/2] * kinds[bin/2].Draw(1, math.Pow(size, 0.6)); b.Power.Server(int32(bin)).On() {
						all += watts
						b.SetMeter(0, fmt.Sprint(bin), site.Reading{Value: watts * (1 + 0.02*b.rand.NormFloat64()), Quality: site.OK})
					}
				}
				b.read("", all, 0.02, time.Minute)
			}
			for i, g := range b.Rack.Groups() {
				if idle, busy := g.Kind.IdleWatts/kinds[i].IdleWatts, g.Kind.Watts/kinds[i].Watts; max(math.Abs(idle/factors[i]-1), math.Abs(busy/factors[i]-1)) > 0.1 {
					t.Errorf("one meter %v, kind %d: learned %.2f and %.2f times its watts, want %v", shared, i, idle, busy, factors[i])
				}
			}
		}
	}
}

func TestStandbyAndAFrozenMeterTeachNothing(t *testing.T) {
	standby, frozen := newBench(t, false), newBench(t, false)
	standby.load(0, 1)
	standby.read("0", 6, 0.02, 8*time.Hour)
	frozen.read("0", 70, 0, time.Minute)
	frozen.load(0, 1)
	frozen.read("0", 70, 0, 8*time.Hour)
	for name, b := range map[string]*bench{"standby": standby, "a frozen meter": frozen} {
		if g := b.Rack.GroupOf(0); g.Learned {
			t.Errorf("%s has taught %+v", name, g.Kind.Server)
		}
	}
}

func TestHigherWattsBindLimitsForTenTimesAsLongAsTheyWereSeen(t *testing.T) {
	for seen, lasts := range map[time.Duration]time.Duration{30 * time.Minute: 4 * time.Hour, 24 * time.Hour: 72 * time.Hour} {
		b := newBench(t, false)
		b.load(0, 1)
		b.read("0", 400, 0.02, seen)
		b.load(0, 0)
		b.load(1, 1)
		counted := func() float64 { return b.Draw.MostWatts(0) - b.Draw.BinExcess(0).Watts }
		b.wait(lasts - 20*time.Minute)
		before := counted()
		b.wait(40 * time.Minute)
		if after := counted(); before < 400 || math.Abs(after-260) > 1e-6 {
			t.Errorf("seen for %v: a full server counts as %.0f W just before %v, and %.0f W after; want over 400 and 260", seen, before, lasts, after)
		}
	}
}

func TestOtherWorkIsNeverLearnedAsIdle(t *testing.T) {
	b := newBench(t, false)
	for range 48 {
		for _, size := range []float64{0.1, 0.5, 0} {
			b.load(0, size)
			b.read("0", 60+200*size+30, 0.02, 30*time.Minute)
		}
	}
	if watts, idleWatts, busy := b.Meters.Busy(0); !busy {
		t.Errorf("%.0f W pass for idle, against %.0f", watts, idleWatts)
	}
}

func TestAServerThatIdlesOnLessIsSeenToWorkForSomeDays(t *testing.T) {
	b := newBench(t, false)
	b.load(0, 1)
	b.load(0, 0)
	b.read("0", 35, 0.01, 10*time.Minute)
	for _, want := range []bool{true, false} {
		b.read("0", 65, 0.01, time.Minute)
		if _, idleWatts, busy := b.Meters.Busy(0); busy != want {
			t.Errorf("at %v, 65 W against %.0f W idle: busy %v, want %v", b.Now(), idleWatts, busy, want)
		}
		b.wait(72 * time.Hour)
	}
}
