package reconcile

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"greenpack/transport"
)

const (
	// refusedPause is how long a job that the agent refused is not asked for again.
	refusedPause = 5 * time.Second
	// replanned is how far a planned start must move before the user is told again.
	replanned = 15 * time.Minute
	// explainPause follows a note that failed, so that an engine which refuses them all is not flooded.
	explainPause = 5 * time.Minute
)

// telling is what a job's user was told last.
type telling struct {
	why                Note
	start, latestStart time.Time
	againAt            time.Time // set if that failed
}

// bridge carries out plans. What it remembers only saves repeats.
type bridge struct {
	opts     *Options
	engine   Engine
	link     *link
	started  time.Time
	answers  map[key]answer
	told     map[key]telling
	troubles map[string]string // by what failed: the error that was logged last
}

// round reconciles once. It returns when to do so again at the latest, and the notes that are news.
func (b *bridge) round(ctx context.Context) (next time.Time, notes []note) {
	// The engine is read last, so that no job is released on old knowledge after a slow list.
	agent, away := b.link.view(ctx)
	snapshot, err := b.engine.Snapshot(ctx)
	now := time.Now()
	b.report(ctx, "reading the engine", err)
	if err != nil {
		return now.Add(retry), nil
	}
	connecting := errors.Is(away, errConnecting) && now.Sub(b.started) < patience
	if !connecting {
		b.report(ctx, "reaching the agent", away)
	}
	b.forget(snapshot)
	if agent != nil {
		agent.answers = b.answers
	}
	p := decide(b.opts, snapshot, agent, now)
	next = now.Add(resync)
	if failed := b.carryOut(ctx, p); failed || away != nil {
		next = time.Now().Add(retry)
	}
	if !p.next.IsZero() && p.next.Before(next) {
		next = p.next
	}
	return next, slices.DeleteFunc(p.notes, func(n note) bool { return connecting || !b.isNews(n) })
}

func (b *bridge) carryOut(ctx context.Context, p plan) (failed bool) {
	var first error
	for _, r := range p.releases {
		if err := b.engine.Release(ctx, *r.job, r.node, r.why); err == nil {
			b.opts.Log.Info("released", "job", r.job.Name, "node", r.node, "why", r.why.Message)
		} else if first == nil {
			first = err
		}
	}
	b.report(ctx, "releasing jobs", first)
	if len(p.requests) == 0 {
		return first != nil
	}
	err := b.link.send(ctx, p.requests, b.answered)
	b.report(ctx, "asking the agent", err)
	return first != nil || err != nil
}

// answered notes that an id is used up, once it has been answered with anything but a live job.
func (b *bridge) answered(r *transport.Request, d *transport.Decision) {
	k, attempt, ours := parseID(b.opts.Name, r.ID)
	switch {
	case !ours:
		b.opts.Log.Info("followed a node", "node", r.Bin, "bin", d.Status)
	case d.Status == transport.Placed || d.Status == transport.Waiting:
		b.answers[k] = answer{nextAttempt: b.answers[k].nextAttempt}
	default:
		a := answer{nextAttempt: max(attempt+1, b.answers[k].nextAttempt)}
		if d.Status == transport.Rejected && r.Op != transport.Release && !d.Duplicate && d.Reason != transport.IDConflict {
			a.refusal, a.retryAt = d.Detail, time.Now().Add(refusedPause)
			if a.refusal != b.answers[k].refusal {
				b.opts.Log.Warn("the agent refused a job", "id", r.ID, "why", d.Detail)
			}
		}
		b.answers[k] = a
	}
}

// forget drops what is remembered of jobs that have ended.
func (b *bridge) forget(s Snapshot) {
	live := make(map[key]bool, len(s.Jobs)+len(s.Nodes))
	for i := range s.Jobs {
		live[jobKey(&s.Jobs[i])] = true
	}
	for _, n := range s.Nodes {
		live[downKey(n.Name)] = true
	}
	maps.DeleteFunc(b.answers, func(k key, _ answer) bool { return !live[k] })
	maps.DeleteFunc(b.told, func(k key, _ telling) bool { return !live[k] })
}

func (b *bridge) isNews(n note) bool {
	last := b.told[jobKey(n.job)]
	if !last.againAt.IsZero() {
		return time.Now().After(last.againAt)
	}
	if n.why.Reason == Waiting && last.why.Reason == Waiting {
		return n.start.Sub(last.start).Abs() >= replanned || !n.job.LatestStart.Equal(last.latestStart)
	}
	return n.why != last.why
}

func (b *bridge) explain(ctx context.Context, n note) {
	told := telling{why: n.why, start: n.start, latestStart: n.job.LatestStart}
	err := b.engine.Explain(ctx, *n.job, n.why)
	b.report(ctx, "explaining a hold", err)
	if err != nil {
		told.againAt = time.Now().Add(explainPause)
	}
	b.told[jobKey(n.job)] = told
}

// report logs a failure once, and then its end.
func (b *bridge) report(ctx context.Context, doing string, err error) {
	switch last, failing := b.troubles[doing]; {
	case ctx.Err() != nil:
	case err == nil && failing:
		delete(b.troubles, doing)
		b.opts.Log.Info(doing + " works again")
	case err != nil && err.Error() != last:
		b.troubles[doing] = err.Error()
		b.opts.Log.Warn(doing+" failed", "error", err)
	}
}
