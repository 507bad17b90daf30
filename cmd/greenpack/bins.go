package main

import (
	"context"
	"errors"

	"greenpack/transport"
)

type binsCmd struct {
	Bins []string `arg:"" name:"bin" sep:"none" help:"The bins' names."`
	Ask  askFlags `embed:""`
}

type (
	drainCmd binsCmd
	evictCmd binsCmd
)

type enableCmd struct {
	Bins []string `arg:"" optional:"" name:"bin" sep:"none" help:"The bins' names."`
	All  bool     `help:"Every bin of the agent, drained ones too."`
	Ask  askFlags `embed:""`
}

func binRequests(op transport.Op, bins []string) (requests []transport.Request) {
	for _, bin := range bins {
		requests = append(requests, transport.Request{Op: op, ID: bin, Bin: bin})
	}
	return requests
}

func (c *drainCmd) Run(ctx context.Context) error {
	return c.Ask.ask(ctx, binRequests(transport.Drain, c.Bins), askOptions{})
}

func (c *evictCmd) Run(ctx context.Context) error {
	requests := binRequests(transport.Evict, c.Bins)
	for i := range requests {
		requests[i].ID = randomID("evict") // the agent acts on each id once
	}
	return c.Ask.ask(ctx, requests, askOptions{})
}

func (c *enableCmd) Run(ctx context.Context) error {
	if c.All == (len(c.Bins) > 0) {
		return errors.New("name the bins or give --all, such as: greenpack enable roof-1")
	}
	if c.All {
		c.Bins = []string{transport.AllBins}
	}
	return c.Ask.ask(ctx, binRequests(transport.Enable, c.Bins), askOptions{})
}
