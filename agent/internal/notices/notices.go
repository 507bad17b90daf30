// Package notices keeps the decisions that nobody asked for until the broker has them: expiries, the
// placements of jobs that waited, and requests to pause. Nobody would ask for these again, so they are stored, and published until
// they are acknowledged. Nothing here is safe for concurrent use.
package notices

import (
	"iter"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// Most bounds the expiries that wait for the broker, and the placements that are published together.
const Most = 256

// Expiry has its own copy of the job's id, since the job may be forgotten first.
type Expiry struct {
	JSON     bool          // it is due in JSON too
	decision wire.Decision // without its ID and its usage, which lie in the job
	id       [wire.MaxIDBytes]byte
	idLen    uint8
}

// NewExpiry copies a decision.
func NewExpiry(d *wire.Decision, json bool) Expiry {
	e := Expiry{JSON: json, decision: *d}
	e.decision.ID = ""
	e.decision.SetUsage(wire.Usage{})
	e.idLen = uint8(copy(e.id[:], d.ID))
	return e
}

// Decision returns the expiry. Its ID points into e.
func (e *Expiry) Decision() wire.Decision {
	d := e.decision
	d.ID = msgp.UnsafeString(e.id[:e.idLen])
	return d
}

// Repeat dates the expiry anew, to be published once more.
func (e *Expiry) Repeat(seq uint64, unixMilli int64) {
	e.decision.Seq = seq
	e.decision.Time = unixMilli
	e.decision.Duplicate = true
}

// Placements has the jobs, by their slots, whose placement the broker has not acknowledged, or that they are to pause.
type Placements struct {
	untold slots.List
	each   []placement
}

type placement struct {
	cost     float64
	first    bool // no decision has told of it yet
	underWay bool
}

// NewPlacements is for the slots below a bound.
func NewPlacements(bound int) Placements {
	return Placements{untold: slots.NewList(make(slots.Links, bound)), each: make([]placement, bound)}
}

// Len returns how many there are.
func (p *Placements) Len() int { return p.untold.Len() }

// First returns the oldest, or slots.None.
func (p *Placements) First() int32 { return p.untold.First() }

// All goes through them, oldest first.
func (p *Placements) All() iter.Seq[int32] { return p.untold.All() }

// Add notes a placement that may have been published, so that its notice counts as a repeat.
func (p *Placements) Add(slot int32) {
	p.untold.Push(slot)
	p.each[slot] = placement{}
}

// SetFirst says of a placement that its notice will be the first word of it, and what it added to the cost rate.
func (p *Placements) SetFirst(slot int32, cost float64) {
	p.each[slot].first = true
	p.each[slot].cost = cost
}

// Send notes that a placement's notice is under way, and completes it.
func (p *Placements) Send(slot int32, d *wire.Decision) {
	d.Duplicate = !p.each[slot].first
	d.Cost = p.each[slot].cost
	p.each[slot] = placement{underWay: true}
}

// Sent returns the oldest placement if its notice is under way, and otherwise slots.None.
func (p *Placements) Sent() int32 {
	if slot := p.untold.First(); slot != slots.None && p.each[slot].underWay {
		return slot
	}
	return slots.None
}

// Remove drops a placement that has been told, or whose job has ended.
func (p *Placements) Remove(slot int32) { p.untold.Remove(slot) }
