package core

import (
	"encoding/binary"
	"math"
	"time"
)

// The kinds of record in the journal; docs/journal.md gives their fields. A record of a
// job or a bin holds its whole state, so recovery keeps the last of each and decides
// nothing.
const (
	recordName      = 1
	recordBin       = 2
	recordAnnounced = 5
	recordLearned   = 7
	recordNotice    = 8
	recordJob       = 9
	recordClock     = 10
	recordIdentity  = 11
	recordPlanner   = 12
	recordSums      = 13
	recordHistory   = 14

	// Version 1 wrote these. They are only read.
	recordJobV1, recordNoticeV1, recordClockV1 = 3, 4, 6
)

// The flags of a bin.
const flagOn, flagDrained, flagHandedOver = 1, 2, 4

// outbox is what the core has done that the world has yet to hear of. A core that no
// engine drives keeps none.
type outbox struct {
	keep      bool
	records   []byte
	batch     uint64 // the number of the batch that will store them, from 1
	turnedOn  []int32
	turnedOff list // oldest first
	notices   []notice
}

func (c *Core) recordJob(slot int32) {
	if c.outbox.keep {
		c.outbox.records = c.appendJob(c.outbox.records, slot)
	}
}

func (c *Core) recordBin(b int32) {
	if c.outbox.keep {
		c.outbox.records = c.appendBin(c.outbox.records, b)
	}
}

func appendText(out []byte, s string) []byte {
	return append(binary.AppendUvarint(out, uint64(len(s))), s...)
}

// appendTime rounds up, so that no deadline comes back earlier than it was.
func appendTime(out []byte, t time.Duration) []byte {
	return binary.AppendUvarint(out, uint64((t+time.Millisecond-1)/time.Millisecond))
}

func bitIf(set bool, value byte) byte {
	if set {
		return value
	}
	return 0
}

func (c *Core) appendJob(out []byte, slot int32) []byte {
	j := &c.jobs.slots[slot]
	out = append(out, recordJob, byte(j.phase), byte(j.outcome), byte(j.flags&storedFlags))
	out = appendText(out, c.jobs.id(slot))
	out = binary.AppendUvarint(out, uint64(j.bin+1))
	out = binary.AppendUvarint(out, uint64(j.size))
	if out = appendTime(out, j.end); !j.phase.live() {
		return out
	}
	out = binary.AppendUvarint(out, uint64(j.green))
	return binary.AppendUvarint(appendTime(appendTime(appendTime(out, j.start), j.duration), j.ttl), uint64(j.waitMilli))
}

func (b *bin) flags() byte {
	return bitIf(b.on, flagOn) | bitIf(b.drained, flagDrained) | bitIf(b.handedOver, flagHandedOver)
}

func (c *Core) appendBin(out []byte, b int32) []byte {
	out = binary.AppendUvarint(append(out, recordBin), uint64(b))
	out = append(out, c.bins[b].flags())
	return appendTime(out, c.bins[b].emptied)
}

func appendFloat(out []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(out, math.Float64bits(x))
}

func appendNotice(out []byte, n *notice) []byte {
	d := n.get()
	out = append(out, recordNotice, bitIf(n.json, 1))
	for _, text := range [...]string{d.ID, string(d.Status), d.Bin, string(d.Reason)} {
		out = appendText(out, text)
	}
	for _, x := range [...]float64{d.Size, d.Level, d.G, d.Limit, d.Cost} {
		out = appendFloat(out, x)
	}
	return out
}

// appendClock ends each frame. No decision has had a seq above this one.
func (c *Core) appendClock(out []byte, seq uint64) []byte {
	out = binary.AppendUvarint(append(out, recordClock), seq)
	for _, t := range [...]time.Duration{c.now, c.leaseNow} {
		out = binary.AppendUvarint(out, uint64(t/time.Millisecond))
	}
	return binary.AppendUvarint(appendTime(out, c.planner.Now()), uint64(max(0, c.believedMilli())))
}

func (c *Core) appendIdentity(out []byte) []byte {
	id := &c.identity
	return appendText(appendText(appendText(append(out, recordIdentity, bitIf(id.tookOver, 1)), id.journal), id.boot), id.rival)
}

// appendSnapshot appends the records that rebuild the core from nothing.
func (c *Core) appendSnapshot(out []byte, seq uint64) []byte {
	out = c.appendIdentity(out)
	for b := range c.bins {
		out = appendText(append(out, recordName), c.bins[b].name)
		if c.bins[b].flags() != 0 {
			out = c.appendBin(out, int32(b))
		}
	}
	for _, jobs := range []*list{&c.jobs.ended, &c.jobs.live} {
		for slot := jobs.head; slot != none; slot = jobs.links[slot].next {
			out = c.appendJob(out, slot)
		}
	}
	for i := range c.outbox.notices {
		out = appendNotice(out, &c.outbox.notices[i])
	}
	return c.appendClock(c.appendAccount(c.appendLearned(out), true, true), seq)
}
