package core

import (
	"time"

	"greenpack/transport/wire"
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
)

// proof is what the engine knows of whether requests reach it. A connection that seems to be up proves
// nothing, so it goes by what it reads: requests, and its own probes.
type proof struct {
	online  bool
	broken  bool // the link or the disk has been away since heardAt
	heardAt time.Duration
	allowed time.Duration // the gap that was expected then, where new leases have shortened it since
	grace   time.Duration // for which leases are still to stand

	sentAt   time.Duration // of the last probe
	provenAt time.Duration // when the last probe that came back was sent
	// provenLease is on the clock of leases. Every renewal that was sent before it has been read.
	provenLease time.Duration
}

func (e *Engine) probeGap() time.Duration {
	return min(mostProbeGap, max(leastProbeGap, (e.core.leases.next()-e.core.leaseNow)/4))
}

// hear notes a message on the jobs topic, and counts the time since the one before against the leases
// if nothing can have been missed in it.
func (e *Engine) hear() {
	p, c := &e.proof, e.core
	switch gap := c.now - p.heardAt; {
	case c.leases.next() == Never:
		p.grace = 0
	case p.broken || e.storageTrouble() != nil || gap > max(p.allowed, e.probeGap())+answerSlack:
		p.grace = min(mostGrace, p.grace+gap)
	default:
		spent := min(gap, p.grace)
		p.grace, c.leaseNow = p.grace-spent, c.leaseNow+gap-spent
	}
	p.heardAt, p.broken, p.allowed = c.now, !p.online, 0
}

// probeReturned is called after hear.
func (e *Engine) probeReturned(probe wire.Probe) {
	p, c := &e.proof, e.core
	if probe.Run != c.identity.run || probe.Sent > c.now || !p.online {
		return
	}
	if p.provenAt = max(p.provenAt, probe.Sent); p.grace == 0 {
		// The clock of leases cannot have gained more than the probe took.
		p.provenLease = max(p.provenLease, c.leaseNow-(c.now-probe.Sent))
	}
}

// justProven reports whether the name was the agent's a moment ago. Another agent would have taken its
// session, and the probe with it.
func (e *Engine) justProven() bool {
	return e.proof.online && e.core.now-e.proof.provenAt <= answerSlack
}

// leasesDue returns up to when, on their clock, leases may be ended now.
func (e *Engine) leasesDue() time.Duration {
	if p := &e.proof; p.broken || p.grace > 0 {
		return 0 // which only evicted jobs are
	}
	return e.proof.provenLease
}

// probeDue returns when the next probe is to be sent.
func (e *Engine) probeDue() time.Duration {
	p, c := &e.proof, e.core
	due := Never
	if !p.online || e.storageTrouble() != nil {
		return Never
	}
	if first := c.leases.next(); first != Never {
		due = p.heardAt + min(e.probeGap(), p.grace+max(0, first-c.leaseNow))
	}
	if e.offWaiting() {
		due = 0
	}
	if p.sentAt > p.provenAt { // one is under way
		return max(due, p.sentAt+answerSlack)
	}
	return max(due, p.sentAt+probePause)
}
