package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

// withdrawWait is how long a command that gives up tries to leave its releases with the broker.
const withdrawWait = 5 * time.Second

// askFlags are those of every command that sends requests.
type askFlags struct {
	Target agentFlags `embed:""` // named, since kong runs no hook below an unexported embedded type
	JSON   bool       `help:"Print each decision as a line of JSON."`
}

type askOptions struct {
	anyAgent bool
	block    bool // until no job waits
	explain  bool // that a planned start may come sooner
	// madeUp, if set, begins the ids that the command has invented. Nobody else could release those jobs.
	madeUp string
}

// ask sends requests in batches and prints their decisions. Every retry goes to the same
// agent: another would not know the ids, and would place the jobs again.
func (f *askFlags) ask(ctx context.Context, requests []transport.Request, opts askOptions) error {
	client, err := f.Target.connect(ctx, opts.anyAgent, requests...)
	if err != nil {
		return err
	}
	defer client.Close()
	done := 0
	var failed failures
	var waiting []transport.Request
	planned := false
	for batch := range slices.Chunk(requests, transport.MaxRequests) {
		wait, cancel := f.patience(ctx)
		decisions, err := client.Do(wait, f.Target.Agent, batch...)
		unanswered := wait.Err() != nil
		cancel()
		if err != nil && unanswered {
			fate := f.giveUp(client, batch, opts)
			return fmt.Errorf("%w\nunanswered: %d of %d, from the id %q on. %s", f.Target.withOnline(client, err), len(requests)-done, len(requests), batch[0].ID, fate)
		}
		if errors.Is(err, transport.ErrUnknownTerm) && done > 0 {
			return fmt.Errorf("%w\nnot sent: %d of %d, from the id %q on", err, len(requests)-done, len(requests), batch[0].ID)
		}
		if err == nil {
			err = f.print(decisions)
		}
		if err != nil {
			return err
		}
		for i := range decisions {
			failed.note(&batch[i], &decisions[i])
			planned = planned || view.IsPlanned(&decisions[i])
			if decisions[i].Status.Waits() {
				waiting = append(waiting, batch[i])
			}
		}
		done += len(batch)
	}
	if planned && opts.explain && !f.JSON {
		tell([]string{view.Sooner})
	}
	if opts.block && len(waiting) > 0 {
		if err := f.block(ctx, client, waiting, opts, &failed); err != nil {
			return err
		}
	}
	return failed.err(len(requests))
}

// patience ends after --timeout.
func (f *askFlags) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, f.Target.Timeout, fmt.Errorf("timed out after %v: is it running, and is that its name?", f.Target.Timeout))
}

// block prints each waiting job's outcome as it comes.
func (f *askFlags) block(ctx context.Context, client *transport.Client, waiting []transport.Request, opts askOptions, failed *failures) error {
	var printErr error
	over := map[string]bool{}
	err := client.Await(ctx, f.Target.Agent, func(d transport.Decision) {
		over[d.ID] = !d.Status.Waits()
		if !over[d.ID] {
			return
		}
		if d.Status == transport.Released {
			failed.cancelled++
		} else {
			failed.note(&transport.Request{}, &d)
		}
		printErr = cmp.Or(printErr, f.print([]transport.Decision{d}))
	}, waiting...)
	if err != nil {
		waiting = slices.DeleteFunc(waiting, func(r transport.Request) bool { return over[r.ID] })
		return fmt.Errorf("%w\nstill waiting: %d. %s", err, len(waiting), f.giveUp(client, waiting, opts))
	}
	return printErr
}

func (f *askFlags) print(decisions []transport.Decision) error {
	var out []byte
	for i := range decisions {
		if d := &decisions[i]; f.JSON {
			out = append(out, view.JSONLine(f.Target.Agent, d)...)
		} else {
			out = append(append(out, view.Line(d)...), '\n')
		}
	}
	_, err := os.Stdout.Write(out)
	return err
}

// giveUp withdraws the placements whose ids were made up, and says what has become of a batch. An id that the
// user chose may be that of a running job, which a release would end.
func (f *askFlags) giveUp(client *transport.Client, batch []transport.Request, opts askOptions) string {
	var ids []string
	for _, r := range batch {
		if opts.madeUp != "" && strings.HasPrefix(r.ID, opts.madeUp) {
			ids = append(ids, r.ID)
		}
	}
	open := "The agent may still act on them; asking again with the same ids and --agent " + f.Target.Agent + " is safe"
	if len(ids) == 0 {
		return open
	}
	ctx, cancel := context.WithTimeout(context.Background(), withdrawWait)
	defer cancel()
	switch err := client.Withdraw(ctx, f.Target.Agent, ids...); {
	case err != nil:
		return "They could not be withdrawn, and the broker may still deliver them: once it is back, run greenpack release with their ids and --agent " + f.Target.Agent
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
