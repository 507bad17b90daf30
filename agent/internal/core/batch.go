package core

import (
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
	Records  []byte
	Snapshot []byte // if set, it stands for the whole journal, these records included

	payloads []byte
	replies  []reply
	Switches []Switching

	announces bool // the replies include the core's notices
	confirmed bool // and the broker has acknowledged them
}

// reply is the answer to one message. Its forms follow the last reply's in payloads.
type reply struct {
	msgpackEnd, jsonEnd int
	request             wire.Message // to acknowledge; nil for an expiry
}

// Switching is the power state that a bin should have.
type Switching struct {
	Bin int32
	On  bool
}

func newBatch(bins int) *Batch {
	return &Batch{
		Records: make([]byte, 0, batchBytes/2), payloads: make([]byte, 0, 2*batchBytes),
		replies: make([]reply, 0, batchReplies+maxNotices), Switches: make([]Switching, 0, bins),
	}
}

func (b *Batch) full() bool { return len(b.replies) >= batchReplies || len(b.payloads) >= batchBytes }

func (b *Batch) reset() {
	clear(b.replies) // or they would keep their messages alive
	*b = Batch{Records: b.Records[:0], payloads: b.payloads[:0], replies: b.replies[:0], Switches: b.Switches[:0]}
}

// Publisher is the broker, as a batch sees it.
type Publisher interface {
	Publish(topic string, payload []byte) bool
	Together(send func())
	Confirm(n int) bool
}

// Publish sends each answer of a stored batch, and then acknowledges its request. A
// request whose answer could not be sent stays with the broker, and comes again.
func (b *Batch) Publish(p Publisher, topics *wire.Topics) {
	start, messages, all := 0, len(b.replies), true
	send := func() {
		for _, r := range b.replies {
			sent := p.Publish(topics.Decisions, b.payloads[start:r.msgpackEnd])
			if sent && r.jsonEnd > r.msgpackEnd {
				messages++
				sent = p.Publish(topics.DecisionsJSON, b.payloads[r.msgpackEnd:r.jsonEnd])
			}
			if sent && r.request != nil {
				r.request.Ack()
			}
			start, all = r.jsonEnd, all && sent
		}
	}
	p.Together(send)
	b.confirmed = b.announces && all && p.Confirm(messages)
}
