package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/fleet"
)

// withdrawWait is how long a command that gives up tries to leave its releases with the broker.
const withdrawWait = 5 * time.Second

// askFlags are those of every command that sends requests.
type askFlags struct {
	Target agentFlags `embed:""` // named, since kong runs no hook below an unexported embedded type
	JSON   bool       `help:"Print each decision as a line of JSON."`
}

type askOptions struct {
	block   bool // until no job waits
	explain bool // that a planned start may come sooner
	// madeUp, if set, begins the ids that the command has invented. Nobody else could release those jobs.
	madeUp string
}

// asking is one command's requests on their way.
type asking struct {
	*askFlags
	askOptions
	sites    *sites
	of, done int
	failed   failures
	waiting  map[string][]transport.Request // by agent
	planned  bool
}

// ask sends requests in batches and prints their decisions. A request goes to another agent only after a refusal: after a
// silence, its job could be placed twice.
func (f *askFlags) ask(ctx context.Context, requests []transport.Request, opts askOptions) error {
	s, err := f.Target.connect(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	a := asking{askFlags: f, askOptions: opts, sites: s, of: len(requests), waiting: map[string][]transport.Request{}}
	choose, err := s.chooserFor(ctx, requests)
	for err == nil && a.done < a.of {
		var errands []errand
		for errands, err = choose(ctx, requests[a.done:]); err == nil && len(errands) > 0; {
			errands, err = a.send(ctx, errands)
		}
	}
	if err != nil {
		return err
	}
	if a.planned && opts.explain && !f.JSON {
		tell([]string{view.Sooner})
	}
	if opts.block {
		if err := a.await(ctx); err != nil {
			return err
		}
	}
	return s.explain(a.failed.err(a.of))
}

// send sends the errands that are for the same agent as the first, and returns those that are left or were refused.
func (a *asking) send(ctx context.Context, errands []errand) (left []errand, err error) {
	agent := errands[0].agents[0]
	var batch []transport.Request
	var others [][]string
	for _, e := range errands {
		if e.agents[0] == agent {
			batch, others = append(batch, e.Request), append(others, e.agents[1:])
		} else {
			left = append(left, e)
		}
	}
	wait, cancel := a.patience(ctx)
	defer cancel()
	decisions, err := a.sites.Do(wait, agent, batch...)
	switch {
	case err != nil && wait.Err() != nil:
		fate := a.giveUp(agent, batch)
		return nil, fmt.Errorf("%w\nunanswered: %d of %d, from the id %q on. %s", a.sites.withOnline(agent, err), a.of-a.done, a.of, batch[0].ID, fate)
	case errors.Is(err, transport.ErrUnknownTerm) && a.done > 0:
		return nil, fmt.Errorf("%w\nnot sent: %d of %d, from the id %q on", err, a.of-a.done, a.of, batch[0].ID)
	case err != nil:
		return nil, err
	}
	final := decisions[:0]
	for i, d := range decisions {
		if len(others[i]) > 0 && fleet.Refused(&d) {
			left = append(left, errand{batch[i], others[i]})
			continue
		}
		a.failed.note(&batch[i], &d)
		a.planned = a.planned || view.IsPlanned(&d)
		if final = append(final, d); d.Status.Waits() {
			a.waiting[agent] = append(a.waiting[agent], batch[i])
		}
	}
	a.done += len(final)
	return left, a.print(a.sites, agent, final...)
}

// patience ends after --timeout.
func (f *askFlags) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, f.Target.Timeout, fmt.Errorf("timed out after %v: is it running, and is that its name?", f.Target.Timeout))
}

// await prints each waiting job's outcome as it comes.
func (a *asking) await(ctx context.Context) (errs error) {
	var mu sync.Mutex
	var agents sync.WaitGroup
	for agent, waiting := range a.waiting {
		agents.Go(func() {
			over := map[string]bool{}
			var printErr error
			err := a.sites.Await(ctx, agent, func(d transport.Decision) {
				mu.Lock()
				defer mu.Unlock()
				if over[d.ID] = !d.Status.Waits(); over[d.ID] {
					a.failed.noteOutcome(&d)
					printErr = cmp.Or(printErr, a.print(a.sites, agent, d))
				}
			}, waiting...)
			if err != nil {
				waiting = slices.DeleteFunc(waiting, func(r transport.Request) bool { return over[r.ID] })
				err = fmt.Errorf("%w\nstill waiting: %d. %s", err, len(waiting), a.giveUp(agent, waiting))
			}
			mu.Lock()
			defer mu.Unlock()
			errs = errors.Join(errs, cmp.Or(err, printErr))
		})
	}
	agents.Wait()
	return errs
}

func (f *askFlags) print(s *sites, agent string, decisions ...transport.Decision) error {
	var out []byte
	for i := range decisions {
		switch d := &decisions[i]; {
		case f.JSON:
			out = append(out, view.JSONLine(agent, d)...)
		case s.several():
			out = fmt.Appendf(out, "%s  at %s\n", view.Line(d), text.Plain(agent))
		default:
			out = append(append(out, view.Line(d)...), '\n')
		}
	}
	_, err := os.Stdout.Write(out)
	return err
}

// giveUp withdraws the placements whose ids were made up, and says what has become of a batch. An id that the
// user chose may be that of a running job, which a release would end.
func (a *asking) giveUp(agent string, batch []transport.Request) string {
	var ids []string
	for _, r := range batch {
		if a.madeUp != "" && strings.HasPrefix(r.ID, a.madeUp) {
			ids = append(ids, r.ID)
		}
	}
	open := "The agent may still act on them; asking again with the same ids and --agent " + agent + " is safe"
	if len(ids) == 0 {
		return open
	}
	ctx, cancel := context.WithTimeout(context.Background(), withdrawWait)
	defer cancel()
	switch err := a.sites.Withdraw(ctx, agent, ids...); {
	case err != nil:
		return "They could not be withdrawn, and the broker may still deliver them: once it is back, run greenpack release with their ids and --agent " + agent
	case len(ids) < len(batch):
		return "Those without an id of their own have been withdrawn. As for the others: " + open
	}
	return "They have been withdrawn, so nothing stays placed"
}

// failures counts the requests that did not get what they asked for.
type failures struct{ rejected, ended, cancelled int }

func (f *failures) note(r *transport.Request, d *transport.Decision) {
	switch ended := d.Status.Ended(); {
	case d.Status == transport.Rejected, (r.Op == transport.Renew || r.Op == transport.Start) && ended:
		f.rejected++
	case ended && cmp.Or(r.Op, transport.Place) == transport.Place:
		f.ended++
	}
}

// noteOutcome is for the end of a job's wait.
func (f *failures) noteOutcome(d *transport.Decision) {
	if d.Status == transport.Released {
		f.cancelled++
	} else {
		f.note(&transport.Request{}, d)
	}
}

func (f *failures) err(of int) error {
	var errs []error
	if f.rejected > 0 {
		errs = append(errs, fmt.Errorf("rejected: %d of %d", f.rejected, of))
	}
	if f.ended > 0 {
		errs = append(errs, fmt.Errorf("not placed: %d of %d, whose ids belong to jobs that have ended; choose new ids", f.ended, of))
	}
	if f.cancelled > 0 {
		errs = append(errs, fmt.Errorf("cancelled while they waited: %d of %d", f.cancelled, of))
	}
	return errors.Join(errs...)
}
