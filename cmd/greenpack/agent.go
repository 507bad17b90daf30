package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/transport"
	"greenpack/transport/fleet"
)

// agentFlags say which agents a command is for, and how to reach them.
type agentFlags struct {
	Agent   agentNames    `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent to ask, or several, such as north,south or 'edge-*'. Without it, ${without_agent=the only one that is online}."`
	Timeout time.Duration `default:"10s" help:"How long to keep asking for each answer."`
	Broker  brokerFlags   `embed:""`
}

// agentNames is a flag that may be repeated.
type agentNames struct{ fleet.Names }

func (n *agentNames) Decode(ctx *kong.DecodeContext) error {
	var more string
	if err := ctx.Scan.PopValueInto("name", &more); err != nil {
		return err
	}
	n.Names = fleet.Names(strings.Trim(string(n.Names)+","+more, ","))
	return n.Check()
}

// dial returns a client, and looks for no agent.
func (f *agentFlags) dial(ctx context.Context) (*transport.Client, error) {
	if f.Timeout <= 0 {
		return nil, fmt.Errorf("--timeout must be above 0, not %v", f.Timeout)
	}
	return f.Broker.dial(ctx, f.Timeout)
}

// sites is a client, with the agents that a command is for.
type sites struct {
	*transport.Client
	timeout time.Duration
	names   []string // in order
	// online has the states of those, and offline of the others that were asked for. Both are empty if one agent was named.
	online, offline []transport.State
	// asFleet says to show sites and a total. A list or a pattern always has that form, however few are online.
	asFleet bool
	silent  error // which agents have been left out of an answer
}

func (f *agentFlags) connect(ctx context.Context) (*sites, error) {
	client, err := f.dial(ctx)
	if err != nil {
		return nil, err
	}
	s := &sites{Client: client, timeout: f.Timeout, names: []string{string(f.Agent.Names)}}
	if !f.Agent.One() {
		if err := s.find(ctx, f.Agent.Names); err != nil {
			client.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s *sites) find(ctx context.Context, wanted fleet.Names) (err error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	s.online, s.offline, err = s.Sites(ctx)
	all, unwanted := namesOf(s.online), func(s transport.State) bool { return !wanted.Has(s.Name) }
	s.online, s.offline = slices.DeleteFunc(s.online, unwanted), slices.DeleteFunc(s.offline, unwanted)
	s.asFleet = len(s.online) > 1 || wanted != "" && !wanted.One()
	if s.names = namesOf(s.online); err != nil {
		return fmt.Errorf("%w%s", err, lastHeard(s.offline))
	} else if len(s.names) == 0 {
		return fmt.Errorf("no agent named %q is online%s; these are: %q", wanted, lastHeard(s.offline), all)
	}
	return nil
}

func lastHeard(offline []transport.State) (words string) {
	for i := range offline {
		words += fmt.Sprintf(" (%q last reported at %s)", offline[i].Name, time.UnixMilli(offline[i].Time).Format("2006-01-02 15:04"))
	}
	return words
}

func (s *sites) several() bool { return len(s.names) > 1 }

// fromEach asks all agents at once. With several, one that fails is left out as silent, unless all do.
func fromEach[T any](ctx context.Context, s *sites, ask func(context.Context, string, time.Duration) (T, error)) (names []string, answers []T, err error) {
	all, errs := make([]T, len(s.names)), make([]error, len(s.names))
	var asking sync.WaitGroup
	for i, name := range s.names {
		asking.Go(func() { all[i], errs[i] = ask(ctx, name, s.timeout) })
	}
	asking.Wait()
	for i, name := range s.names {
		if errs[i] == nil {
			names, answers = append(names, name), append(answers, all[i])
		} else {
			s.silent = errors.Join(s.silent, fmt.Errorf("%s is left out: %w", name, errs[i]))
		}
	}
	if len(names) == 0 {
		return nil, nil, s.withOnline(s.names[0], errors.Join(errs...))
	}
	s.tellOffline()
	return names, answers, nil
}

// tellOffline does so once.
func (s *sites) tellOffline() {
	if len(s.offline) > 0 {
		tell([]string{"agents that are offline are left out" + lastHeard(s.offline)})
	}
	s.offline = nil
}

// explain adds to a refusal, if there is one, which agents have had no say.
func (s *sites) explain(refusal error) error {
	if refusal == nil {
		return nil
	}
	s.tellOffline()
	return errors.Join(refusal, s.silent)
}

// withOnline adds to the error of a request that got no answer which agents there are, unless its own is among them.
func (s *sites) withOnline(agent string, err error) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	states, _ := s.Agents(ctx) // without them, the error stands as it is
	if names := namesOf(states); len(names) > 0 && !slices.Contains(names, agent) {
		return errors.Join(err, fmt.Errorf("no agent named %q is online; these are: %q", agent, names))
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
