package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	"greenpack/transport"
)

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

// ask sends a request like r for each of the jobs.
func (j jobIDs) ask(ctx context.Context, f *askFlags, r transport.Request) error {
	requests, err := j.requests(r)
	if err != nil {
		return err
	}
	return f.ask(ctx, requests, askOptions{})
}

type releaseCmd struct {
	Jobs jobIDs   `embed:""`
	Ask  askFlags `embed:"" set:"without_agent=the one that has the job"`
}

func (c *releaseCmd) Run(ctx context.Context) error {
	return c.Jobs.ask(ctx, &c.Ask, transport.Request{Op: transport.Release})
}

type renewCmd struct {
	Jobs jobIDs   `embed:""`
	TTL  seconds  `name:"ttl" placeholder:"TIME" help:"The new lease, from now. Without it, each job gets its last one again."`
	Ask  askFlags `embed:"" set:"without_agent=the one that has the job"`
}

func (c *renewCmd) Run(ctx context.Context) error {
	return c.Jobs.ask(ctx, &c.Ask, transport.Request{Op: transport.Renew, TTL: float64(c.TTL)})
}

type startCmd struct {
	Jobs jobIDs   `embed:""`
	Ask  askFlags `embed:"" set:"without_agent=the one that has the job"`
}

func (c *startCmd) Run(ctx context.Context) error {
	return c.Jobs.ask(ctx, &c.Ask, transport.Request{Op: transport.Start})
}
