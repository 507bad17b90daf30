package engine

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

const (
	// pageBytes is about the size of a page of the list or the report.
	pageBytes = 32 << 10
	// pageSlackBytes is about the most that one more job and the page's topic and frame take.
	pageSlackBytes = 512
	// inputsWait is how long after the link first comes a limit's input is waited for.
	inputsWait = 3 * time.Second
)

// codec is the reused memory in which a message becomes its answer.
type codec struct {
	decoder   wire.Decoder
	request   wire.Request
	decision  wire.Decision
	json      []byte // the JSON form of the answer being built
	pageBytes int
}

// Accepting reports whether Receive may be called. While it may not, requests wait at the broker.
func (e *Engine) Accepting() bool { return !e.open.full() && e.inputsDue() == clock.Never }

// inputsDue returns until when requests are waiting for a limit's input, or clock.Never if they are not. Readings over
// MQTT come only after the link, and every request that queued up during a restart would be refused.
func (e *Engine) inputsDue() time.Duration {
	if e.core.Limited() && e.core.Now() < e.awaitUntil {
		for feed := range e.core.Config.Feeds {
			if e.core.Site.Feed(feed).Awaited() {
				return e.awaitUntil
			}
		}
	}
	return clock.Never
}

// Receive decides the requests of a message. A later batch answers and acknowledges it.
func (e *Engine) Receive(m wire.Message) {
	if e.storageTrouble() != nil {
		e.proof.Break()
	}
	e.proof.Hear(e.worldNow())
	payload := m.Payload()
	probe, isProbe := wire.ParseProbe(payload)
	if !isProbe {
		e.answer(m, e.codec.decoder.Open(payload))
		return
	}
	if probe.Run == e.core.Run() {
		e.proof.ProbeReturned(e.worldNow(), probe.Sent)
	}
	e.endReply(m, false) // which only acknowledges it, in its turn
}

func (e *Engine) answer(m wire.Message, envelope wire.Envelope) {
	c := &e.codec
	json := envelope.JSON || e.core.Config.JSON
	if envelope.Array {
		e.open.payloads = msgp.AppendArrayHeader(e.open.payloads, uint32(envelope.Count))
		c.json = append(c.json, '[')
	}
	if envelope.Fault.Reason != "" {
		e.core.Reject(&c.decision, "", envelope.Fault)
		e.encode(json)
	}
	for i := range envelope.Count {
		switch fault := c.decoder.Next(&c.request); {
		case fault.Reason != "":
			e.core.Reject(&c.decision, c.request.ID, fault)
		case !envelope.Array && (c.request.Op == wire.List || c.request.Op == wire.Report):
			e.answerPage(m)
			return
		default:
			e.core.Decide(&c.request, envelope.JSON, &c.decision)
		}
		if i > 0 && json {
			c.json = append(c.json, ',')
		}
		e.encode(json)
	}
	if envelope.Array {
		c.json = append(c.json, ']')
	}
	e.endReply(m, json)
}

func (e *Engine) answerPage(m wire.Message) {
	b, c := e.open, &e.codec
	start := len(b.payloads)
	if c.request.Op == wire.List {
		b.payloads = views.AppendList(b.payloads, e.core, &c.request, c.pageBytes)
	} else {
		b.payloads = views.AppendReport(b.payloads, e.core, &c.request, c.pageBytes)
	}
	b.replies = append(b.replies, reply{msgpackEnd: start, jsonEnd: len(b.payloads), request: m, page: true})
}

// encode adds the codec's decision to the answer being built.
func (e *Engine) encode(json bool) {
	d := &e.codec.decision
	e.status.counts.Add(d)
	e.status.stale = true
	e.open.payloads = d.AppendMsgpack(e.open.payloads)
	if json {
		e.codec.json = d.AppendJSON(e.codec.json)
	}
}

func (e *Engine) endReply(request wire.Message, json bool) {
	b := e.open
	b.replies = append(b.replies, reply{})
	r := &b.replies[len(b.replies)-1] // filled in place, which is quicker than copying it in
	r.request = request
	r.msgpackEnd = len(b.payloads)
	if json {
		b.payloads = append(b.payloads, e.codec.json...)
	}
	r.jsonEnd = len(b.payloads)
	e.codec.json = e.codec.json[:0]
}
