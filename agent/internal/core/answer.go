package core

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// handle decides a message's requests, and adds its answer to b.
func (e *Engine) handle(b *Batch, m wire.Message) {
	e.hear()
	payload := m.Payload()
	if probe, ok := wire.ParseProbe(payload); ok {
		e.probeReturned(probe)
		e.endReply(b, m, false) // which only acknowledges it, in its turn
		return
	}
	envelope := e.decoder.Open(payload)
	json := envelope.JSON || e.core.cfg.JSON
	d := &e.decision
	if envelope.Array {
		b.payloads = msgp.AppendArrayHeader(b.payloads, uint32(envelope.Count))
		e.json = append(e.json, '[')
	}
	if envelope.Fault.Reason != "" {
		e.core.stamp(d, "")
		e.core.reject(d, envelope.Fault)
		e.encode(b, d, json)
	}
	for i := range envelope.Count {
		if fault := e.decoder.Next(&e.request); fault.Reason != "" {
			e.core.stamp(d, e.request.ID)
			e.core.reject(d, fault)
		} else if op := e.request.Op; (op == wire.List || op == wire.Report) && !envelope.Array {
			start := len(b.payloads)
			if op == wire.List {
				b.payloads = e.core.appendPage(b.payloads, &e.request, e.pageBytes)
			} else {
				b.payloads = e.core.appendReport(b.payloads, &e.request, e.pageBytes)
			}
			b.replies = append(b.replies, reply{msgpackEnd: start, jsonEnd: len(b.payloads), request: m, page: true})
			return
		} else {
			e.core.decide(&e.request, envelope.JSON, d)
		}
		if i > 0 && json {
			e.json = append(e.json, ',')
		}
		e.encode(b, d, json)
	}
	if envelope.Array {
		e.json = append(e.json, ']')
	}
	e.endReply(b, m, json)
}

func (e *Engine) encode(b *Batch, d *wire.Decision, json bool) {
	e.decided.Add(d)
	e.stateStale = true
	b.payloads = d.AppendMsgpack(b.payloads)
	if json {
		e.json = d.AppendJSON(e.json)
	}
}

func (e *Engine) endReply(b *Batch, request wire.Message, json bool) {
	msgpackEnd := len(b.payloads)
	if json {
		b.payloads = append(b.payloads, e.json...)
	}
	e.json = e.json[:0]
	b.replies = append(b.replies, reply{})
	r := &b.replies[len(b.replies)-1] // filled in place, which is quicker than copying it in
	r.msgpackEnd, r.jsonEnd, r.request = msgpackEnd, len(b.payloads), request
}

// announce adds to b the notices that are due, and again those that the broker has not
// acknowledged. One group of them is under way at a time.
func (e *Engine) announce(b *Batch) {
	e.announcePlacements(b)
	e.core.repeatNotices()
	e.core.expire(e.leasesDue())
	for i := range e.core.outbox.notices {
		n := &e.core.outbox.notices[i]
		json := n.json || e.core.cfg.JSON
		e.decision = n.get()
		e.encode(b, &e.decision, json)
		e.endReply(b, nil, json)
	}
	e.announcing, b.announces = true, true
}

// announcePlacements adds the held jobs that have started, as they are now.
func (e *Engine) announcePlacements(b *Batch) {
	c, d := e.core, &e.decision
	for slot, n := c.queue.untold.head, 0; slot != none && n < maxNotices; slot, n = c.queue.untold.links[slot].next, n+1 {
		j := &c.jobs.slots[slot]
		c.stamp(d, c.jobs.id(slot))
		if c.describe(d, slot); j.is(unsent) {
			d.Cost = c.queue.costs[slot]
		}
		d.Duplicate, j.flags = !j.is(unsent), j.flags&^unsent|telling
		json := j.is(inJSON) || c.cfg.JSON
		e.encode(b, d, json)
		e.endReply(b, nil, json)
	}
}

// startJobs does a slice of the work on waiting jobs. While its clients could not hear of it, a job starts
// only when it must; and not at all while the name may be another journal's.
func (e *Engine) startJobs() {
	c, p := e.core, &e.proof
	if e.startDue() > c.now {
		return
	}
	// The time since the last message is yet to be counted, but not against a lease that begins now.
	if c.leases.next() == Never {
		p.heardAt, p.grace = c.now, 0
	}
	p.allowed = max(p.allowed, e.probeGap())
	c.queue.leaseAhead = min(c.now-p.heardAt, p.allowed+answerSlack)
	for budget := planSlice; budget > 0; budget -= 64 {
		slot := c.startNext(p.online, &budget, &e.decision)
		if slot == none {
			break
		}
		c.jobs.slots[slot].flags |= unsent
		c.queue.costs[slot] = e.decision.Cost
	}
	c.queue.leaseAhead = 0
}

func (e *Engine) startDue() time.Duration {
	c := e.core
	if c.queue.len() == 0 || e.storageTrouble() != nil || len(c.outbox.records) > batchBytes || c.identity.rival != "" {
		return Never
	}
	return c.nextStart(e.proof.online)
}

// announceDue returns the running time from which announce has something to do.
func (e *Engine) announceDue() time.Duration {
	switch {
	case e.announcing || !e.proof.online || e.storageTrouble() != nil:
		return Never
	case len(e.core.outbox.notices)+e.core.queue.untold.len > 0 || e.core.leases.next() <= e.leasesDue():
		return e.announceFrom
	}
	return Never
}
