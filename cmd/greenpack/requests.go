package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"greenpack/internal/jobfile"
	"greenpack/transport"
)

type submitCmd struct {
	File     string          `arg:"" optional:"" help:"A file of jobs, or - for standard input: sizes, a table with the columns id, size or watts, duration and ttl, or JSON requests."`
	ID       string          `help:"The job's name; random if left out. With a file that has no ids, the jobs are ID-1, ID-2 and so on." placeholder:"ID"`
	Size     *float64        `xor:"size" placeholder:"S" help:"The job's size, as a fraction of a bin."`
	Watts    *float64        `xor:"size" placeholder:"W" help:"The job's size in watts."`
	Duration seconds         `placeholder:"TIME" help:"How long the job should last: a hint, which never ends it."`
	TTL      seconds         `name:"ttl" placeholder:"TIME" help:"A lease: the job expires unless it is renewed or released first."`
	Bin      string          `placeholder:"BIN" help:"The bin on which the work is already running: record it there, or nowhere."`
	Ask      askFlags        `embed:""`
	Input    jobfile.Options `embed:"" group:"File"`
}

func (c *submitCmd) Run(ctx context.Context) error {
	id := cmp.Or(c.ID, randomID("job"))
	requests := []transport.Request{{ID: id}}
	switch sized := cmp.Or(c.Size, c.Watts); {
	case (sized == nil) == (c.File == ""):
		return errors.New("give one of --size, --watts and a file of jobs, such as: greenpack submit --size 0.25")
	case sized != nil && !(*sized > 0):
		return fmt.Errorf("a job's size must be above 0, not %v", *sized)
	case c.Size != nil:
		requests[0].Size = *c.Size
	case c.Watts != nil:
		requests[0].Watts = *c.Watts
	default:
		var notes []string
		var err error
		if requests, notes, err = jobfile.Requests(c.File, c.Input, id); err != nil {
			return err
		}
		tell(notes)
	}
	for i := range requests {
		r := &requests[i]
		r.Bin = cmp.Or(r.Bin, c.Bin)
		r.Duration, r.TTL = cmp.Or(r.Duration, float64(c.Duration)), cmp.Or(r.TTL, float64(c.TTL))
	}
	if last := requests[len(requests)-1].ID; len(last) > transport.MaxIDBytes {
		return fmt.Errorf("the id %q is longer than %d bytes: shorten --id", last, transport.MaxIDBytes)
	}
	opts := askOptions{anyAgent: c.Bin == ""}
	if c.ID == "" {
		opts.madeUp = id
	}
	return c.Ask.ask(ctx, requests, opts)
}

func randomID(kind string) string { return kind + "-" + strings.ToLower(rand.Text()[:10]) }

// jobIDs names jobs as arguments, or with the flag that submit has.
type jobIDs struct {
	IDs []string `arg:"" optional:"" name:"id" sep:"none" help:"The jobs' ids."`
	ID  []string `sep:"none" placeholder:"ID" help:"The same, as a flag."`
}

func (j jobIDs) requests(r transport.Request) ([]transport.Request, error) {
	var requests []transport.Request
	for _, r.ID = range append(j.ID, j.IDs...) {
		requests = append(requests, r)
	}
	if len(requests) == 0 {
		return nil, fmt.Errorf("name a job, such as: greenpack %s job-1", r.Op)
	}
	return requests, nil
}

type releaseCmd struct {
	Jobs jobIDs   `embed:""`
	Ask  askFlags `embed:""`
}

func (c *releaseCmd) Run(ctx context.Context) error {
	requests, err := c.Jobs.requests(transport.Request{Op: transport.Release})
	if err != nil {
		return err
	}
	return c.Ask.ask(ctx, requests, askOptions{})
}

type renewCmd struct {
	Jobs jobIDs   `embed:""`
	TTL  seconds  `name:"ttl" placeholder:"TIME" help:"The new lease, from now. Without it, each job gets its last one again."`
	Ask  askFlags `embed:""`
}

func (c *renewCmd) Run(ctx context.Context) error {
	requests, err := c.Jobs.requests(transport.Request{Op: transport.Renew, TTL: float64(c.TTL)})
	if err != nil {
		return err
	}
	return c.Ask.ask(ctx, requests, askOptions{})
}
