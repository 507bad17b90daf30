package main

import (
	"context"
	"errors"
	"fmt"

	"greenpack/internal/text"
	"greenpack/transport"
)

type cancelCmd struct {
	Jobs jobIDs   `embed:""`
	Ask  askFlags `embed:""`
}

// Help is kong's longer description.
func (*cancelCmd) Help() string {
	return `A "greenpack run" that waits for the job ends with status 125. A job that runs or is frozen is not cancelled, ` +
		`because the agent cannot stop the work and would switch its server off under it. Stop the work itself, and then release the job.`
}

func (c *cancelCmd) Run(ctx context.Context) error {
	jobs, err := c.Jobs.requests(transport.Request{Op: "cancel"})
	if err != nil {
		return err
	}
	client, err := c.Ask.Target.connect(ctx, false)
	if err != nil {
		return err
	}
	defer client.Close()
	do := func(r transport.Request) (transport.Decision, error) {
		// An interrupt must not come between a release and the record that makes up for it.
		ctx, cancel := c.Ask.patience(context.WithoutCancel(ctx))
		defer cancel()
		decisions, err := client.Do(ctx, c.Ask.Target.Agent, r)
		if err != nil {
			return transport.Decision{}, c.Ask.Target.withOnline(client, err)
		}
		return decisions[0], nil
	}
	var refusals []error
	for i, job := range jobs {
		d, err := transport.Decision{}, context.Cause(ctx)
		if err == nil {
			d, err = cancelJob(job.ID, do)
		}
		if _, refused := errors.AsType[notCancelled](err); refused {
			refusals = append(refusals, err)
			continue
		}
		if err != nil {
			return errors.Join(append(refusals, err, fmt.Errorf("not known to be cancelled: %d of %d, from the id %q on", len(jobs)-i, len(jobs), job.ID))...)
		}
		if err := c.Ask.print([]transport.Decision{d}); err != nil {
			return err
		}
	}
	return errors.Join(refusals...)
}

// notCancelled says why a job stays, and what to do instead.
type notCancelled struct{ id, why string }

func (e notCancelled) Error() string { return fmt.Sprintf("%q was not cancelled: %s", e.id, e.why) }

type doFunc func(transport.Request) (transport.Decision, error)

// cancelJob releases a job only if it holds no server, since a release lets the server go off. The protocol has no
// such condition, so a renewal asks first: that is answered with the job's status, and can only lengthen a lease.
func cancelJob(id string, do doFunc) (transport.Decision, error) {
	d, err := do(transport.Request{Op: transport.Renew, ID: id})
	switch {
	case err != nil:
		return d, err
	case d.Reason == transport.UnknownJob:
		return d, notCancelled{id, `the agent has no such job; "greenpack jobs" lists them`}
	case d.Status == transport.Rejected:
		return d, notCancelled{id, text.Plain(d.Detail)}
	case d.Status.Ended():
		if d.Bin != "" {
			return d, notCancelled{id, "it has already run and ended"}
		}
		return d, nil
	case !d.Status.Waits() || d.Bin != "":
		return d, notCancelled{id, fmt.Sprintf("it has begun on %s, which must keep its power.\n"+
			`Stop the work first. "greenpack run" then releases the job; otherwise use "greenpack release"`, text.Plain(d.Bin))}
	}
	if d, err = do(transport.Request{Op: transport.Release, ID: id}); err != nil || d.Bin == "" {
		return d, err
	}
	return d, keepPowered(&d, do)
}

// keepPowered is for a job that got its server between the question and the release. Its work may have begun.
func keepPowered(released *transport.Decision, do doFunc) error {
	record := transport.Request{ID: randomID("kept"), Bin: released.Bin, CPUs: released.CPUs, Memory: released.Memory, GPUs: released.GPUs}
	if record.CPUs == 0 {
		record.Size = released.Size
	}
	began := "it started on " + text.Plain(released.Bin) + " at that very moment"
	if d, err := do(record); err != nil || d.Status != transport.Placed {
		return notCancelled{released.ID, began + ", and the agent no longer counts it.\nStop the work now, since that server may be switched off"}
	}
	return notCancelled{released.ID, began + ".\nThe server stays on until you have stopped the work and run: greenpack release " + record.ID}
}
