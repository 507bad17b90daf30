package core

import (
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
)

// firstTurn is how long the first in line waits before a second bin is kept for it.
const firstTurn = time.Hour

// room is the search for room for the overdue jobs. Those behind the first may take what it cannot use. So that
// they and new jobs cannot starve it, the emptiest bin takes no job but the first. That bin may hold a job that never
// ends, so after a while a second is kept too, each bin in turn and for ever longer.
type room struct {
	at     int32       // the next job to try; none when all have been
	again  bool        // room has been made since the search began
	failed policy.Size // the least size that has found none since

	reserved      [2]int32
	since, moveAt time.Duration
}

func newRoom() room {
	return room{at: none, failed: policy.Full + 1, reserved: [2]int32{none, none}, moveAt: Never}
}

func (q *queue) reserves(b int32) bool { return b == q.room.reserved[0] || b == q.room.reserved[1] }

func (c *Core) joinLine(slot int32) {
	c.endWait(slot)
	c.jobs.slots[slot].flags |= overdue
	if c.queue.line.push(slot); c.queue.room.at == none {
		c.queue.room.at = slot
	}
}

func (c *Core) leaveLine(slot int32) {
	q, wasFirst := &c.queue, slot == c.queue.line.head
	if q.room.at == slot {
		q.room.at = q.line.links[slot].next
	}
	c.jobs.slots[slot].flags &^= overdue
	if q.line.remove(slot); wasFirst {
		c.reserve(0, none)
		c.reserve(1, none)
		q.room = newRoom()
		q.room.at = q.line.head
	}
}

// roomChanged is called when a bin has lost a job, or has left or entered service.
func (c *Core) roomChanged(b int32) {
	r := &c.queue.room
	if c.queue.line.len == 0 {
		return
	}
	if r.failed, r.again = policy.Full+1, r.at != none; r.at == none {
		r.at = c.queue.line.head
	}
	switch kept := r.reserved[0]; {
	case kept == none:
	case c.bins[kept].drained:
		c.reserve(0, c.emptiest())
	case !c.bins[b].drained && c.level(b) < c.level(kept):
		c.reserve(0, b)
	}
}

func (c *Core) level(b int32) policy.Size {
	f, local := c.locate(b)
	return f.packer.Level(local)
}

func (c *Core) emptiest() int32 {
	best := int32(none)
	for b := range int32(len(c.bins)) {
		if !c.bins[b].drained && (best == none || c.level(b) < c.level(best)) {
			best = b
		}
	}
	return best
}

func (c *Core) reserve(which int, b int32) {
	old := c.queue.room.reserved[which]
	c.queue.room.reserved[which] = b
	for _, changed := range [...]int32{old, b} {
		if changed != none {
			c.offer(changed)
		}
	}
}

func (c *Core) reservedFor(size policy.Size) (int32, policy.Outcome) {
	for _, b := range c.queue.room.reserved {
		if b != none && !c.bins[b].drained && c.fit(b, size) != policy.NoRoom {
			return b, c.fit(b, size)
		}
	}
	return none, policy.NoRoom
}

// serveLine goes on with the search, and returns a job that it has started, or none.
func (c *Core) serveLine(budget *int, d *wire.Decision) int32 {
	q, r := &c.queue, &c.queue.room
	if c.now >= r.moveAt {
		c.reserve(1, (r.reserved[1]+1)%int32(len(c.bins)))
		r.moveAt = c.now + max(firstTurn, (c.now-r.since)/2)
		c.roomChanged(r.reserved[1])
	}
	for ; r.at != none && *budget > 0; *budget-- {
		slot := r.at
		size, first := c.jobs.slots[slot].size, slot == q.line.head
		if r.at = q.line.links[slot].next; r.at == none && r.again {
			r.at, r.again = q.line.head, false
		}
		if !first && size >= r.failed {
			continue
		}
		if *budget -= 64; c.try(slot, d) {
			return slot
		}
		if r.failed = min(r.failed, size); first && r.reserved[0] == none {
			c.reserve(0, c.emptiest())
			r.since, r.moveAt = c.now, c.now+firstTurn
		}
	}
	return none
}
