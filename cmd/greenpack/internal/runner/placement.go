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

// firstPlacement waits for the job's bin, and returns the job with it, and the bin's level.
func (r *run) firstPlacement(ctx context.Context) (transport.Request, float64, error) {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	limit := time.Until(r.latest) + fallbackGrace
	if r.Request.Wait == 0 || r.Fallback == "" {
		limit = max(limit-fallbackGrace, r.Patience)
	}
	deadline := time.AfterFunc(limit, func() { giveUp(errors.New("there was no placement by the latest start")) })
	defer deadline.Stop()
	if err := r.checkID(ctx); err != nil {
		return r.Request, 0, err
	}
	for {
		client, name, err := r.agent.reach(ctx)
		if err != nil {
			return r.Request, 0, err
		}
		job := r.leases.next()
		if job.Wait > 0 {
			job.Wait = max(0.001, time.Until(r.latest).Seconds())
		}
		// The agent counts the wait from when it reads the request, which can be much later.
		hurry := time.AfterFunc(time.Until(r.latest)+time.Second, func() {
			if job.Wait > 0 {
				_, _ = client.Do(ctx, name, transport.Request{Op: transport.Start, ID: job.ID}) // Await hears the outcome
			}
		})
		var last transport.Decision
		var said time.Time
		err = client.Await(ctx, name, func(d transport.Decision) {
			if d.Status == transport.Waiting && r.Fallback == "" {
				deadline.Stop() // the agent has promised a place
			} else if d.HeldBy != "" && d.HeldBy != wire.NoServer {
				// The fallback is for an agent that is away, and no way round its limits.
				deadline.Reset(max(time.Until(r.latest)+fallbackGrace, heldSilence))
			}
			start := time.Now().Add(time.Duration(d.StartIn * float64(time.Second)))
			newCause := d.HeldBy != last.HeldBy
			last = d
			if d.Status != transport.Waiting || newCause || start.Sub(said).Abs() > 15*time.Minute {
				said = start
				r.Say(view.Line(&d))
			}
		}, job)
		hurry.Stop()
		switch {
		case errors.Is(err, transport.ErrUnknownTerm):
			r.leases.forget(job.ID) // it was never sent
			return job, 0, refusal(err.Error())
		case err != nil:
			return job, 0, err
		case last.Status == transport.Expired: // before we heard of its placement
		default:
			return r.outcome(job, &last)
		}
	}
}

// checkID keeps two commands from running under one id. A waiting job is taken up, as after a restart.
func (r *run) checkID(ctx context.Context) error {
	if !r.ChosenID {
		return nil
	}
	d, err := r.agent.do(ctx, transport.Request{Op: transport.Renew, ID: r.Request.ID})
	if err != nil || d[0].Reason == transport.UnknownJob || d[0].Status == transport.Waiting {
		return err
	}
	return refusal(fmt.Sprintf("the id %q belongs to a job that is running or has just ended: choose another", r.Request.ID))
}

func (r *run) outcome(job transport.Request, d *transport.Decision) (transport.Request, float64, error) {
	switch {
	case d.Status == transport.Placed:
		job.Bin, job.Wait = d.Bin, 0
		r.leases.hold(job)
		return job, d.Level, nil
	case d.Reason == transport.Full || d.Reason == transport.TooManyJobs:
		return job, 0, errors.New("the agent has no room for the job")
	case d.Reason == transport.IDConflict:
		r.leases.forget(job.ID) // it is someone else's
	}
	return job, 0, refusal("the job was " + string(d.Status) + ", so the command did not run")
}

// anotherPlacement fills a bin whose server is silent, so that the agent has to choose another. That keeps other
// clients off it too, and unlike a drain it ends with our leases.
func (r *run) anotherPlacement(ctx context.Context, silent string, level float64) (transport.Request, float64, error) {
	ctx, cancel := context.WithTimeout(ctx, max(r.BootTimeout, r.Patience))
	defer cancel()
	for {
		if level < 1 {
			r.fill(ctx, silent, level)
		}
		job := r.leases.next()
		job.Wait = 0
		d, err := r.agent.do(ctx, job)
		if err != nil {
			return job, 0, err
		}
		r.Say(view.Line(&d[0]))
		if d[0].Bin != silent {
			return r.outcome(job, &d[0])
		}
		job.Bin, level = silent, d[0].Level // another client has changed its level meanwhile
		r.leases.hold(job)
	}
}
