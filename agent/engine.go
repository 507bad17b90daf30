package agent

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/monitor"
	"greenpack/transport"
)

const (
	// seqReserve is how many repeats and rejections can follow one write without another.
	seqReserve = 1024
	// compactBytes is the least that is appended between snapshots.
	compactBytes = 1 << 20
)

// engine turns messages into batches. Like the core it does no I/O, so that the
// simulation can drive it as the loop does.
type engine struct {
	core     *Core
	decoder  transport.Decoder
	request  transport.Request
	decision transport.Decision
	json     []byte // the JSON form of the answer being built

	announcing bool   // a batch with the notices is under way
	storedSeq  uint64 // the journal allows for every seq up to this
	// untilSnapshot counts down the bytes appended; the first batch is a snapshot.
	untilSnapshot, snapshotBytes int

	decided monitor.Counts
}

func newEngine(c *Core) *engine {
	c.changes.keep = true
	c.changes.records = make([]byte, 0, batchBytes/2)
	c.changes.switched = make([]int32, 0, len(c.bins))
	c.changes.notices = append(make([]notice, 0, maxNotices), c.changes.notices...)
	for b := range c.bins {
		if !c.bins[b].on {
			c.noteSwitch(int32(b)) // the first batch says which bins should be off
		}
	}
	return &engine{core: c, storedSeq: c.seq, json: make([]byte, 0, batchBytes/2)}
}

// handle decides a message's requests, and adds its answer to b.
func (e *engine) handle(b *batch, m transport.Message) {
	envelope := e.decoder.Open(m.Payload())
	json := envelope.JSON || e.core.cfg.MQTT.JSON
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

func (e *engine) encode(b *batch, d *transport.Decision, json bool) {
	e.decided.Add(d)
	b.payloads, _ = d.MarshalMsg(b.payloads) // its fields cannot fail
	if json {
		e.json = d.AppendJSON(e.json)
	}
}

func (e *engine) endReply(b *batch, request transport.Message, json bool) {
	msgpackEnd := len(b.payloads)
	if json {
		b.payloads = append(b.payloads, e.json...)
	}
	e.json = e.json[:0]
	b.replies = append(b.replies, reply{msgpackEnd, len(b.payloads), request})
}

// expire adds to b the expiries that are due, or again those that the broker has not
// acknowledged. One group of them is under way at a time.
func (e *engine) expire(b *batch) {
	if e.nextExpiry() > e.core.now {
		return
	}
	e.core.repeatNotices()
	e.core.expire()
	for i := range e.core.changes.notices {
		n := &e.core.changes.notices[i]
		json := n.json || e.core.cfg.MQTT.JSON
		e.decision = n.get()
		e.encode(b, &e.decision, json)
		e.endReply(b, nil, json)
	}
	e.announcing, b.announces = true, true
}

// nextExpiry returns the running time from which expire has something to do.
func (e *engine) nextExpiry() time.Duration {
	switch {
	case e.announcing:
		return never
	case len(e.core.changes.notices) > 0:
		return 0
	}
	return e.core.leases.next()
}

// pending reports whether there is anything to store or to let out.
func (e *engine) pending(b *batch) bool {
	return len(b.replies) > 0 || len(e.core.changes.records) > 0 || len(e.core.changes.switched) > 0
}

// seal closes a batch. With mark, it stores the clock and what the policies have learned,
// even if nothing else has changed.
func (e *engine) seal(b *batch, mark bool) {
	c := e.core
	for _, bin := range c.changes.switched {
		c.bins[bin].switched = false
		b.switches = append(b.switches, switching{bin, c.bins[bin].on})
	}
	c.changes.switched = c.changes.switched[:0]
	if mark {
		c.changes.records = c.appendMemories(c.changes.records)
	}
	b.records, c.changes.records = c.changes.records, b.records

	switch {
	case mark:
		e.storedSeq = c.seq
	case len(b.records) > 0 || e.untilSnapshot <= 0:
		e.storedSeq = max(e.storedSeq, c.seq)
	case c.seq > e.storedSeq:
		e.storedSeq = c.seq + seqReserve
	default:
		return
	}
	b.records = c.appendClock(b.records, e.storedSeq)
	if e.untilSnapshot -= len(b.records) + journal.FrameOverhead; e.untilSnapshot <= 0 {
		b.snapshot = c.appendSnapshot(make([]byte, 0, e.snapshotBytes+e.snapshotBytes/8), e.storedSeq)
		e.snapshotBytes = len(b.snapshot)
		e.untilSnapshot = max(compactBytes, 2*e.snapshotBytes)
	}
}

// done takes back a batch that has been stored and let out.
func (e *engine) done(b *batch) {
	if b.announces {
		if e.announcing = false; b.confirmed {
			e.core.announced()
		}
	}
	b.reset()
}
