package leases

import (
	"time"

	"greenpack/agent/internal/clock"
)

const (
	// answerSlack is how late a probe may be without the link being doubted.
	answerSlack = time.Second
	// While there are leases, something has to come on the jobs topic within a quarter of what is left of
	// the first, inside these bounds. A probe is sent where no request does.
	leastProbeGap, mostProbeGap = 250 * time.Millisecond, 10 * time.Second
	// probePause is the least time between two probes.
	probePause = 50 * time.Millisecond

	// After an outage, leases stand still for as long again: a client that doubles its pauses between
	// attempts is back by then. leastGrace is added after a lost link, and rebootGrace is for a reboot,
	// whose length the agent cannot know.
	leastGrace, mostGrace, rebootGrace = 2 * time.Second, 2 * time.Minute, time.Minute

	longAgo = -time.Hour
)

// Proof is what the agent knows of whether requests reach it. A connection that seems to be up proves
// nothing, so it goes by what it reads: requests, and its own probes. It is given running times.
type Proof struct {
	table *Table

	online  bool
	broken  bool // the link or the disk has been away since heardAt
	heardAt time.Duration
	allowed time.Duration // the gap that was expected then, where new leases have shortened it since

	// resumedAt is when messages last came again after a break. Up to a later probe, they may be old.
	resumedAt time.Duration

	sentAt   time.Duration // of the last probe
	provenAt time.Duration // when the last probe that came back was sent
	// provenLease is on the clock of leases. Every renewal that was sent before it has been read.
	provenLease time.Duration
}

// NewProof returns the proof of an agent that has just started, and is offline.
func NewProof(t *Table, now time.Duration, rebooted bool) Proof {
	p := Proof{table: t, broken: true, heardAt: now, sentAt: longAgo, provenAt: longAgo}
	if rebooted {
		p.table.grace = max(p.table.grace, rebootGrace)
	}
	return p
}

// Online reports whether the link seems to be up.
func (p *Proof) Online() bool { return p.online }

// SetOnline says that the link has come or gone.
func (p *Proof) SetOnline(online bool) {
	if p.online && !p.table.empty() { // so it has been lost, even if it is back already
		p.table.grace = min(mostGrace, p.table.grace+leastGrace)
	}
	p.online = online
	p.broken = true
	p.sentAt = longAgo
	p.provenAt = longAgo
}

// Break says that renewals may have gone unanswered since the last message, as on a failing disk.
func (p *Proof) Break() { p.broken = true }

func (p *Proof) probeGap() time.Duration {
	return min(mostProbeGap, max(leastProbeGap, p.table.firstLeft()/4))
}

// Hear notes a message on the jobs topic, and counts the time since the one before against the leases
// if nothing can have been missed in it.
func (p *Proof) Hear(now time.Duration) {
	gap, missed := now-p.heardAt, p.missed(now)
	if missed {
		p.resumedAt = now
	}
	switch {
	case p.table.empty():
		p.table.grace = 0
	case missed:
		p.table.grace = min(mostGrace, p.table.grace+gap)
	default:
		spent := min(gap, p.table.grace)
		p.table.grace -= spent
		p.table.now += gap - spent
	}
	p.heardAt = now
	p.broken = !p.online
	p.allowed = 0
}

func (p *Proof) missed(now time.Duration) bool {
	return p.broken || !p.table.empty() && now-p.heardAt > max(p.allowed, p.probeGap())+answerSlack
}

// Behind reports whether requests may have been left at the broker that the agent has yet to read.
func (p *Proof) Behind(now time.Duration) bool { return p.missed(now) || p.provenAt < p.resumedAt }

// Uncounted is called before leases begin without a message. It returns how far their clock may be about
// to move for the time since the last message, which must not count against them.
func (p *Proof) Uncounted(now time.Duration) time.Duration {
	if p.table.empty() {
		p.heardAt = now
		p.table.grace = 0
	}
	p.allowed = max(p.allowed, p.probeGap())
	return min(now-p.heardAt, p.allowed+answerSlack)
}

// ProbeDue returns when the next probe is to be sent. With urgent, one is wanted whatever the leases need.
func (p *Proof) ProbeDue(urgent bool) time.Duration {
	due := clock.Never
	switch {
	case !p.online:
		return clock.Never
	case urgent:
		due = 0
	case !p.table.empty():
		due = p.heardAt + min(p.probeGap(), p.table.grace+max(0, p.table.firstLeft()))
	}
	if underWay := p.sentAt > p.provenAt; underWay {
		return max(due, p.sentAt+answerSlack)
	}
	return max(due, p.sentAt+probePause)
}

// ProbeSent notes a probe.
func (p *Proof) ProbeSent(now time.Duration) { p.sentAt = now }

// ProbeReturned follows Hear, where the message was a probe of this run.
func (p *Proof) ProbeReturned(now, sent time.Duration) {
	if sent > now || !p.online {
		return
	}
	p.provenAt = max(p.provenAt, sent)
	if p.table.grace == 0 {
		// The clock of leases cannot have gained more than the probe took.
		p.provenLease = max(p.provenLease, p.table.now-(now-sent))
	}
}

// JustProven reports whether the name was the agent's a moment ago. Another agent would have taken its
// session, and the probe with it.
func (p *Proof) JustProven(now time.Duration) bool {
	return p.online && now-p.provenAt <= answerSlack
}

// EndUntil returns up to when, on their clock, leases may be ended now.
func (p *Proof) EndUntil() time.Duration {
	if p.broken || p.table.grace > 0 {
		return 0
	}
	return p.provenLease
}
