package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"greenpack/cmd/greenpack/internal/view"
)

type statusCmd struct {
	Target agentFlags `embed:"" set:"without_agent=all that are online"`
	JSON   bool       `help:"Print one JSON object, with every job."`
}

const agentAdvice = `On the agent's machine, "systemctl status greenpackd" shows whether it runs, and "journalctl -u greenpackd" why it is not online.
If it uses another broker or prefix, give --url or --prefix.`

func (c *statusCmd) Run(ctx context.Context) error {
	client, err := c.Target.dial(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	s := &sites{Client: client, timeout: c.Target.Timeout}
	if err := s.find(ctx, c.Target.Agent.Names); err != nil {
		return fmt.Errorf("%w\n%s", err, agentAdvice)
	}
	if s.asFleet {
		return c.show(view.NewFleet(s.online, s.offline))
	}
	// The state is worth showing even where the agent is too old for a list, or this user may not read it.
	jobs, listErr := s.Jobs(ctx, s.names[0], s.timeout)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	s.tellOffline()
	return c.show(view.NewStatus(&s.online[0], jobs, listErr))
}

func (c *statusCmd) show(status interface{ Write(io.Writer) error }) error {
	if c.JSON {
		return printJSON(status)
	}
	return status.Write(os.Stdout)
}
