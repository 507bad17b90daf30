package preempt

import (
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

// This file has green-only jobs give way to others.

// PreemptFor is for a job that could not start: in the bin where it is frozen, or else on a feed or rack.AnyFeed. If some
// bin would take it with green-only work out of the way, it asks the least of that work to pause, and reports true.
func (t *Table) PreemptFor(r *gate.Request, feed int, frozenIn int32, now time.Duration) bool {
	best, least := t.yieldingBin(r, feed, frozenIn, now)
	if best.Bin == slots.None {
		return false
	}
	if least > 0 {
		t.GiveRoom(&r.Need, best.Bin, now)
	}
	if best.Obstacle == gate.Limit {
		t.shedGreenOnly(&shedding{Verdict: best, cause: jobs.GaveWay, forJob: true}, now)
	}
	return true
}

// BinFor returns the bin that PreemptFor would clear for a new job, or slots.None. It asks no job.
func (t *Table) BinFor(r *gate.Request, now time.Duration) int32 {
	best, _ := t.yieldingBin(r, rack.AnyFeed, slots.None, now)
	return best.Bin
}

// yieldingBin returns the verdict that green-only work causes in the best bin, and the CPU that it has to give up there.
func (t *Table) yieldingBin(r *gate.Request, feed int, frozenIn int32, now time.Duration) (best gate.Verdict, least int64) {
	if best.Bin = slots.None; !t.GreenOnlyRuns() {
		return best, 0
	}
	t.sumYielding(now)
	judged := int32(slots.None)
	for bin := range int32(len(t.yielding)) {
		b := t.rack.Bin(bin)
		if r.Thaws && bin != frozenIn || feed != rack.AnyFeed && feed != int(b.Feed) {
			continue
		}
		r.Freed, r.FreedWatts = rack.Amount{}, 0
		if !r.Thaws && !t.rack.Suits(bin, &r.Need, b.Held) {
			r.Freed = t.yielding[bin]
		}
		if best.Bin != slots.None && r.Freed.CPU >= least || b.Held.CPU == 0 && judged != slots.None && t.alike(bin, judged) {
			continue
		}
		v := t.gate.Judge(r, bin)
		if v.Obstacle == gate.Limit && b.Held.CPU == 0 {
			judged = bin
		}
		if t.overcomes(r, v, bin) {
			best, least = v, r.Freed.CPU
			best.Bin = bin
		}
	}
	r.Freed, r.FreedWatts = rack.Amount{}, 0
	return best, least
}

// PreemptForNodes is PreemptFor for a job with Nodes, which lacks only power. Its room is asked for once it is recorded.
func (t *Table) PreemptForNodes(v gate.Verdict, now time.Duration) bool {
	if !t.GreenOnlyRuns() || v.Obstacle != gate.Limit || v.HeldBy.Why() != jobs.Exceeded {
		return false
	}
	t.sumYielding(now)
	var watts float64
	for feed := range t.feeds {
		if t.gate.Covers(v, t.rack.Feed(feed).FirstBin()) {
			watts += t.feeds[feed].yieldingWatts
		}
	}
	if v.ExcessWatts > watts+gate.SlackWatts {
		return false
	}
	t.shedGreenOnly(&shedding{Verdict: v, cause: jobs.GaveWay}, now)
	return true
}

// alike reports whether an empty bin would get the verdict of another.
func (t *Table) alike(bin, other int32) bool {
	return t.rack.GroupOf(bin) == t.rack.GroupOf(other) && t.power.Server(bin).State == t.power.Server(other).State
}

// overcomes reports whether green-only work is all that stands behind the verdict on a job in a bin.
func (t *Table) overcomes(r *gate.Request, v gate.Verdict, bin int32) bool {
	if v.Obstacle != gate.Limit || v.HeldBy.Why() != jobs.Exceeded {
		return v.Obstacle == gate.None && r.Freed.CPU > 0
	}
	watts := -t.emptiedWatts(bin)
	for feed := range t.feeds {
		if !t.gate.Covers(v, t.rack.Feed(feed).FirstBin()) {
			continue
		}
		watts += t.feeds[feed].yieldingWatts
		// What meters have come to show beside green-only jobs may be their doing. A job that waits anyway can hope so.
		f := &t.feeds[feed]
		if shown := t.gate.Draw.UnexplainedWatts(feed) - f.unexplainedWatts; f.jobs > 0 && r.Slot != slots.None && shown > draw.Margin*f.watts {
			watts += shown
		}
	}
	r.FreedWatts = v.ExcessWatts
	return v.ExcessWatts <= watts+gate.SlackWatts && t.gate.Judge(r, bin).Obstacle == gate.None
}

// yields reports whether a job gives way to others. One whose client has long ignored that does not.
func (t *Table) yields(slot int32, now time.Duration) bool {
	return t.jobs.Ask(slot).GreenOnly && !t.jobs.Turns(slot).Unanswered(now)
}

// sumYielding works out what green-only jobs would leave in each bin, and what each feed would draw less without them.
func (t *Table) sumYielding(now time.Duration) {
	clear(t.yielding)
	for i := range t.feeds {
		t.feeds[i].yieldingWatts = 0
	}
	for slot := range t.running.All() {
		if !t.yields(slot, now) {
			continue
		}
		bin, n := t.jobs.At(slot).Bin, t.rack.Need(t.jobs, slot)
		f := &t.feeds[t.rack.Bin(bin).Feed]
		if n.Pause == planner.Stop {
			t.yielding[bin] = t.yielding[bin].Plus(n.Amount)
		}
		f.yieldingWatts += t.gate.Draw.ConfiguredWatts(bin, &n) + t.emptiedWatts(bin)
	}
}

// emptiedWatts returns a bin's idle watts if all its jobs are yielding and it can go off, and otherwise 0.
func (t *Table) emptiedWatts(bin int32) float64 {
	if held := t.rack.Bin(bin).Held; held.CPU == 0 || held != t.yielding[bin] || !t.power.GoesOff(bin) {
		return 0
	}
	return t.rack.GroupOf(bin).Configured.SwitchedIdleWatts()
}

// RoomFor returns the bin on a feed that green-only jobs could most easily leave to another job, or slots.None.
func (t *Table) RoomFor(n *rack.Need, feed int, now time.Duration) int32 {
	best := int32(slots.None)
	if !t.GreenOnlyRuns() {
		return best
	}
	t.sumYielding(now)
	for bin := range int32(len(t.yielding)) {
		b, yielding := t.rack.Bin(bin), t.yielding[bin]
		// Where there is room already, the job is kept out for another's sake.
		inTheWay := yielding.CPU > 0 && !b.Drained && feed == int(b.Feed) && !t.rack.Suits(bin, n, b.Held)
		if inTheWay && (best == slots.None || yielding.CPU < t.yielding[best].CPU) && t.rack.Suits(bin, n, b.Held.Minus(yielding)) {
			best = bin
		}
	}
	return best
}

// GiveRoom asks as many of a bin's green-only jobs to pause as it takes to make room for another. It counts on those
// that have been asked before it asks others.
func (t *Table) GiveRoom(n *rack.Need, bin int32, now time.Duration) {
	held := t.rack.Bin(bin).Held
	for _, asked := range [...]bool{true, false} {
		for slot := t.running.First(); slot != slots.None && !t.rack.Suits(bin, n, held); slot = t.running.After(slot) {
			stops := t.jobs.Ask(slot).Pause == planner.Stop
			if t.jobs.At(slot).Bin == bin && stops && t.yields(slot, now) && asked == (t.jobs.Turns(slot).Cause != jobs.NoCause) {
				held = held.Minus(t.rack.Need(t.jobs, slot).Amount)
				t.ask(slot, jobs.GaveWay, 0)
			}
		}
	}
}
