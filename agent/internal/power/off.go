package power

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
)

// Reason is why a server does not go off. The journal stores those below Lasting.
type Reason uint8

// The reasons. Those before Lasting make a server KeptOn, and the others only defer its off.
const (
	NoReason      Reason = iota
	NotHandedOver        // it can be busy with work of which this journal has never heard
	OtherWork            // its meter shows work that is no job
	SaysBusy             // its busy command says so, or cannot be asked
	OffFailed            // its switch has failed to turn it off
	Lasting

	Wanted       // it has a job, is always on, or is within its off delay
	NotStored    // a restart could still find a job on it
	NameUnproven // another agent may have the name, and have given it a job
	SilentGuard  // a bridge may know of work that the agent does not
	Unrecorded   // it runs work whose record was refused
	MeterAwaited // its meter may yet show other work
)

// askAgain is how long the off of a server that is at work is deferred.
const askAgain = time.Minute

// Evidence is what the rest of the agent knows at the time of an off.
type Evidence struct {
	StoredBatch uint64 // the last that is on the disk
	NameProven  bool   // by a message that has just come through the broker
	Meters      interface {
		// Showing reports whether a bin's meter shows work, and until when a reading has to be waited for.
		Showing(bin int32) (atWork bool, awaitedUntil time.Duration)
	}
}

// MayGoOff returns NoReason if a server may go off now. Otherwise it also returns when to ask again, or clock.Never if
// only an event can change the answer. A server with a busy command is asked after this, by its switch.
func (t *Table) MayGoOff(bin int32, e *Evidence) (against Reason, until time.Duration) {
	s := &t.servers[bin]
	atWork, awaitedUntil := e.Meters.Showing(bin)
	switch {
	case s.On():
		return Wanted, clock.Never
	case t.Withheld(bin):
		return NotHandedOver, clock.Never
	case !t.switches.stored(bin, e.StoredBatch):
		return NotStored, t.now
	case !e.NameProven:
		return NameUnproven, t.now
	case !t.AllHeard(t.now):
		return SilentGuard, t.now
	case atWork:
		return OtherWork, t.now + askAgain
	case t.now < s.WantedUntil:
		return Unrecorded, s.WantedUntil
	case t.now < awaitedUntil:
		return MeterAwaited, awaitedUntil
	}
	return NoReason, t.now
}

// OffDue reports whether an off is queued that waits for nothing but the proof of the name.
func (t *Table) OffDue(storedBatch uint64) bool {
	first := t.switches.off.First()
	return first != slots.None && t.switches.stored(first, storedBatch) && t.AllHeard(t.now)
}

// TakeOff judges the next off that is due, or returns slots.None. With NoReason, the server is to be switched off.
func (t *Table) TakeOff(e *Evidence) (bin int32, against Reason) {
	t.switches.retry(t.now)
	if !t.OffDue(e.StoredBatch) || !e.NameProven {
		return slots.None, NoReason
	}
	bin = t.switches.off.First()
	against, until := t.MayGoOff(bin, e)
	t.switches.move(bin, nil)
	if against == NoReason {
		t.switches.bins[bin].offUnderWay = true
		return bin, against
	}
	if until != clock.Never {
		t.switches.deferOff(bin, until)
	}
	if against < Lasting {
		t.keepOn(bin, against)
	}
	return bin, against
}

func (t *Table) keepOn(bin int32, why Reason) {
	s := t.servers[bin]
	if s.Reason = why; !s.On() {
		s.State = KeptOn
	}
	t.set(bin, s)
}

// Reconsider withdraws a server's off if that is under way, and has it judged anew.
func (t *Table) Reconsider(bin int32) {
	if t.switches.withdraw(bin) {
		t.switches.move(bin, &t.switches.off)
	}
}

// Refused keeps on a server whose busy command has stopped its off, and has it asked again.
func (t *Table) Refused(bin int32) {
	t.switches.bins[bin].offUnderWay = false
	t.keepOn(bin, SaysBusy)
	t.switches.deferOff(bin, t.now+askAgain)
}

// FailedOff notes that a switch has failed. Some do so for a server that is off already, so only one that was on is
// KeptOn. again says that the switch has failed before, as it does for a server that has never come on.
func (t *Table) FailedOff(bin int32, again bool) {
	switch s := t.servers[bin]; {
	case s.On():
	case s.State == KeptOn || s.State == GoingOff && !again:
		t.keepOn(bin, OffFailed)
	default:
		s.State = MaybeOn
		t.set(bin, s)
	}
}

// WentOff says that the agent has done all that it can to switch a server off. It reports whether that may have been on.
func (t *Table) WentOff(bin int32) bool {
	s := t.servers[bin]
	t.switches.bins[bin].offUnderWay = false
	if s.On() || s.State == Off {
		return false
	}
	s.State, s.Reason, s.SwitchedAt = Off, NoReason, t.now
	if s.Switch == OnOnly {
		s.State = MaybeOn
	}
	t.set(bin, s)
	return true
}

// WantOn defers the off of a server that runs work of which there is no record.
func (t *Table) WantOn(bin int32, until time.Duration) {
	s := t.servers[bin]
	s.WantedUntil = max(s.WantedUntil, until)
	t.set(bin, s)
}

// NeedsHandOver reports whether a server goes off only once the operator has enabled it.
func (w Wiring) NeedsHandOver(tookOver bool) bool {
	return !w.AlwaysOn && (w.Switch != NoSwitch || tookOver)
}

// Withheld reports whether a server has yet to be handed over.
func (t *Table) Withheld(bin int32) bool {
	return !t.servers[bin].HandedOver && t.servers[bin].NeedsHandOver(t.tookOver)
}

// HandOver lets a server that is Withheld go off.
func (t *Table) HandOver(bin int32) {
	s := t.servers[bin]
	if s.HandedOver = true; s.Reason == NotHandedOver {
		s.Reason = NoReason
	}
	if !s.On() {
		s.State = t.afterIdle(&s)
		t.switches.note(bin, s.Feed, false)
	}
	t.set(bin, s)
}

// TakeOver withholds every server again, since the name comes from a journal with jobs.
func (t *Table) TakeOver() {
	t.tookOver = true
	for bin := range int32(len(t.servers)) {
		s := t.servers[bin]
		s.HandedOver = false
		if t.set(bin, s); t.Withheld(bin) {
			t.keepOn(bin, NotHandedOver)
		}
	}
}
