package engine

import (
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/records"
	"greenpack/transport/wire"
)

// A batch takes no further message once it has this many answers, or bytes of them.
const (
	batchReplies = 256
	batchBytes   = 64 << 10
)

// A Batch is one group commit: its records are stored, and only then is the rest of it
// let out. Batches are reused, so that a steady stream allocates nothing.
type Batch struct {
	Records  records.Writer
	Snapshot records.Writer // if set, it stands for the whole journal, these records included

	payloads []byte
	replies  []reply
	owner    []byte // if set, the new claim to the name

	announces bool // the replies include the core's notices
	confirmed bool // and the broker has acknowledged them
}

// reply is the answer to one message. Its forms follow the last reply's in payloads.
type reply struct {
	msgpackEnd, jsonEnd int
	request             wire.Message // to acknowledge; nil for a notice
	page                bool         // it is a page of the list, which has only the JSON form
}

func newBatch() *Batch {
	return &Batch{
		Records: make(records.Writer, 0, batchBytes/2), payloads: make([]byte, 0, 2*batchBytes),
		replies: make([]reply, 0, batchReplies+2*notices.Most),
	}
}

func (b *Batch) full() bool { return len(b.replies) >= batchReplies || len(b.payloads) >= batchBytes }

func (b *Batch) reset() {
	clear(b.replies) // or they would keep their messages alive
	*b = Batch{Records: b.Records[:0], payloads: b.payloads[:0], replies: b.replies[:0]}
}

// Publisher is the broker, as a batch sees it.
type Publisher interface {
	Publish(topic string, payload []byte) bool
	SetOwner(payload []byte)
	Together(send func())
	Confirm(n int) bool
}

// Publish sends each answer of a stored batch, and then acknowledges its request. A
// request whose answer could not be sent stays with the broker, and comes again.
func (b *Batch) Publish(p Publisher, topics *wire.Topics) {
	if b.owner != nil {
		p.SetOwner(b.owner)
	}
	var start, messages int
	all := true
	publish := func(topic string, payload []byte) bool {
		if len(payload) == 0 {
			return true
		}
		messages++
		return p.Publish(topic, payload)
	}
	send := func() {
		for _, r := range b.replies {
			jsonTopic := topics.DecisionsJSON
			if r.page {
				jsonTopic = topics.List
			}
			sent := publish(topics.Decisions, b.payloads[start:r.msgpackEnd])
			sent = sent && publish(jsonTopic, b.payloads[r.msgpackEnd:r.jsonEnd])
			if sent && r.request != nil {
				r.request.Ack()
			}
			start = r.jsonEnd
			all = all && sent
		}
	}
	p.Together(send)
	b.confirmed = b.announces && all && p.Confirm(messages)
}
