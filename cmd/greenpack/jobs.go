package main

import (
	"context"
	"errors"
	"os"
	"slices"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
	"greenpack/transport/summary"
)

type jobsCmd struct {
	Target agentFlags `embed:"" set:"without_agent=all that are online"`
	Bin    string     `placeholder:"BIN" help:"Only the jobs of this bin."`
	JSON   bool       `help:"Print one JSON object."`
}

func (c *jobsCmd) Run(ctx context.Context) error {
	s, err := c.Target.connect(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	names, lists, err := fromEach(ctx, s, s.Jobs)
	if err != nil {
		return err
	}
	for i := range lists {
		lists[i] = slices.DeleteFunc(lists[i], func(j transport.Job) bool { return c.Bin != "" && j.Bin != c.Bin })
		summary.Sort(lists[i])
	}
	switch {
	case c.JSON:
		return errors.Join(view.JobsJSON(os.Stdout, names, lists), s.silent)
	case s.asFleet:
		return errors.Join(view.FleetJobs(os.Stdout, names, lists), s.silent)
	case len(lists[0]) == 0:
		tell([]string{"there are no jobs"})
		return nil
	}
	return view.Jobs(os.Stdout, lists[0])
}
