package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"greenpack/cmd/greenpack/internal/requestfile"
	"greenpack/internal/files/jobfile"
	"greenpack/transport"
)

type submitCmd struct {
	File  string          `arg:"" optional:"" help:"A file of jobs, or - for standard input: sizes, a table with the columns id, size or watts, duration, ttl and wait, or JSON requests."`
	Job   jobFlags        `embed:""`
	Block bool            `help:"Return only once every waiting job has been placed."`
	Ask   askFlags        `embed:""`
	Input jobfile.Options `embed:"" group:"File"`
}

func (c *submitCmd) Run(ctx context.Context) error {
	id := cmp.Or(c.Job.ID, randomID("job"))
	var requests []transport.Request
	switch {
	case c.Job.sized() == (c.File != ""):
		return errors.New("give one of --size, --watts and a file of jobs, such as: greenpack submit --size 0.25")
	case c.Job.sized():
		requests = []transport.Request{{ID: id, Wait: unsetWait}}
	default:
		var notes []string
		var err error
		c.Input.Wait = unsetWait
		if requests, notes, err = requestfile.Read(c.File, c.Input, id); err != nil {
			return err
		}
		tell(notes)
	}
	if err := c.Job.complete(requests, time.Now()); err != nil {
		return err
	}
	opts := askOptions{anyAgent: c.Job.Bin == "", block: c.Block}
	if c.Job.ID == "" {
		opts.madeUp = id
	}
	return c.Ask.ask(ctx, requests, opts)
}
