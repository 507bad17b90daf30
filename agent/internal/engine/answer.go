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

	// sliceWork is how much is decided between two steps, as the planner counts work: some hundreds of plain requests,
	// or a few jobs that are planned in turns. Each request counts as requestWork besides.
	sliceWork, requestWork = 16 << 10, 32
)

// codec is the reused memory in which a message becomes its answer.
type codec struct {
	decoder   wire.Decoder
	request   wire.Request
	decision  wire.Decision
	json      []byte // the JSON form of the answer being built
	pageBytes int

	// The message that is being answered, or nil, and how many of its requests are left.
	message            wire.Message
	left               int
	array, askedInJSON bool
}

// Accepting reports whether Receive may be called. While it may not, requests wait at the broker.
func (e *Engine) Accepting() bool {
	return e.sliceLeft > 0 && !e.answering() && !e.open.full() && e.inputsDue() == clock.Never
}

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

// Receive decides the requests of a message, and leaves to Step those that take more than a slice of work. A later batch
// answers and acknowledges the message.
func (e *Engine) Receive(m wire.Message) {
	e.finishAnswer()
	if e.storageTrouble() != nil {
		e.proof.Break()
	}
	e.proof.Hear(e.worldNow())
	payload := m.Payload()
	probe, isProbe := wire.ParseProbe(payload)
	if !isProbe {
		e.beginAnswer(m, payload)
		e.answerSome()
		return
	}
	if probe.Run == e.core.Run() {
		e.proof.ProbeReturned(e.worldNow(), probe.Sent)
	}
	e.endReply(m, false) // which only acknowledges it, in its turn
}

// beginAnswer opens a message.
func (e *Engine) beginAnswer(m wire.Message, payload []byte) {
	c := &e.codec
	envelope := c.decoder.Open(payload)
	c.message, c.left, c.array, c.askedInJSON = m, envelope.Count, envelope.Array, envelope.JSON
	if c.array {
		e.open.payloads = msgp.AppendArrayHeader(e.open.payloads, uint32(c.left))
		c.json = append(c.json, '[')
	}
	if envelope.Fault.Reason != "" {
		c.request.Op = ""
		e.core.Reject(&c.decision, "", envelope.Fault)
		e.encode(c.askedInJSON || e.core.Config.JSON)
	}
}

// answerSome decides requests of the open message until the slice is used up, and at least one.
func (e *Engine) answerSome() {
	c := &e.codec
	json := c.askedInJSON || e.core.Config.JSON
	for c.left > 0 {
		c.left--
		switch fault := c.decoder.Next(&c.request); {
		case fault.Reason != "":
			e.core.Reject(&c.decision, c.request.ID, fault)
		case !c.array && (c.request.Op == wire.List || c.request.Op == wire.Report):
			e.answerPage(c.message)
			c.message = nil
			return
		default:
			e.core.Decide(&c.request, c.askedInJSON, &c.decision)
		}
		e.encode(json)
		e.sliceLeft -= requestWork + e.core.Planner.TakeWork()
		if c.left > 0 && json {
			c.json = append(c.json, ',')
		}
		if c.left > 0 && e.sliceLeft <= 0 {
			return
		}
	}
	if c.array {
		c.json = append(c.json, ']')
	}
	e.endReply(c.message, json)
	c.message = nil
}

// answering reports whether a message is half answered. Its decisions are published together, and before any later one.
func (e *Engine) answering() bool { return e.codec.message != nil }

func (e *Engine) finishAnswer() {
	for e.answering() {
		e.answerSome()
	}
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
	if !e.answering() || e.codec.request.Op != wire.Quote { // which changes nothing, even if it is rejected
		e.status.counts.Add(d)
		e.status.stale = true
	}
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
