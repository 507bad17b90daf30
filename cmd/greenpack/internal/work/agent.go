package work

import (
	"context"
	"fmt"
	"sync"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport"
	"greenpack/transport/fleet"
	"greenpack/transport/jobsession"
)

// Connect reaches the broker.
type Connect func(context.Context) (*transport.Client, error)

// Agents are those that jobs may go to, reached when they can be. It is safe for concurrent use.
type Agents struct {
	*jobsession.Hub
	scope   string
	stop    func()
	trouble error // why the broker was never reached, unless that has been said
}

// Reach calls connect until that works. broker tells that broker from others.
func Reach(broker string, names fleet.Names, connect Connect, say func(string)) *Agents {
	ctx, cancel := context.WithCancel(context.Background())
	a := &Agents{Hub: jobsession.NewHub(ctx, names), scope: broker + " " + string(names)}
	var tasks sync.WaitGroup
	a.stop = func() { cancel(); tasks.Wait() }
	tasks.Go(func() {
		client := a.connect(ctx, connect, say)
		if client == nil {
			return
		}
		defer client.Close()
		tasks.Go(func() {
			if !names.One() && pause.For(ctx, retryPause) && len(a.Online()) == 0 {
				say(noneOnline(names) + "; still looking")
			}
		})
		if err := client.Drive(ctx, a.Hub); err != nil && ctx.Err() == nil {
			say(err.Error())
		}
	})
	return a
}

func noneOnline(names fleet.Names) string {
	if names == "" {
		return "no agent is online"
	}
	return fmt.Sprintf("no agent named %q is online", names)
}

func (a *Agents) connect(ctx context.Context, connect Connect, say func(string)) *transport.Client {
	for said := false; ; said = true {
		client, err := connect(ctx)
		switch {
		case err == nil:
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

// Only returns the agent to which every job has to go, or "".
func (a *Agents) Only() string {
	if names := a.Agents(); names.One() {
		return string(names)
	} else if online := a.Online(); len(online) == 1 {
		return online[0]
	}
	return ""
}

// First waits for the agent that is named, or else is first by name of those online. It returns "" if ctx ends.
func (a *Agents) First(ctx context.Context) string {
	if names := a.Agents(); names.One() {
		return string(names)
	}
	for {
		if a.Found() {
			if online := a.Online(); len(online) > 0 {
				return online[0]
			}
		}
		if !pause.For(ctx, time.Second/10) {
			return ""
		}
	}
}

// Close disconnects. If the broker was never reached and that has not been said, it returns why.
func (a *Agents) Close() error {
	a.stop()
	return a.trouble
}
