package engine

import (
	"maps"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

// The status is reported at most every reportGap, and at least every reportHeartbeat.
const (
	reportGap       = time.Second
	reportHeartbeat = 25 * time.Second
	// longestReportGap keeps the reports up with a fast clock.
	longestReportGap = 5 * time.Minute
)

// status says when the engine has to report.
type status struct {
	counts      views.Counts
	at          time.Duration // of the last report
	stale       bool
	saidTrouble bool // of the write that is under way
}

func (e *Engine) heartbeatDue() time.Duration {
	if e.status.stale {
		return e.status.at + min(e.pace.span(reportGap), longestReportGap)
	}
	return e.status.at + e.pace.span(reportHeartbeat)
}

// reportDue also allows for a write that is about to count as stalled.
func (e *Engine) reportDue() time.Duration {
	if e.storage.busy && !e.status.saidTrouble {
		return min(e.heartbeatDue(), e.storage.busySince+e.pace.span(stallAfter))
	}
	return e.heartbeatDue()
}

// takeReport reports whether the status is to be published now.
func (e *Engine) takeReport() bool {
	if e.storageTrouble() != nil && !e.status.saidTrouble {
		e.status.saidTrouble = true
		e.status.stale = true
	}
	if e.heartbeatDue() > e.core.Now() {
		return false
	}
	e.status.at = e.core.Now()
	e.status.stale = false
	return true
}

// Status sums up the engine and its core. It visits every bin, and allocates.
func (e *Engine) Status() views.Status {
	s := views.State(e.core)
	s.Speed = e.pace.speed
	if err := e.storageTrouble(); err != nil {
		s.Storage = wire.StorageFailing
		s.StorageError = err.Error()
	}
	s.SwitchErrors = maps.Clone(e.switches.errors)
	s.KeptOn = maps.Clone(e.switches.keptOn)
	return views.Status{State: s, Counts: e.status.counts}
}

// Overview is what the page is made from. It allocates.
func (e *Engine) Overview() views.Overview { return views.Page(e.core, e.Status().State) }

// ListMore is [views.Overview.ListMore].
func (e *Engine) ListMore(o *views.Overview, withCauses bool) { o.ListMore(e.core, withCauses) }
