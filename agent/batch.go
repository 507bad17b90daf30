package agent

import (
	"context"

	"greenpack/agent/internal/journal"
	"greenpack/transport"
)

// A batch takes no further message once it has this many answers, or bytes of them.
const (
	batchReplies = 256
	batchBytes   = 64 << 10
)

// A batch is one group commit: its records are stored, and only then is the rest of it
// let out. Batches are reused, so that a steady stream allocates nothing.
type batch struct {
	records  []byte
	snapshot []byte // if set, it stands for the whole journal, these records included

	payloads []byte
	replies  []reply
	switches []switching

	announces bool // the replies include the core's notices
	confirmed bool // and the broker has acknowledged them
}

// reply is the answer to one message. Its forms follow the last reply's in payloads.
type reply struct {
	msgpackEnd, jsonEnd int
	request             transport.Message // to acknowledge; nil for an expiry
}

type switching struct {
	bin int32
	on  bool
}

func newBatch(bins int) *batch {
	return &batch{
		records: make([]byte, 0, batchBytes/2), payloads: make([]byte, 0, 2*batchBytes),
		replies: make([]reply, 0, batchReplies+maxNotices), switches: make([]switching, 0, bins),
	}
}

func (b *batch) full() bool { return len(b.replies) >= batchReplies || len(b.payloads) >= batchBytes }

func (b *batch) reset() {
	clear(b.replies) // or they would keep their messages alive
	*b = batch{records: b.records[:0], payloads: b.payloads[:0], replies: b.replies[:0], switches: b.switches[:0]}
}

// store makes the batch durable. After an error it is to be called again.
func (b *batch) store(j *journal.Journal) error {
	if b.snapshot != nil {
		// A disk too full for a snapshot may still take the records.
		if err := j.Replace(b.snapshot); err == nil || !j.CanAppend() {
			return err
		}
	}
	if len(b.records) == 0 {
		return nil
	}
	return j.Append(b.records)
}

// publisher is the part of transport.Link that lets a batch out.
type publisher interface {
	Publish(ctx context.Context, topic string, payload []byte) bool
	Together(send func())
	Confirm(ctx context.Context, n int) bool
}

// publish sends each answer of a stored batch, and then acknowledges its request. A
// request whose answer could not be sent stays with the broker, and comes again.
func (b *batch) publish(ctx context.Context, p publisher, topics *transport.Topics) {
	start, messages, all := 0, len(b.replies), true
	send := func() {
		for _, r := range b.replies {
			sent := p.Publish(ctx, topics.Decisions, b.payloads[start:r.msgpackEnd])
			if sent && r.jsonEnd > r.msgpackEnd {
				messages++
				sent = p.Publish(ctx, topics.DecisionsJSON, b.payloads[r.msgpackEnd:r.jsonEnd])
			}
			if sent && r.request != nil {
				r.request.Ack()
			}
			start, all = r.jsonEnd, all && sent
		}
	}
	p.Together(send)
	b.confirmed = b.announces && all && p.Confirm(ctx, messages)
}
