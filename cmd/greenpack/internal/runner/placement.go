package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
	"greenpack/transport/wire"
)

const (
	// fallbackGrace is how long after the latest start an agent's placement may still come.
	fallbackGrace = 2 * time.Second
	// heldSilence is how long an agent that holds the job by a limit has to be silent before it counts as away. The
	// client asks twice a minute.
	heldSilence = 2 * time.Minute
)

// refusal is an answer that a fallback must not override.
type refusal string

func (r refusal) Error() string { return string(r) }

// placementLimit is how long a placement is waited for while the agent has promised none.
func (r *run) placementLimit() time.Duration {
	if r.Request.Wait == 0 || r.fallback == "" {
		return max(time.Until(r.latest), r.Patience)
	}
	return max(time.Until(r.latest), 0) + fallbackGrace
}

var (
	errNoPlacement = errors.New("there was no placement by the latest start")
	errNoOther     = errors.New("no other server was to be had")
)

// awaitPlacement asks for the job under a new id, and waits for its bin.
func (r *run) awaitPlacement(ctx context.Context) (grant, error) {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	deadline := time.AfterFunc(r.placementLimit(), func() { giveUp(errNoPlacement) })
	defer deadline.Stop()
	if r.Request.GreenOnly {
		deadline.Stop()
	}
	for {
		client, name, err := r.agent.reach(ctx)
		if err != nil {
			return grant{}, err
		}
		job := r.leases.next()
		if job.Wait > 0 || r.command.process != nil && !job.GreenOnly { // work that has begun is held, never refused
			job.Wait = max(0.001, time.Until(r.latest).Seconds())
		}
		// The agent counts the wait from when it reads the request, which can be much later.
		hurry := time.AfterFunc(time.Until(r.latest)+time.Second, func() {
			if job.Wait > 0 {
				_, _ = client.Do(ctx, name, transport.Request{Op: transport.Start, ID: job.ID}) // Await hears the outcome
			}
		})
		var last transport.Decision
		var plan planTeller
		err = client.Await(ctx, name, func(d transport.Decision) {
			last = d
			if !d.Status.Waits() {
				r.Say(view.Line(&d))
				return
			}
			if r.fallback == "" {
				deadline.Stop() // the agent has promised a place
			} else if heldByLimit(&d) || r.Fallback == "" {
				// The fallback is no way round an agent's limits, and the last turn's bin is only for one that is away.
				deadline.Reset(max(time.Until(r.latest)+fallbackGrace, heldSilence))
			}
			plan.tell(&d, r.Say)
		}, job)
		hurry.Stop()
		switch {
		case errors.Is(err, transport.ErrUnknownTerm):
			r.leases.forget(job.ID) // it was never sent
			return grant{}, refusal(err.Error())
		case err != nil:
			return grant{}, err
		case last.Status == transport.Expired: // before we heard of its placement
		default:
			return r.outcome(job, &last)
		}
	}
}

// checkID keeps two commands from running under one id. A job that waits or has been stopped is taken up, as after a restart.
func (r *run) checkID(ctx context.Context) error {
	if !r.ChosenID {
		return nil
	}
	if !r.Request.GreenOnly {
		var cancel func()
		ctx, cancel = context.WithTimeoutCause(ctx, r.placementLimit(), errNoPlacement)
		defer cancel()
	}
	d, err := r.agent.do(ctx, transport.Request{Op: transport.Renew, ID: r.Request.ID})
	if err != nil || d[0].Reason == transport.UnknownJob || d[0].Status == transport.Waiting {
		return err
	}
	if d[0].Status == wire.Paused && r.Request.Pause == wire.Stop {
		return nil
	}
	return refusal(fmt.Sprintf("the id %q belongs to a job that is running or has just ended: choose another, or wait until the agent has forgotten it, by default ten minutes after its end", r.Request.ID))
}

func (r *run) outcome(job transport.Request, d *transport.Decision) (grant, error) {
	switch {
	case alive(d):
		job.Bin = d.Bin
		r.leases.hold(job)
		return grant{job: job, decision: *d}, nil
	case d.Reason == transport.Full || d.Reason == transport.TooManyJobs:
		return grant{}, errors.New("the agent has no room for the job")
	case d.Status == transport.Released && d.Bin == "":
		return grant{}, refusal("the job was cancelled, so the command did not run")
	case d.Reason == transport.IDConflict:
		r.leases.forget(job.ID) // it is someone else's
	}
	return grant{}, refusal("the job was " + string(d.Status) + ", so the command did not run")
}

// anotherPlacement fills a bin whose server is silent, so that the agent has to choose another. That keeps other
// clients off it too, and unlike a drain it ends with our leases.
func (r *run) anotherPlacement(ctx context.Context, silent grant) (grant, error) {
	for level := silent.decision.Level; ; {
		g, err := r.fillAndPlace(ctx, silent.job.Bin, level)
		if err != nil || g.job.Bin != silent.job.Bin || g.paused() {
			return g, err
		}
		level = g.decision.Level // another client has changed it meanwhile
	}
}

func (r *run) fillAndPlace(ctx context.Context, bin string, level float64) (grant, error) {
	soon, cancel := context.WithTimeout(ctx, max(r.BootTimeout, r.Patience))
	defer cancel()
	if level < 1 {
		r.fill(soon, bin, level)
	}
	if r.Request.Pause != "" { // it needs the rest of its wait for later pauses
		g, err := r.awaitPlacement(soon)
		if err != nil && soon.Err() != nil && ctx.Err() == nil { // our own leases may be all that is in its way
			return g, errNoOther
		}
		return g, err
	}
	client, name, err := r.agent.reach(soon)
	if err != nil {
		return grant{}, err
	}
	job := r.leases.next()
	job.Wait = 0
	d, err := client.Place(soon, name, job)
	if err != nil {
		return grant{}, err
	}
	r.Say(view.Line(&d))
	return r.outcome(job, &d)
}
