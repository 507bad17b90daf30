package runner

import (
	"cmp"
	"context"

	"greenpack/internal/pause"
	"greenpack/transport"
)

// agent is one agent, reached when it can be. It is safe for concurrent use.
type agent struct {
	connect func(context.Context) (*transport.Client, string, error)
	say     func(string)

	turn    chan struct{} // guards the rest
	client  *transport.Client
	name    string
	trouble error
}

// reach tries until ctx ends.
func (a *agent) reach(ctx context.Context) (*transport.Client, string, error) {
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return nil, "", context.Cause(ctx)
	}
	for a.client == nil {
		client, name, err := a.connect(ctx)
		if err == nil {
			a.client, a.name = client, name
			break
		}
		if a.trouble == nil && ctx.Err() == nil {
			a.say(err.Error() + "; trying again")
		}
		a.trouble = cmp.Or(a.trouble, err)
		if !pause.For(ctx, retryPause) {
			return nil, "", a.trouble
		}
	}
	return a.client, a.name, nil
}

func (a *agent) do(ctx context.Context, requests ...transport.Request) ([]transport.Decision, error) {
	client, name, err := a.reach(ctx)
	if err != nil {
		return nil, err
	}
	return client.Do(ctx, name, requests...)
}

// reached and close are called once nothing else uses the agent.
func (a *agent) reached() bool { return a.client != nil }

func (a *agent) close() {
	if a.reached() {
		a.client.Close()
	}
}
