package turns

import (
	"math"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

// answerWithin is for how long the watts of a job that has been asked count as good as gone. Then others are asked too.
const answerWithin = time.Minute

// waitsLeft orders the jobs that are not green-only: those that can best afford a pause go first.
var waitsLeft = [...]time.Duration{12 * time.Hour, 3 * time.Hour, 45 * time.Minute, 10 * time.Minute, 0}

// shedding is a search for so many watts on a feed.
type shedding struct {
	feed  int
	watts float64
	cause jobs.Cause
	limit jobs.Hold
}

// Shed asks as many of a feed's jobs to pause as it takes to save so many watts for a limit, the green-only ones first.
// With spareFreezing it leaves those alone whose servers would stay on frozen: the sooner they end, the better.
func (t *Table) Shed(feed int, watts float64, limit jobs.Hold, spareFreezing bool, now time.Duration) {
	s := shedding{feed, watts, jobs.OverLimit, limit}
	t.shedGreenOnly(&s, now)
	for _, least := range waitsLeft {
		t.askEach(&s, func(slot int32) bool {
			j := t.jobs.At(slot)
			keepsOn := t.jobs.Ask(slot).Pause == planner.Freeze && t.rack.KindOf(j.Bin).SwitchedIdleWatts() > 0
			return j.MayWait.Duration() >= least && (!keepsOn || !spareFreezing)
		})
	}
}

func (t *Table) shedGreenOnly(s *shedding, now time.Duration) {
	clear(t.yielding)
	for slot := range t.running.All() {
		if turns := t.jobs.Turns(slot); turns.Cause != jobs.NoCause && now < turns.AskedAt+answerWithin {
			t.deduct(s, slot)
		}
	}
	t.askEach(s, func(slot int32) bool { return t.jobs.Ask(slot).GreenOnly })
}

func (t *Table) askEach(s *shedding, chosen func(slot int32) bool) {
	for slot := t.running.First(); slot != slots.None && s.watts > gate.SlackWatts; slot = t.running.After(slot) {
		if t.jobs.Turns(slot).Cause != jobs.NoCause || !chosen(slot) {
			continue
		}
		if t.deduct(s, slot) {
			t.ask(slot, s.cause, s.limit)
		}
	}
}

// deduct takes what a job's pause saves off a search, and reports whether the job is on its feed. The last to leave a
// bin saves its idle watts too.
func (t *Table) deduct(s *shedding, slot int32) bool {
	bin := t.jobs.At(slot).Bin
	b := t.rack.Bin(bin)
	if int(b.Feed) != s.feed {
		return false
	}
	n := t.rack.Need(t.jobs, slot)
	s.watts -= t.rack.WattsIn(bin, &n)
	if n.Pause == planner.Stop {
		t.yielding[bin] = t.yielding[bin].Plus(n.Amount)
		if t.yielding[bin] == b.Held && !b.StaysOn {
			s.watts -= t.rack.KindOf(bin).SwitchedIdleWatts()
		}
	}
	return true
}

// GiveWay is for a job that could not start on a feed or rack.AnyFeed, for a limit or with the zero Hold for want of room.
// If green-only jobs are all that stands in its way, it asks them to pause, and reports true.
func (t *Table) GiveWay(n *rack.Need, feed int, hold gate.Hold, now time.Duration) bool {
	switch {
	case !t.greenOnlyRuns():
		return false
	case hold.By == 0:
		bin := t.RoomFor(n, feed, now)
		if bin != slots.None {
			t.GiveRoom(n, bin, now)
		}
		return bin != slots.None
	case hold.By.Why() != jobs.Passed || hold.ExcessWatts > t.yieldingWatts(hold.Feed, now)+gate.SlackWatts:
		return false
	}
	t.shedGreenOnly(&shedding{feed: hold.Feed, watts: hold.ExcessWatts, cause: jobs.GaveWay}, now)
	return true
}

// yields reports whether a job gives its room to others. One whose client has long ignored that does not.
func (t *Table) yields(slot int32, now time.Duration) bool {
	ask := t.jobs.Ask(slot)
	return ask.GreenOnly && ask.Pause == planner.Stop && !t.jobs.Turns(slot).Unanswered(now)
}

func (t *Table) sumYielding(now time.Duration) {
	clear(t.yielding)
	for slot := range t.running.All() {
		if bin := t.jobs.At(slot).Bin; t.yields(slot, now) {
			t.yielding[bin] = t.yielding[bin].Plus(t.rack.Need(t.jobs, slot).Amount)
		}
	}
}

// yieldingWatts returns what a feed would draw less without its green-only jobs, once the bins that they empty are off.
func (t *Table) yieldingWatts(feed int, now time.Duration) float64 {
	t.sumYielding(now)
	watts := t.feeds[feed].watts
	for bin := range int32(len(t.yielding)) {
		if b := t.rack.Bin(bin); int(b.Feed) == feed && b.Held.CPU > 0 && b.Held == t.yielding[bin] {
			watts += t.rack.KindOf(bin).SwitchedIdleWatts()
		}
	}
	return watts
}

// RoomFor returns the bin that green-only jobs could most easily leave to another job, or slots.None.
func (t *Table) RoomFor(n *rack.Need, feed int, now time.Duration) int32 {
	best, least := int32(slots.None), int64(math.MaxInt64)
	if !t.greenOnlyRuns() {
		return best
	}
	t.sumYielding(now)
	for bin := range int32(len(t.yielding)) {
		b, yielding := t.rack.Bin(bin), t.yielding[bin]
		open := !b.Drained && (feed == rack.AnyFeed || feed == int(b.Feed))
		// Where there is room already, the job is kept out for another's sake.
		inTheWay := yielding.CPU > 0 && !t.rack.Suits(bin, n, b.Held)
		if open && inTheWay && yielding.CPU < least && t.rack.Suits(bin, n, b.Held.Minus(yielding)) {
			best, least = bin, yielding.CPU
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
			if t.jobs.At(slot).Bin == bin && t.yields(slot, now) && asked == (t.jobs.Turns(slot).Cause != jobs.NoCause) {
				held = held.Minus(t.rack.Need(t.jobs, slot).Amount)
				t.ask(slot, jobs.GaveWay, 0)
			}
		}
	}
}
