package core

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// handle decides a message's requests, and adds its answer to b.
func (e *Engine) handle(b *Batch, m wire.Message) {
	e.hear()
	if probe, ok := wire.ParseProbe(m.Payload()); ok {
		e.probeReturned(probe)
		e.endReply(b, m, false) // which only acknowledges it, in its turn
		return
	}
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
		} else if e.request.Op == wire.List && !envelope.Array {
			start := len(b.payloads)
			b.payloads = e.core.appendPage(b.payloads, &e.request, e.pageBytes)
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
	b.replies = append(b.replies, reply{msgpackEnd: msgpackEnd, jsonEnd: len(b.payloads), request: request})
}

// announce adds to b the notices that are due, and again those that the broker has not
// acknowledged. One group of them is under way at a time.
func (e *Engine) announce(b *Batch) {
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

// announceDue returns the running time from which announce has something to do.
func (e *Engine) announceDue() time.Duration {
	switch {
	case e.announcing || !e.proof.online || e.storageTrouble() != nil:
		return Never
	case len(e.core.outbox.notices) > 0 || e.core.leases.next() <= e.leasesDue():
		return e.announceFrom
	}
	return Never
}
