package core

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// maxNotices bounds the expiries that wait for the broker's acknowledgement.
const maxNotices = 256

// A notice is an expiry that the broker has not acknowledged yet. Nobody asked for it, so
// nobody would ask again: it is stored, and published until the broker has it. It has
// its own copy of the id, since the job may be forgotten first.
type notice struct {
	decision wire.Decision // without its ID
	idBytes  [wire.MaxIDBytes]byte
	idLen    uint8
	json     bool
}

func (n *notice) set(d *wire.Decision, json bool) {
	n.decision, n.json = *d, json
	n.decision.ID, n.idLen = "", uint8(copy(n.idBytes[:], d.ID))
}

func (n *notice) get() wire.Decision {
	d := n.decision
	d.ID = msgp.UnsafeString(n.idBytes[:n.idLen])
	return d
}

// expire ends the jobs whose lease had run out by a time on its clock, as many as there is room to announce.
func (c *Core) expire(until time.Duration) {
	notices := &c.outbox.notices
	for len(*notices) < maxNotices && c.leases.next() <= until {
		slot := c.leases.slots[0]
		j := &c.jobs.slots[slot]
		var d wire.Decision
		c.stamp(&d, c.jobs.id(slot))
		c.finish(slot, expired, &d)
		*notices = append(*notices, notice{})
		n := &(*notices)[len(*notices)-1]
		n.set(&d, j.is(inJSON))
		c.outbox.records = appendNotice(c.outbox.records, n)
	}
}

// repeatNotices dates the waiting notices anew, to be published once more.
func (c *Core) repeatNotices() {
	for i := range c.outbox.notices {
		c.seq++
		d := &c.outbox.notices[i].decision
		d.Seq, d.Time, d.Duplicate = c.seq, c.unixMilli, true
	}
}

// announced drops the notices, and notes that the placements are told: the broker has them.
func (c *Core) announced() {
	if len(c.outbox.notices) > 0 {
		c.outbox.notices = c.outbox.notices[:0]
		c.outbox.records = append(c.outbox.records, recordAnnounced)
	}
	for slot := c.queue.untold.head; slot != none && c.jobs.slots[slot].is(telling); slot = c.queue.untold.head {
		c.told(slot)
		c.recordJob(slot)
	}
}
