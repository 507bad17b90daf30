// Package power holds the power state of every server, and says when one may go off. That promise is [Table.MayGoOff].
//
//	InUse ──► Idle ──► GoingOff ──► Off, or MaybeOn
//	                      │          ▲
//	                      └► KeptOn ─┘
//
// A job makes a server InUse from any state. The journal stores each change. A Table is told the running time, and is
// not safe for concurrent use.
//
// A server goes off only while the agent is online, and a probe has just shown that the agent's name is still its own.
package power

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
)

// State is what is known of a server's power. The journal stores these numbers.
type State uint8

// The states.
const (
	Off      State = iota
	InUse          // it has a job, or is always on
	Idle           // it is empty, and within its off delay
	GoingOff       // its off is yet to happen, so plans take it for off and limits for on
	KeptOn         // it is empty, and stays on for a Reason
	MaybeOn        // it counts as GoingOff does, for good: nothing can switch it off, or its switch has failed while it seemed off
	States         // how many there are
)

// Draws reports whether plans take a server in this state to draw its idle watts.
func (s State) Draws() bool { return s == InUse || s == Idle || s == KeptOn }

// Switch says what the agent itself can do to a server's power.
type Switch uint8

// The kinds of switch.
const (
	NoSwitch Switch = iota
	OnOnly
	OnAndOff
	Asking // on and off, but it first asks the server whether it is busy
)

// Wiring is how a server's power is worked.
type Wiring struct {
	Feed     int32
	Switch   Switch
	AlwaysOn bool
}

// Stored is the part of a Server that outlasts a restart.
type Stored struct {
	State      State
	Reason     Reason // for which it is on whatever its jobs do, until it has gone off
	HandedOver bool   // the operator has enabled it since the journal began
	// Running times: when it last lost its last job, and until when it runs work of which there is no record.
	EmptiedAt, WantedUntil time.Duration
}

// Server is the power of one bin. Only the Table changes it.
type Server struct {
	Wiring
	Stored
	OnPending  bool          // it is to go on, but its switch waits for the stagger or has failed
	SwitchedAt time.Duration // the running time at which it last went on or off
}

// On reports whether the agent wants the server on.
func (s *Server) On() bool { return s.State == InUse || s.State == Idle }

// Up reports whether the server is On, and has been switched on.
func (s *Server) Up() bool { return s.On() && !s.OnPending }

// StaysOn reports whether the server is on whatever its jobs do.
func (s *Server) StaysOn() bool { return s.Reason != NoReason }

// Config describes the servers.
type Config struct {
	Servers  []Wiring
	Staggers []time.Duration // by feed: the least time between two ons
	OffDelay time.Duration
	// Changed is called after each change of a server.
	Changed func(bin int32, before Server)
}

// Table has all servers, by their bins.
type Table struct {
	Guards

	cfg      Config
	servers  []Server
	now      time.Duration
	tookOver bool
	idle     slots.List // in the order in which they go off
	switches switches
}

// New returns a table with every server off, but those that are always on.
func New(cfg Config) *Table {
	t := &Table{cfg: cfg, idle: slots.NewList(make(slots.Links, len(cfg.Servers))), switches: newSwitches(len(cfg.Servers), cfg.Staggers)}
	for _, w := range cfg.Servers {
		s := Server{Wiring: w}
		if w.AlwaysOn {
			s.State = InUse
		}
		t.servers = append(t.servers, s)
	}
	return t
}

// Server returns that of a bin, to be read.
func (t *Table) Server(bin int32) *Server { return &t.servers[bin] }

// GoesOff reports whether a server can be hoped to stop drawing once it is empty. Other work that it had when it got
// its jobs may have ended an hour later, which only an attempt can tell.
func (t *Table) GoesOff(bin int32) bool {
	s := &t.servers[bin]
	wasBusy := (s.Reason == OtherWork || s.Reason == SaysBusy) && t.now > s.SwitchedAt+time.Hour
	return (!s.StaysOn() || wasBusy) && !s.AlwaysOn && s.Switch != OnOnly
}

// OffDelay returns how long an empty server stays on.
func (t *Table) OffDelay() time.Duration { return t.cfg.OffDelay }

// SetTime gives the running time.
func (t *Table) SetTime(now time.Duration) { t.now = now }

// set makes every change of a server. It keeps the idle list and the queue of switchings in step.
func (t *Table) set(bin int32, to Server) {
	before := t.servers[bin]
	if before.State == Idle && to.State != Idle {
		t.idle.Remove(bin)
	} else if before.State != Idle && to.State == Idle {
		t.idle.Push(bin)
	}
	if (before.State == InUse) != (to.State == InUse) {
		t.scheduleRepeats(bin, &to)
	}
	if before.On() != to.On() {
		to.OnPending, to.SwitchedAt = to.On() && t.switches.inUse(), t.now
		t.switches.note(bin, to.Feed, to.On())
	}
	if to != before {
		t.servers[bin] = to
		t.cfg.Changed(bin, before)
	}
}

// Use is called when a bin gets a job.
func (t *Table) Use(bin int32) {
	if t.servers[bin].State != InUse {
		s := t.servers[bin]
		s.State = InUse
		t.set(bin, s)
	}
}

// Vacate is called when a bin has lost its last job.
func (t *Table) Vacate(bin int32) {
	s := t.servers[bin]
	s.EmptiedAt = t.now
	switch {
	case s.AlwaysOn:
	case t.cfg.OffDelay == 0:
		s.State = t.afterIdle(&s)
	default:
		s.State = Idle
	}
	t.set(bin, s)
}

// EndDelay ends the off delay of an Idle server.
func (t *Table) EndDelay(bin int32) {
	s := t.servers[bin]
	s.State = t.afterIdle(&s)
	t.set(bin, s)
}

func (t *Table) afterIdle(s *Server) State {
	switch {
	case s.StaysOn():
		return KeptOn
	case t.switches.inUse():
		return GoingOff
	}
	return Off
}

// NextIdle returns the Idle server that was emptied after another, the first for slots.None, or else slots.None.
func (t *Table) NextIdle(after int32) int32 {
	if after == slots.None {
		return t.idle.First()
	}
	return t.idle.After(after)
}

// NextDelayEnd returns the running time at which the first Idle server's off delay ends, or clock.Never.
func (t *Table) NextDelayEnd() time.Duration {
	if t.idle.Len() == 0 {
		return clock.Never
	}
	return t.servers[t.idle.First()].EmptiedAt + t.cfg.OffDelay
}

// Restore gives a server its stored state, after its jobs. Call it in the order of EmptiedAt.
func (t *Table) Restore(bin int32, stored Stored) {
	s := t.servers[bin]
	switch {
	case s.State == InUse:
		stored.State = InUse
	case stored.State == InUse: // it was always on, or its last job's end is stored and its own change is not
		stored.State = Idle
	}
	if s.AlwaysOn {
		stored.Reason = NoReason
	}
	s.Stored = stored
	t.set(bin, s)
}
