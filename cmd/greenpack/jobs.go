package main

import (
	"context"
	"os"
	"slices"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

type jobsCmd struct {
	Target agentFlags `embed:""`
	Bin    string     `placeholder:"BIN" help:"Only the jobs of this bin."`
	JSON   bool       `help:"Print one JSON object."`
}

func (c *jobsCmd) Run(ctx context.Context) error {
	client, err := c.Target.connect(ctx, false)
	if err != nil {
		return err
	}
	defer client.Close()
	jobs, err := client.Jobs(ctx, c.Target.Agent, c.Target.Timeout)
	if err != nil {
		return c.Target.withOnline(client, err)
	}
	jobs = slices.DeleteFunc(jobs, func(j transport.Job) bool { return c.Bin != "" && j.Bin != c.Bin })
	view.SortJobs(jobs)
	if c.JSON {
		return view.JobsJSON(os.Stdout, jobs)
	}
	if len(jobs) == 0 {
		tell([]string{"there are no jobs"})
		return nil
	}
	return view.Jobs(os.Stdout, jobs)
}
