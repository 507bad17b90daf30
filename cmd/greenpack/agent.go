package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
)

// agentFlags say which agent a command is for, and how to reach it.
type agentFlags struct {
	Agent   string        `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent to ask. Without it, ${without_agent=the only one that is online}."`
	Timeout time.Duration `default:"10s" help:"How long to keep asking for each answer."`
	Broker  brokerFlags   `embed:""`
}

// dial returns a client, and chooses no agent.
func (f *agentFlags) dial(ctx context.Context) (*transport.Client, error) {
	if f.Timeout <= 0 {
		return nil, fmt.Errorf("--timeout must be above 0, not %v", f.Timeout)
	}
	return f.Broker.dial(ctx, f.Timeout)
}

// connect returns a client, with f.Agent set. With anyAgent, it may choose among several for the requests.
func (f *agentFlags) connect(ctx context.Context, anyAgent bool, requests ...transport.Request) (*transport.Client, error) {
	client, err := f.dial(ctx)
	if err == nil && f.Agent == "" {
		if f.Agent, err = f.chooseAgent(ctx, client, anyAgent, requests); err != nil {
			client.Close()
		}
	}
	return client, err
}

func (f *agentFlags) chooseAgent(ctx context.Context, client *transport.Client, anyAgent bool, requests []transport.Request) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, f.Timeout)
	defer cancel()
	states, err := client.Agents(ctx)
	if err != nil {
		return "", err
	}
	if len(states) == 1 {
		return states[0].Name, nil
	}
	if !anyAgent {
		return "", fmt.Errorf("several agents are online: choose one of %q with --agent", namesOf(states))
	}
	best, able := bestAgent(states, requests)
	switch name := text.Plain(best.Name); {
	case !able:
		fmt.Fprintf(os.Stderr, "no agent that is online can hold all that is asked for; asking %s\n", name)
	case best != &states[0]:
		fmt.Fprintf(os.Stderr, "asking %s, which has most green room (%.0f W) of those that can hold what is asked for\n", name, best.GreenRoomWatts)
	default:
		fmt.Fprintf(os.Stderr, "asking %s, which has most green room (%.0f W)\n", name, best.GreenRoomWatts)
	}
	return best.Name, nil
}

// bestAgent returns the first agent that can hold most of the requests, and whether that is all of them. Where
// none can hold any, it is one that can say what is lacking.
func bestAgent(states []transport.State, requests []transport.Request) (best *transport.State, able bool) {
	most := -1
	for i := range states {
		s := &states[i]
		held := 0
		for j := range requests {
			if transport.CanHold(s, &requests[j]) {
				held++
			}
		}
		if held == len(requests) {
			return s, true
		}
		if held > most || held == most && len(s.Terms) > len(best.Terms) {
			best = s
			most = held
		}
	}
	return best, false
}

// withOnline adds to the error of a request that got no answer which agents there are, unless ours is among them.
func (f *agentFlags) withOnline(client *transport.Client, err error) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	states, _ := client.Agents(ctx) // without them, the error stands as it is
	if names := namesOf(states); len(names) > 0 && !slices.Contains(names, f.Agent) {
		return errors.Join(err, fmt.Errorf("no agent named %q is online; these are: %q", f.Agent, names))
	}
	return err
}

func namesOf(states []transport.State) (names []string) {
	for _, s := range states {
		names = append(names, s.Name)
	}
	slices.Sort(names)
	return names
}
