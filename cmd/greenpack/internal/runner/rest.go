package runner

import (
	"cmp"
	"context"
	"errors"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// awayAfter is how long an agent has to leave requests unanswered to count as away: a lease, within reason.
func (r *run) awayAfter() time.Duration {
	return min(max(text.Seconds(r.Request.TTL), 2*time.Second), time.Minute)
}

// rest tells the agent that the work is paused, and waits for the turn after last.
func (r *run) rest(ctx context.Context, last grant) (grant, error) {
	frozen := r.command.frozen()
	if !r.Request.GreenOnly {
		r.fallback = cmp.Or(r.Fallback, last.job.Bin, r.fallback)
		if frozen {
			r.fallback = last.job.Bin
		}
	}
	r.leases.rest(frozen)
	s := r.leases.standing()
	r.latest = time.Now().Add(s.waitLeft())
	done := last.decision // the turn that is over
	var plan planTeller
	saidSilent := false
	for {
		d := &s.decision
		switch {
		case s.fate == dropped && frozen:
			return grant{job: last.job}, nil
		case s.fate == dropped:
			return last, refusal("the job was ended while it was paused, so the command has not finished")
		case s.fate == lost:
			r.Say("the agent no longer has the paused job; asking again")
			return r.findServer(ctx)
		case s.silence > 0:
			if !r.dueWithoutAgent(s) {
				break
			}
			if frozen || r.reach(ctx, r.fallback) == nil {
				r.Say("the agent is away and the job's wait is used up; carrying on with " + r.fallback)
				return r.useFallback(ctx)
			}
			if !saidSilent {
				r.Say("the agent is away and " + r.fallback + " does not answer; waiting for either")
			}
			saidSilent = true
		case s.fate == refused:
			if r.fallback != "" && time.Now().After(r.latest) {
				return grant{job: last.job}, nil
			}
		case d.ID == "": // a record is on its way
		case d.Status == wire.Paused:
			done = *d
			r.latest = s.heard.Add(text.Seconds(d.WaitLeft))
			plan.tell(d, r.Say)
		case d.Status == wire.Pausing, d.ID == done.ID && d.Turn <= done.Turn, d.ID != done.ID && d.Turn > 0:
			// The agent has yet to hear of the pause, perhaps under the id of a new record.
			done = *d
			r.leases.confirmPause(d.ID, d.Turn)
		default:
			r.Say(news(*d))
			next, err := r.takeTurn(ctx, grant{job: s.job, decision: *d})
			if !errors.Is(err, errLapsed) {
				return next, err
			}
			r.leases.hurry()
		}
		if err := r.awaitNews(ctx); err != nil {
			return last, err
		}
		s = r.leases.standing()
	}
}

// awaitNews also returns when the wait is used up.
func (r *run) awaitNews(ctx context.Context) error {
	var due <-chan time.Time
	if left := time.Until(r.latest); left > 0 {
		due = time.After(left)
	}
	select {
	case <-r.leases.changed:
	case <-due:
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (r *run) dueWithoutAgent(s standing) bool {
	patience := r.awayAfter()
	if heldByLimit(&s.decision) {
		patience = heldSilence
	}
	return r.fallback != "" && s.silence >= patience && !time.Now().Before(r.latest)
}

// takeTurn makes sure of a later turn. It returns errLapsed if that is to be waited for again.
func (r *run) takeTurn(ctx context.Context, g grant) (grant, error) {
	if !r.command.frozen() {
		g, err := r.prepare(ctx, g, nil)
		if !r.mayAskAgain(err) {
			return g, err
		}
		r.startAfresh(err)
		return r.findServer(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, r.Patience)
	defer cancel()
	g, err := r.confirm(ctx, g)
	if err != nil {
		return g, errLapsed
	}
	return g, nil
}

// news words a change of turn, which may have been learned from the answer to a renewal.
func news(d transport.Decision) string {
	d.Duplicate = false
	if d.Status == wire.Renewed {
		d.Status = wire.Placed
	}
	return view.Line(&d)
}

func heldByLimit(d *transport.Decision) bool { return d.HeldBy != "" && d.HeldBy != wire.NoServer }

// planTeller says when a job is to start, and again when that has changed much.
type planTeller struct {
	start  time.Time
	heldBy transport.Limit
	hinted bool // that the sun can start it sooner
}

func (p *planTeller) tell(d *transport.Decision, say func(string)) {
	start := time.Now().Add(text.Seconds(d.StartIn))
	moved := start.Sub(p.start).Abs() > 15*time.Minute && (d.StartIn > 0 || p.start.IsZero())
	if moved || d.HeldBy != p.heldBy {
		p.start, p.heldBy = start, d.HeldBy
		say(news(*d))
		if !p.hinted && view.IsPlanned(d) {
			p.hinted = true
			say(view.SoonerWithSun)
		}
	}
}
