package draw

import (
	"math"
	"testing"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
)

// bench has two servers with meters, of 50 W idle and 200 W more, behind a grid meter that settles in four minutes.
type bench struct {
	*Model
	t *testing.T
}

func newBench(t *testing.T, stagger time.Duration) *bench {
	b := &bench{t: t}
	servers := power.New(power.Config{
		Servers: make([]power.Wiring, 2), Staggers: []time.Duration{stagger},
		Changed: func(bin int32, before power.Server) { b.PowerChanged(bin, &before) },
	})
	bins, err := rack.New(rack.Config{
		Policy: policy.FirstFit, Power: servers, Feeds: []rack.FeedConfig{{Bins: []string{"a", "b"}}},
		Kinds: []rack.Kind{{Server: energy.Server{Watts: 200, IdleWatts: 50}, Metered: true}},
	})
	testenv.Must(t, err)
	b.Model = New(bins, servers, []FeedConfig{{Metered: true, Imports: true, Settle: 4 * time.Minute}})
	servers.Start(false)
	return b
}

func (b *bench) start(bin int32, size float64) *rack.Need {
	n := b.rack.NeedOf(&jobs.Job{Size: policy.SizeOf(size), PlacedAt: b.now}, new(jobs.Ask))
	b.power.Use(bin)
	b.Count(bin, &n, 1)
	b.power.TakeOn()
	return &n
}

func (b *bench) wait(d time.Duration) {
	b.power.SetTime(b.now + d)
	b.SetTime(b.now + d)
	b.power.TakeOn()
}

func (b *bench) want(what string, got, want float64) {
	b.t.Helper()
	if math.Abs(got-want) > 1e-6 {
		b.t.Errorf("%s: %v W, want %v", what, got, want)
	}
}

func (b *bench) wantDraw(when string, likely, most float64) {
	b.t.Helper()
	b.want(when+", likely", b.Watts(0), likely)
	b.want(when+", at most", b.MostWatts(0), most)
}

func TestAReadingLowersOnlyTheLikelyDrawAndHidesNoOtherWork(t *testing.T) {
	b := newBench(t, 0)
	b.start(0, 0.25)
	b.Measure(0, 60)
	b.wantDraw("before the job is busy", 60, 100)
	b.wait(time.Hour)
	b.Measure(0, 180)
	b.start(0, 0.5)
	b.wantDraw("with other work and a new job", 280, 280)
	b.Measure(0, 180)
	b.wantDraw("before that job is busy", 180, 280)
	b.wait(7 * time.Minute)
	b.Measure(0, 180)
	b.wantDraw("later", 180, 200)
}

func TestAFailedMeterCountsForSomeHours(t *testing.T) {
	for name, fail := range map[string]func(*bench){
		"a server's": func(b *bench) { b.Measure(0, 400); b.Unmeasure(0, b.BinExcess(0)) },
		"a feed's":   func(b *bench) { b.MeasureFeed(0, 400); b.UnmeasureFeed(0, b.FeedExcess(0)) },
	} {
		b := newBench(t, 0)
		b.start(0, 1)
		fail(b)
		b.wait(failedFor - time.Second)
		b.wantDraw(name, 250, 400)
		b.wait(time.Second)
		b.wantDraw(name+", in the end", 250, 250)
	}
}

func TestLearningOnlyRaisesWhatLimitsCount(t *testing.T) {
	for _, c := range []struct {
		factor       float64
		binds        bool
		likely, most float64
	}{{0.5, true, 125, 250}, {1.02, true, 255, 250}, {2, true, 500, 515}, {2, false, 500, 250}} {
		b := newBench(t, 0)
		learned := lineOf(energy.Server{Watts: 200 * c.factor, IdleWatts: 50 * c.factor})
		b.Learn(0, &learned, map[bool]*Curve{true: &learned, false: {}}[c.binds])
		b.start(0, 1)
		b.wantDraw("a full server", c.likely, c.most)
	}
}

func TestAStartCountsUntilTheGridMeterCanHaveShownIt(t *testing.T) {
	b := newBench(t, 10*time.Minute)
	b.wait(time.Hour)
	old := b.start(0, 0.5)
	b.start(1, 1)
	b.want("at first", b.UnshownWatts(0), 400)
	b.wait(9 * time.Minute)
	b.want("while the second server waits for its stagger", b.UnshownWatts(0), 250)
	b.wait(time.Minute)
	b.Count(0, old, -1)
	b.want("after the end of a job that was shown", b.UnshownWatts(0), 250)
	b.Count(0, b.start(0, 1), -1)
	b.want("after one that came and went", b.UnshownWatts(0), 250)
	b.wait(5 * time.Minute)
	b.want("once it has settled", b.UnshownWatts(0), 0)
}
