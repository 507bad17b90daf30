package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/internal/view"
	"greenpack/transport"
)

// askFlags are those of every command that sends requests.
type askFlags struct {
	Agent   string        `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent to ask. Without it, submit takes the online agent with most green room, and the other commands the only one."`
	Timeout time.Duration `default:"10s" help:"How long to keep asking for each answer."`
	JSON    bool          `help:"Print each decision as a line of JSON."`
	Broker  brokerFlags   `embed:""`
}

// ask sends requests in batches and prints their decisions. Every retry goes to the same
// agent: another would not know the ids, and would place the jobs again.
func (f *askFlags) ask(ctx context.Context, requests []transport.Request, anyAgent bool) error {
	if f.Timeout <= 0 {
		return fmt.Errorf("--timeout must be above 0, not %v", f.Timeout)
	}
	client, err := f.Broker.dial(ctx, f.Timeout)
	if err != nil {
		return err
	}
	defer client.Close()
	agent := f.Agent
	if agent == "" {
		if agent, err = f.chooseAgent(ctx, client, anyAgent); err != nil {
			return err
		}
	}
	done, rejected := 0, 0
	for batch := range slices.Chunk(requests, transport.MaxRequests) {
		wait, cancel := context.WithTimeoutCause(ctx, f.Timeout, fmt.Errorf("timed out after %v: is it running, and is that its name?", f.Timeout))
		decisions, err := client.Do(wait, agent, batch...)
		unanswered := wait.Err() != nil
		if cancel(); err != nil && unanswered {
			return fmt.Errorf("%w\nunanswered: %d of %d, from the id %q on. The agent may still act on them; asking again with the same ids and --agent %s is safe",
				err, len(requests)-done, len(requests), batch[0].ID, agent)
		}
		if err != nil {
			return err
		}
		var out []byte
		for i := range decisions {
			d := &decisions[i]
			if f.JSON {
				out = append(out, view.JSONLine(agent, d)...)
			} else {
				out = append(append(out, view.Line(d)...), '\n')
			}
			if d.Status == transport.Rejected || batch[i].Op == transport.Renew && d.Status != transport.Renewed {
				rejected++
			}
		}
		if _, err := os.Stdout.Write(out); err != nil {
			return err
		}
		done += len(batch)
	}
	if rejected > 0 {
		return fmt.Errorf("rejected: %d of %d", rejected, len(requests))
	}
	return nil
}

func (f *askFlags) chooseAgent(ctx context.Context, client *transport.Client, anyAgent bool) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, f.Timeout)
	defer cancel()
	states, err := client.Agents(ctx)
	if err != nil {
		return "", err
	}
	if len(states) == 1 {
		return states[0].Name, nil
	}
	if anyAgent {
		fmt.Fprintf(os.Stderr, "asking %s, which has most green room (%.0f W)\n", text.Plain(states[0].Name), states[0].GreenRoomWatts)
		return states[0].Name, nil
	}
	var names []string
	for _, s := range states {
		names = append(names, s.Name)
	}
	slices.Sort(names)
	return "", fmt.Errorf("several agents are online: choose one of %q with --agent", names)
}
