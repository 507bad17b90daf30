package main

import (
	"context"
	"time"

	"greenpack/cmd/greenpack/internal/view"
)

// showFlags are those of the commands that show agents.
type showFlags struct {
	For  time.Duration `placeholder:"DURATION" help:"Stop after this long, such as 30s."`
	JSON bool          `help:"Print each decision as a line of JSON."`
}

func (f showFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.For != 0 {
		return context.WithTimeout(ctx, f.For)
	}
	return context.WithCancel(ctx)
}

type watchCmd struct {
	Agent  agentNames  `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent to show, or several. Without it, every agent on the broker."`
	Show   showFlags   `embed:""`
	Broker brokerFlags `embed:""`
}

func (c *watchCmd) Run(ctx context.Context) error {
	client, err := c.Broker.dial(ctx, 3*time.Second)
	if err != nil {
		return err
	}
	defer client.Close()
	if c.Agent.One() {
		if absent := (&sites{Client: client}).withOnline(string(c.Agent.Names), nil); absent != nil {
			tell([]string{absent.Error()})
		}
	}
	ctx, cancel := c.Show.limit(ctx)
	defer cancel()
	return view.Watch(ctx, client, view.Options{Agent: c.Agent.Names, JSON: c.Show.JSON})
}
