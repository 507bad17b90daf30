package engine

import (
	"time"

	"greenpack/agent/internal/clock"
)

// noticeRetry is the pause before notices are published again.
const noticeRetry = 500 * time.Millisecond

// announcing is how far the core's notices have come. One group of them is under way at a time.
type announcing struct {
	underWay bool
	retryAt  time.Duration
}

// startDue returns when there is work on waiting jobs. While its clients could not hear of it, a job starts
// only when it must; and not at all while the name may be another journal's.
func (e *Engine) startDue() time.Duration {
	c := e.core
	if c.NoTimers() || e.storageTrouble() != nil || len(c.Log) > batchBytes || c.Identity.Rival != "" || e.catchingUp() {
		return clock.Never
	}
	return c.NextStart(e.proof.Online())
}

// catchingUp reports whether a waiting job may have been taken to another agent, with its release still at the broker.
// A start would then wake a server for nothing.
func (e *Engine) catchingUp() bool { return e.core.AwaitsClients() && e.proof.Behind(e.worldNow()) }

// announceDue returns the running time from which announce has something to do.
func (e *Engine) announceDue() time.Duration {
	if e.notices.underWay || !e.proof.Online() || e.storageTrouble() != nil || !e.core.HasNotices(e.proof.EndUntil()) {
		return clock.Never
	}
	return e.notices.retryAt
}

// announce adds the notices that are due to the open batch, and again those that the broker has not acknowledged.
func (e *Engine) announce() {
	e.core.Announce(e.proof.EndUntil(), &e.codec.decision, func(json bool) {
		json = json || e.core.Config.JSON
		e.encode(json)
		e.endReply(nil, json)
	})
	e.notices.underWay, e.status.stale = true, true // a job may have lost its client, of which no notice tells
	e.open.announces = true
}

// announced follows the publishing of that batch.
func (e *Engine) announced(confirmed bool) {
	e.notices.underWay = false
	if confirmed {
		e.core.Announced()
	} else {
		e.notices.retryAt = e.core.Now() + e.pace.span(noticeRetry)
	}
}

// probeDue returns when the next probe is to be sent.
func (e *Engine) probeDue() time.Duration {
	if e.storageTrouble() != nil {
		return clock.Never
	}
	return e.pace.running(e.proof.ProbeDue(e.core.Power.OffDue(e.storage.storedBatch) || e.catchingUp()))
}
