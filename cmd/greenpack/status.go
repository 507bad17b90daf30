package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

type statusCmd struct {
	Target agentFlags `embed:""`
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
	state, err := c.onlineState(ctx, client)
	if err != nil {
		return err
	}
	// The state is worth showing even where the agent is too old for a list, or this user may not read it.
	jobs, listErr := client.Jobs(ctx, state.Name, c.Target.Timeout)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	status := view.NewStatus(&state, jobs, listErr)
	if c.JSON {
		return printJSON(status)
	}
	return status.Write(os.Stdout)
}

// onlineState returns the state of the agent that is asked for. The broker keeps that of a dead one too.
func (c *statusCmd) onlineState(ctx context.Context, client *transport.Client) (transport.State, error) {
	name := c.Target.Agent
	patient, cancel := context.WithTimeout(ctx, c.Target.Timeout)
	defer cancel()
	states, err := client.Agents(patient)
	if err != nil {
		return transport.State{}, fmt.Errorf("%w%s\n%s", err, lastHeard(ctx, client, name), agentAdvice)
	}
	i := slices.IndexFunc(states, func(s transport.State) bool { return s.Name == name || name == "" })
	switch {
	case name == "" && len(states) > 1:
		return transport.State{}, fmt.Errorf("several agents are online: choose one of %q with --agent", namesOf(states))
	case i < 0:
		return transport.State{}, fmt.Errorf("no agent named %q is online%s; these are: %q\n%s", name, lastHeard(ctx, client, name), namesOf(states), agentAdvice)
	}
	return states[i], nil
}

func lastHeard(ctx context.Context, client *transport.Client, name string) string {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	state, err := client.State(ctx, name)
	if err != nil {
		return ""
	}
	return fmt.Sprintf(" (%q last reported at %s)", name, time.UnixMilli(state.Time).Format("2006-01-02 15:04"))
}
