package preempt

import (
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

// answerWithin is for how long the watts of a job that has been asked count as good as gone. Then others are asked too.
const answerWithin = time.Minute

// waitsLeft orders the jobs that are not green-only: those that can best afford a pause go first.
var waitsLeft = [...]time.Duration{12 * time.Hour, 3 * time.Hour, 45 * time.Minute, 10 * time.Minute, 0}

// shedding is a search for the excess watts of a verdict, among the bins that its limit covers.
type shedding struct {
	gate.Verdict
	cause  jobs.Cause
	forJob bool // which will take the bin of the verdict, and keep it on
}

// ShedLoad asks as many jobs to pause as it takes to save the excess watts of a verdict, the green-only ones first.
// With spareFreezing it leaves those alone whose servers would stay on frozen: the sooner they end, the better.
func (t *Table) ShedLoad(v gate.Verdict, spareFreezing bool, now time.Duration) {
	if v.Obstacle == gate.None {
		return
	}
	s := shedding{Verdict: v, cause: jobs.OverLimit}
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
	for slot := t.running.First(); slot != slots.None && s.ExcessWatts > gate.SlackWatts; slot = t.running.After(slot) {
		if t.jobs.Turns(slot).Cause != jobs.NoCause || !chosen(slot) {
			continue
		}
		switch {
		case !t.deduct(s, slot):
		case s.cause == jobs.OverLimit:
			t.ask(slot, s.cause, s.HeldBy)
		default:
			t.ask(slot, s.cause, 0)
		}
	}
}

// deduct takes what a job's pause saves off a search, and reports whether its limit covers the job. The last to leave a
// bin saves its idle watts too.
func (t *Table) deduct(s *shedding, slot int32) bool {
	bin := t.jobs.At(slot).Bin
	if !t.gate.Covers(s.Verdict, bin) {
		return false
	}
	n := t.rack.Need(t.jobs, slot)
	s.ExcessWatts -= t.rack.WattsIn(bin, &n)
	if n.Pause == planner.Stop {
		t.yielding[bin] = t.yielding[bin].Plus(n.Amount)
		if !s.forJob || bin != s.Bin {
			s.ExcessWatts -= t.emptiedWatts(bin)
		}
	}
	return true
}
