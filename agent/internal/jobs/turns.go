package jobs

import (
	"time"

	"greenpack/policy/estimate"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Cause is why a job pauses. The journal stores these numbers.
type Cause uint8

// The causes.
const (
	NoCause Cause = iota
	BetterLater
	NoSurplus
	OverLimit
	GaveWay
	ByClient
	Causes // how many there are
)

// Reason returns the cause as it is published.
func (c Cause) Reason() wire.Reason {
	return [...]wire.Reason{"", wire.BetterLater, wire.NoSurplus, wire.OverLimit, wire.GaveWay, wire.ByClient}[c]
}

// MostBrief bounds the count of brief turns.
const MostBrief = 9

// Turns is how far a job that can pause has come.
type Turns struct {
	Duration time.Duration // of all its work, as it said; or 0
	Worked   time.Duration // in the turns that have ended
	AskedAt  time.Duration // the running time at which it was asked to pause
	Turn     int32         // its placements so far
	Cause    Cause         // for which it is paused, or while it runs has been asked to
	Brief    uint8         // its consecutive turns of under a quarter hour, up to MostBrief
}

// Left returns the work that the job should have left when its present or next turn begins.
func (t *Turns) Left() time.Duration { return estimate.WorkLeft(t.Duration, t.Worked) }

// Pausable reports whether a slot's job has Turns.
func (t *Table) Pausable(slot int32) bool { return t.Ask(slot).Pause != planner.Unbroken }

// Turns returns those of a job that is Pausable. No other's are touched, so they take no RAM.
func (t *Table) Turns(slot int32) *Turns { return &t.turns[slot] }

// Unanswered reports whether a running job was asked to pause so long ago that its client cannot be counted on.
func (t *Turns) Unanswered(now time.Duration) bool {
	return t.Cause != NoCause && now > t.AskedAt+10*time.Minute
}
