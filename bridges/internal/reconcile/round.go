package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

const (
	// refusedPause is how long a job that the agent refused is not asked for again. It doubles up to about ten minutes.
	refusedPause = 5 * time.Second
	// replanned is how far a planned start must move before the user is told again.
	replanned = 15 * time.Minute
	// explainPause follows a note that failed, so that an engine which refuses them all is not flooded.
	explainPause = 5 * time.Minute
	// guardFor is how long bins may go off after the bridge has found nothing to do. It says so no more often.
	guardFor = 5 * time.Second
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
	guarded  time.Time
	memory   *memory
	troubles map[string]string // by what failed: the error that was logged last
}

// round reconciles once. It returns when to do so again at the latest, and the notes that are news.
func (b *bridge) round(ctx context.Context) (next time.Time, notes []note, stop error) {
	// The engine is read last, so that no job is released on old knowledge after a slow list.
	agent, away := b.link.view(ctx)
	snapshot, err := b.engine.Snapshot(ctx)
	now := time.Now()
	if errors.Is(err, ErrUnfit) {
		return now, nil, err
	}
	b.report(ctx, "reading the engine", err)
	if err != nil {
		return now.Add(retry), nil, nil //nolint:nilerr // it is logged, and tried again
	}
	connecting := errors.Is(away, errConnecting) && now.Sub(b.started) < patience
	if !connecting {
		b.report(ctx, "reaching the agent", away)
	}
	b.memory.forget(snapshot, now)
	p := decide(b.opts, snapshot, agent, b.memory, now)
	released := b.release(ctx, &p)
	b.pause(ctx, p.pauses)
	ledgerOpen := b.openLedger(ctx, &p, agent)
	if b.opts.Guard && agent != nil && !snapshot.Stale && p.stop == nil && released == 0 && len(p.requests) == 0 {
		b.guard(&p, agent, now)
	}
	if len(p.requests) > 0 {
		err = b.link.send(ctx, p.requests, b.answered)
		b.report(ctx, "asking the agent", err)
	}
	if ledgerOpen {
		b.report(ctx, "writing the jobs' usage", b.opts.Ledger.Write())
	}
	if pauser, ok := b.engine.(Pauser); ok && p.stop == nil {
		b.report(ctx, "tidying up", pauser.Tidy(ctx))
	}
	next = now.Add(resync)
	if err != nil || away != nil {
		next = time.Now().Add(retry)
	}
	if !p.next.IsZero() && p.next.Before(next) {
		next = p.next
	}
	return next, slices.DeleteFunc(p.notes, func(n note) bool { return connecting || !b.isNews(n) }), p.stop
}

// guard tells the agent that it knows of all the engine's work.
func (b *bridge) guard(p *plan, agent *agentView, now time.Time) {
	if slices.Contains(agent.terms, wire.GuardTerm) && now.Sub(b.guarded) >= guardFor {
		p.requests = []transport.Request{{Op: transport.Guard, ID: b.opts.Name + "/guard", TTL: guardFor.Seconds()}}
		b.guarded = now
	}
}

// release carries out those of a plan's releases that have not just failed, and returns their number.
func (b *bridge) release(ctx context.Context, p *plan) int {
	now := time.Now()
	due := slices.DeleteFunc(slices.Clone(p.releases), func(r release) bool {
		at := b.memory.of(jobKey(r.job)).releaseAt
		p.wakeAfter(now, at)
		return now.Before(at)
	})
	errs, turns := make([]error, len(due)), make(chan struct{}, b.opts.Parallel)
	var running sync.WaitGroup
	for i, r := range due {
		turns <- struct{}{}
		running.Go(func() {
			if errs[i] = b.engine.Release(ctx, *r.job, r.node, r.why); errs[i] == nil {
				b.opts.Log.Info("released", "job", r.job.Name, "node", r.node, "why", r.why.Message)
			}
			<-turns
		})
	}
	running.Wait()
	for i, r := range due {
		b.noteRelease(p, r.job, errs[i])
	}
	if len(due) > 0 {
		b.report(ctx, "releasing jobs", cmp.Or(errs...))
	}
	return len(due)
}

// pause follows the agent's requests, which only the jobs of a Pauser get.
func (b *bridge) pause(ctx context.Context, pauses []note) {
	var failed error
	for _, p := range pauses {
		failed = cmp.Or(b.engine.(Pauser).Pause(ctx, *p.job, p.why), failed)
	}
	if len(pauses) > 0 {
		b.report(ctx, "pausing jobs", failed)
	}
}

// noteRelease has a release that failed tried again after a pause, which doubles up to about a minute.
func (b *bridge) noteRelease(p *plan, j *Job, err error) {
	t, now := b.memory.of(jobKey(j)), time.Now()
	switch {
	case err == nil:
		t.failures = 0
	case errors.Is(err, ErrChanged):
		p.wakeAfter(now, now.Add(retry))
	default:
		t.releaseAt = now.Add(retry << min(t.failures, 6))
		t.failures++
		p.wakeAfter(now, t.releaseAt)
		if j.State == Held {
			p.notes = append(p.notes, note{job: j, why: Note{ReleaseFailed, "it cannot be let go: " + err.Error()}})
		}
	}
}

// answered notes that an id is used up, once it has been answered with anything but a live job.
func (b *bridge) answered(r *transport.Request, d *transport.Decision) {
	k, attempt, ours := parseID(b.opts.Name, r.ID)
	if !ours {
		if r.Op != transport.Guard {
			b.opts.Log.Info("followed a node", "node", r.Bin, "bin", d.Status)
		}
		return
	}
	if b.opts.Ledger != nil && r.Op == transport.Release {
		b.opts.Ledger.Settle(r.ID, d.Usage())
	}
	t := b.memory.of(k)
	before := t.refusal
	t.refusal = ""
	if d.Status == transport.Placed || d.Status == transport.Waiting {
		t.refusals = 0
		return
	}
	t.nextAttempt = max(attempt+1, t.nextAttempt)
	if d.Status == transport.Rejected && r.Op != transport.Release && !d.Duplicate && d.Reason != transport.IDConflict {
		t.refusal, t.askAt = d.Detail, time.Now().Add(refusedPause<<min(t.refusals, 7))
		t.refusals++
		t.hopeless = t.hopeless || r.Bin == "" && (d.Reason == transport.NoPower || d.Reason == transport.TooLarge)
		if t.refusal != before {
			b.opts.Log.Warn("the agent refused a job", "id", r.ID, "why", d.Detail)
		}
	}
}

func (b *bridge) isNews(n note) bool {
	last := b.memory.of(jobKey(n.job)).told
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
	b.memory.of(jobKey(n.job)).told = told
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
