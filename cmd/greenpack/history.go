package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/internal/pause"
	"greenpack/internal/text"
)

type historyCmd struct {
	IDs  []string `arg:"" optional:"" name:"id" sep:"none" help:"Only the jobs with these ids, or that match patterns such as 'video-*'."`
	JSON bool     `help:"Print an array of JSON."`
}

func (c *historyCmd) Run(ctx context.Context) error {
	dir, err := runner.Folder()
	if err != nil {
		return err
	}
	reply, err := runner.Client{Dir: dir}.History(ctx, c.IDs)
	if err != nil {
		return err
	}
	tell(reply.Notes)
	for _, id := range c.IDs {
		if !isPattern(id) && !slices.ContainsFunc(reply.Entries, func(e runner.Entry) bool { return e.ID == id }) {
			err = errors.Join(err, runner.ErrUnknown(id))
		}
	}
	switch {
	case c.JSON:
		return errors.Join(printJSON(append([]runner.Entry{}, reply.Entries...)), err)
	case reply.Entries != nil:
		return errors.Join(printHistory(reply.Entries), err)
	case err == nil:
		tell([]string{"there are no jobs"})
	}
	return err
}

func printHistory(entries []runner.Entry) error {
	w := columns()
	fmt.Fprintln(w, "id\tstatus\texit\tbin\tstarted\ttook\tlate\tused\tcommand")
	for _, e := range entries {
		exit, started, took, late, used := "-", "-", "-", "-", "-"
		if e.ExitCode != nil {
			exit = fmt.Sprint(*e.ExitCode)
		}
		if !e.Started.IsZero() && e.Status != runner.Waiting {
			started, took = e.Started.Local().Format("Jan _2 15:04"), text.Span(cmp.Or(e.Ended, time.Now()).Sub(e.Started).Seconds())
		}
		if e.Late {
			late = text.Span(max(1, e.LateBy))
		}
		if e.Wh() > 0 {
			used = text.Energy(e.Wh())
		}
		last := text.Plain(e.Command)
		if e.Detail != "" {
			last += "  (" + text.Plain(e.Detail) + ")"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", text.Plain(e.ID), e.Status, exit, cmp.Or(text.Plain(e.Bin), "-"), started, took, late, used, last)
	}
	return w.Flush()
}

type logsCmd struct {
	ID     string `arg:"" help:"The job's id. Of several jobs with one id, the latest is meant."`
	Number uint64 `placeholder:"N" help:"The number of an earlier job with that id, as history --json has it."`
	Follow bool   `short:"f" help:"Go on until the job has ended."`
	Raw    bool   `help:"Print the output byte for byte, also what would control a terminal."`
}

// Help is kong's longer description.
func (*logsCmd) Help() string {
	return "What the command and its hooks wrote goes to standard output, and what the runner said of the job to standard error."
}

func (c *logsCmd) Run(ctx context.Context) error {
	dir, err := runner.Folder()
	if err != nil {
		return err
	}
	job, err := c.find(ctx, dir)
	if err != nil {
		return err
	}
	c.Number = job.Number
	var live atomic.Bool
	live.Store(c.Follow && job.Status.Live())
	show := func(stream runner.Stream, to io.Writer, raw bool) error {
		plain := text.NewPlainWriter(to)
		if !raw {
			to = plain
		}
		return errors.Join(stream.Copy(ctx, to, dir, job.Number, live.Load), plain.Close())
	}
	if !live.Load() {
		return errors.Join(show(runner.Notes, os.Stderr, false), show(runner.Output, os.Stdout, c.Raw))
	}
	notes := make(chan error, 1)
	go func() { notes <- show(runner.Notes, os.Stderr, false) }()
	go func() {
		for live.Load() && pause.For(ctx, time.Second/2) {
			if now, err := c.find(ctx, dir); err == nil { // the runner may be restarting
				live.Store(now.Status.Live())
			}
		}
	}()
	if err := show(runner.Output, os.Stdout, c.Raw); err != nil {
		return err
	}
	return <-notes
}

func (c *logsCmd) find(ctx context.Context, dir string) (runner.Entry, error) {
	reply, err := runner.Client{Dir: dir}.History(ctx, []string{c.ID})
	for _, e := range slices.Backward(reply.Entries) {
		if e.ID == c.ID && cmp.Or(c.Number, e.Number) == e.Number {
			return e, nil
		}
	}
	return runner.Entry{}, cmp.Or(err, runner.ErrUnknown(c.ID))
}
