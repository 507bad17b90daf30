package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/requestfile"
	"greenpack/internal/files/jobfile"
	"greenpack/transport"
)

type submitCmd struct {
	File  string          `arg:"" optional:"" help:"A file of jobs, or - for standard input: sizes, a table with the columns id, size, watts or cpus, memory, gpus, on, duration, ttl, wait, pause and green_only, or JSON requests."`
	Job   jobFlags        `embed:""`
	Block bool            `help:"Return only once every waiting job has been placed. For a green-only job, that has no time limit."`
	Usage bool            `help:"Have the decision that ends each job say what it has used: its energy, bill and carbon."`
	Ask   askFlags        `embed:"" set:"without_agent=each job goes to the one that makes the best offer"`
	Input jobfile.Options `embed:"" group:"File"`

	Resources bool `group:"File" help:"Read cpus, memory, gpus and on as they stand, also from a table that makes sense as one of sizes."`
}

func (c *submitCmd) Run(ctx context.Context) error {
	id := cmp.Or(c.Job.ID, randomID("job"))
	var requests []transport.Request
	switch {
	case !c.Job.sized() && c.File == "" && (c.Job.Terms.Memory > 0 || c.Job.Terms.GPUs > 0):
		return errors.New("every job takes some CPU: give --cpus too, such as --cpus 1")
	case c.Job.sized() == (c.File != ""):
		return errors.New("give one of --size, --watts, --cpus and a file of jobs, such as: greenpack submit --size 0.25")
	case c.Job.sized():
		requests = []transport.Request{{ID: id, Wait: unsetWait}}
	default:
		var notes []string
		var err error
		c.Input.Wait = unsetWait
		c.Input.Resources = c.Resources
		if requests, notes, err = requestfile.Read(c.File, c.Input, id); err != nil {
			return err
		}
		tell(notes)
	}
	notes, err := c.Job.complete(requests, time.Now())
	if tell(notes); err != nil {
		return err
	}
	for i := range requests {
		requests[i].Usage = requests[i].Usage || c.Usage
	}
	if slices.ContainsFunc(requests, func(r transport.Request) bool { return r.Pause != "" }) {
		tell([]string{"submit does not pause any work: a job runs on until its client confirms the pause, as greenpack run does"})
	}
	opts := askOptions{block: c.Block, explain: true}
	if c.Job.ID == "" {
		opts.madeUp = id
	}
	return c.Ask.ask(ctx, requests, opts)
}
