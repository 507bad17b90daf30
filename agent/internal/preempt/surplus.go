package preempt

import (
	"math"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
)

const (
	// ReviewEvery is how often Watch is called while there are green-only jobs.
	ReviewEvery = 10 * time.Second
	// shortFor is how long the surplus may be gone before green-only jobs pause. A cloud or a kettle has passed by then.
	shortFor = 4 * time.Minute
	// shortAfterRestart is how much of that a new run of the agent takes to have passed.
	shortAfterRestart = 3 * time.Minute
	// steadyFor is how long a surplus has to last, at least, for a further turn.
	steadyFor = time.Minute
	// shortShare of the green-only jobs' watts may be missing, since meters and estimates err.
	shortShare = 0.1
)

// surplus is how a feed's spare power has gone of late.
type surplus struct {
	watchedAt time.Duration
	short     time.Duration // grows while it is gone, and shrinks half as fast while it is there
	// The least that was there for the bins, in the present stretch of steadyFor and in the one before.
	least, leastBefore float64
	stretchAt          time.Duration
	// takenWatts is what other jobs have begun to draw since watchedAt.
	takenWatts float64
}

// Resume is called once, with the running time, when the jobs of an earlier run have been restored.
func (t *Table) Resume(now time.Duration) {
	for i := range t.feeds {
		f := &t.feeds[i]
		f.surplus, f.unexplainedWatts = surplus{watchedAt: now}, 0
		if f.jobs > 0 {
			f.short = shortAfterRestart
		}
	}
}

// OtherStarted notes the start of a job to which green-only ones give way.
func (t *Table) OtherStarted(bin int32, n *rack.Need) {
	if f := &t.feeds[t.rack.Bin(bin).Feed]; f.jobs > 0 {
		f.takenWatts += t.rack.WattsIn(bin, n)
	}
}

// Watch takes the watts that a feed has to spare, which are below 0 where its bins draw more. When that has lasted,
// or is the doing of another job, it asks green-only jobs to pause.
func (t *Table) Watch(feed int, spareWatts float64, now time.Duration) {
	f := &t.feeds[feed]
	passed := min(now-f.watchedAt, 3*ReviewEvery)
	f.watchedAt, f.unexplainedWatts = now, min(f.unexplainedWatts, t.gate.Draw.UnexplainedWatts(feed))
	taken := f.takenWatts
	f.takenWatts = 0

	there := spareWatts + t.gate.Draw.Watts(feed)
	if now >= f.stretchAt+steadyFor {
		f.leastBefore, f.least, f.stretchAt = f.least, math.Inf(1), now
	}
	f.least = min(f.least, there)

	switch {
	case f.jobs == 0:
		f.short = 0
	case spareWatts >= -shortShare*f.watts:
		f.short = max(0, f.short-passed/2)
	default:
		f.short = min(shortFor, f.short+passed)
		lack := gate.Verdict{Obstacle: gate.NoSurplus, Bin: t.rack.Feed(feed).FirstBin(), ExcessWatts: -spareWatts}
		if f.short == shortFor {
			t.shedGreenOnly(&shedding{Verdict: lack, cause: jobs.NoSurplus}, now)
		} else if taken > 0 {
			lack.ExcessWatts = min(taken, -spareWatts)
			t.shedGreenOnly(&shedding{Verdict: lack, cause: jobs.GaveWay}, now)
		}
	}
}

// Steady returns how much of a feed's spare watts has been there throughout the last minute or two.
func (t *Table) Steady(feed int, spareWatts float64) float64 {
	f := &t.feeds[feed]
	return min(spareWatts, min(f.least, f.leastBefore)-t.gate.Draw.Watts(feed))
}
