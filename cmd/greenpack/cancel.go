package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

type cancelCmd struct {
	Jobs jobIDs   `embed:""`
	Ask  askFlags `embed:"" set:"without_agent=the one that has the job"`
}

// Help is kong's longer description.
func (*cancelCmd) Help() string {
	return `An id may be a pattern, such as 'video-*'. A job of your runner is stopped if it runs. A "greenpack run" that waits for the job ends with status 125. ` +
		`Any other job that runs or is frozen is not cancelled, because the agent cannot stop the work and would switch its server off under it. ` +
		`Stop the work itself, and then release the job.`
}

func isPattern(id string) bool { return strings.ContainsAny(id, "*?[") }

func (c *cancelCmd) Run(ctx context.Context, parsed *kong.Context) error {
	if _, err := c.Jobs.requests(transport.Request{Op: "cancel"}); err != nil {
		return err
	}
	ids := slices.Concat(c.Jobs.ID, c.Jobs.IDs)
	own, err := c.cancelAtRunner(ctx, parsed, ids)
	ids = slices.DeleteFunc(ids, func(id string) bool { return slices.Contains(own, id) })
	if err != nil || len(ids) == 0 {
		return err
	}
	var held holders
	s, err := c.Ask.Target.connect(ctx)
	if err == nil {
		defer s.Close()
		held, err = s.holders(ctx, slices.ContainsFunc(ids, isPattern))
	}
	if err != nil && !slices.ContainsFunc(ids, func(id string) bool { return !matchesAny(id, own) }) {
		tell([]string{"the agent was not asked for other jobs that match: " + text.Plain(err.Error())})
		return nil
	} else if err != nil {
		return err
	}
	return c.cancelAtAgents(ctx, s, held, held.expand(ids, own))
}

func matchesAny(pattern string, ids []string) bool {
	return slices.ContainsFunc(ids, func(id string) bool { return runner.Matches(pattern, id) })
}

// cancelAtRunner returns the ids of the runner's jobs that it has cancelled. A user need not have a runner.
func (c *cancelCmd) cancelAtRunner(ctx context.Context, parsed *kong.Context, patterns []string) (ids []string, err error) {
	client, noFolder := c.Ask.Target.runner(parsed)
	if noFolder != nil {
		return nil, nil //nolint:nilerr // so there is no runner either
	}
	slow := time.AfterFunc(5*time.Second, func() { tell([]string{`the work has not stopped yet; "greenpack logs" says why`}) })
	reply, err := client.Cancel(ctx, patterns)
	slow.Stop()
	if errors.Is(err, runner.ErrNotRunning) || errors.Is(err, runner.ErrOthersFolder) {
		return nil, nil
	}
	for _, e := range reply.Entries {
		switch ids = append(ids, e.ID); {
		case c.Ask.JSON:
			err = errors.Join(err, printJSON(e))
		case e.Status.Live():
			fmt.Printf("%s is cancelled when the runner next starts\n", text.Plain(e.ID))
		default:
			fmt.Printf("%s %s\n", text.Plain(e.ID), e.Outcome())
		}
	}
	return ids, err
}

// expand puts the agents' jobs in place of each pattern, without those that the runner has seen to.
func (h holders) expand(patterns, own []string) (ids []string) {
	if !slices.ContainsFunc(patterns, isPattern) {
		return patterns
	}
	for _, pattern := range patterns {
		found := matchesAny(pattern, own)
		for id := range h.agents {
			if runner.Matches(pattern, id) && !slices.Contains(own, id) {
				found, ids = true, append(ids, id)
			}
		}
		if !found {
			ids = append(ids, pattern) // of which an agent then says that it has no such job
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (c *cancelCmd) cancelAt(ctx context.Context, s *sites, agent, id string, withdraws bool) (transport.Decision, error) {
	return cancelJob(id, withdraws, func(r transport.Request) (transport.Decision, error) {
		// An interrupt must not come between a release and the record that makes up for it.
		ctx, cancel := c.Ask.patience(context.WithoutCancel(ctx))
		defer cancel()
		decisions, err := s.Do(ctx, agent, r)
		if err != nil {
			return transport.Decision{}, s.withOnline(agent, err)
		}
		return decisions[0], nil
	})
}

// withdraws reports whether an agent knows that op. A user who may not read its state does without.
func (s *sites) withdraws(ctx context.Context, agent string) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	state, _ := s.State(ctx, agent)
	return slices.Contains(state.Terms, wire.QuoteTerm)
}

func (c *cancelCmd) cancelAtAgents(ctx context.Context, s *sites, held holders, ids []string) error {
	withdraws := map[string]bool{}
	var refusals []error
	for i, id := range ids {
		if err := held.check(id); err != nil {
			refusals = append(refusals, err)
			continue
		}
		agent := held.of(id)
		if _, known := withdraws[agent]; !known {
			withdraws[agent] = s.withdraws(ctx, agent)
		}
		d, err := transport.Decision{}, context.Cause(ctx)
		if err == nil {
			d, err = c.cancelAt(ctx, s, agent, id, withdraws[agent])
		}
		if _, refused := errors.AsType[notCancelled](err); refused {
			refusals = append(refusals, err)
			continue
		}
		if err != nil {
			return errors.Join(append(refusals, err, fmt.Errorf("not known to be cancelled: %d of %d, from the id %q on", len(ids)-i, len(ids), id))...)
		}
		if err := c.Ask.print(s, agent, d); err != nil {
			return err
		}
	}
	return s.explain(errors.Join(refusals...))
}

// notCancelled says why a job stays, and what to do instead.
type notCancelled struct{ id, why string }

func (e notCancelled) Error() string { return fmt.Sprintf("%q was not cancelled: %s", e.id, e.why) }

type doFunc func(transport.Request) (transport.Decision, error)

// cancelJob releases a job only if it holds no server, since a release lets the server go off. For an agent that is too
// old to withdraw, a renewal asks first: that is answered with the job's status, and can only lengthen a lease.
func cancelJob(id string, withdraws bool, do doFunc) (transport.Decision, error) {
	first := transport.Request{Op: transport.Renew, ID: id}
	if withdraws {
		first.Op = wire.Withdraw
	}
	d, err := do(first)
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
	case d.Bin != "" || withdraws:
		return d, notCancelled{id, fmt.Sprintf("it has begun on %s, which must keep its power.\n"+
			`Stop the work first. "greenpack run" then releases the job; otherwise use "greenpack release"`, cmp.Or(text.Plain(d.Bin), "its nodes"))}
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
