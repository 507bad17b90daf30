package work

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport"
	"greenpack/transport/jobsession"
)

// Connect reaches an agent.
type Connect func(context.Context) (client *transport.Client, agent string, err error)

// Agent is one agent, reached when it can be, for any number of jobs. It is safe for concurrent use.
type Agent struct {
	hub     *jobsession.Hub
	scope   string
	name    atomic.Pointer[string]
	reached chan struct{}
	stop    func()
	trouble error // why it was never reached, unless that has been said
}

// Reach calls connect until that works. name is the agent's, if that is known, and broker tells its broker from others.
func Reach(broker, name string, connect Connect, say func(string)) *Agent {
	ctx, cancel := context.WithCancel(context.Background())
	a := &Agent{hub: jobsession.NewHub(ctx), scope: broker + " " + name, reached: make(chan struct{})}
	a.name.Store(&name)
	var tasks sync.WaitGroup
	a.stop = func() { cancel(); tasks.Wait() }
	tasks.Go(func() {
		client := a.connect(ctx, connect, say)
		if client == nil {
			return
		}
		defer client.Close()
		// The state is at hand, unless the broker's ACL hides it, and a job's first notice needs it.
		informed, inform := context.WithTimeout(ctx, time.Second)
		defer inform()
		tasks.Go(func() {
			<-informed.Done()
			a.hub.Send(ctx, func(ctx context.Context, requests []transport.Request) error {
				return client.Send(ctx, a.Name(), requests...)
			})
		})
		err := client.Watch(ctx, a.Name(), func(e transport.Event) {
			if a.hub.Hear(e.Status, e.State, e.Decisions); e.State != nil {
				inform()
			}
		})
		if err != nil && ctx.Err() == nil {
			say(err.Error())
		}
	})
	return a
}

func (a *Agent) connect(ctx context.Context, connect Connect, say func(string)) *transport.Client {
	for said := false; ; said = true {
		client, name, err := connect(ctx)
		switch {
		case err == nil:
			a.name.Store(&name)
			close(a.reached)
			return client
		case said:
		case ctx.Err() != nil:
			a.trouble = err
		default:
			say(err.Error() + "; trying again")
		}
		if !pause.For(ctx, retryPause) {
			return nil
		}
	}
}

// Reached is closed once the broker has been reached, and the agent's name is known.
func (a *Agent) Reached() <-chan struct{} { return a.reached }

// Name returns the agent's, or "" while that is not known.
func (a *Agent) Name() string { return *a.name.Load() }

// State returns the agent's latest, to be read, or nil.
func (a *Agent) State() *transport.State { return a.hub.State() }

// Close disconnects. If the agent was never reached and that has not been said, it returns why.
func (a *Agent) Close() error {
	a.stop()
	return a.trouble
}
