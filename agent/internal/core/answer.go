package core

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// handle decides a message's requests, and adds its answer to b.
func (e *Engine) handle(b *Batch, m wire.Message) {
	envelope := e.decoder.Open(m.Payload())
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
	b.payloads, _ = d.MarshalMsg(b.payloads) // its fields cannot fail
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
	b.replies = append(b.replies, reply{msgpackEnd, len(b.payloads), request})
}

// expire adds to b the expiries that are due, or again those that the broker has not
// acknowledged. One group of them is under way at a time.
func (e *Engine) expire(b *Batch) {
	if e.nextExpiry() > e.core.now {
		return
	}
	e.core.repeatNotices()
	e.core.expire()
	for i := range e.core.outbox.notices {
		n := &e.core.outbox.notices[i]
		json := n.json || e.core.cfg.JSON
		e.decision = n.get()
		e.encode(b, &e.decision, json)
		e.endReply(b, nil, json)
	}
	e.announcing, b.announces = true, true
}

// nextExpiry returns the running time from which expire has something to do.
func (e *Engine) nextExpiry() time.Duration {
	switch {
	case e.announcing:
		return Never
	case len(e.core.outbox.notices) > 0:
		return 0
	}
	return e.core.leases.next()
}
