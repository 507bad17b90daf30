package reconcile

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport"
)

// patience is how long the agent may take to answer. It bounds how late a hung agent makes a latest start.
const patience = 5 * time.Second

// link follows one agent, through any outage of it or of the broker.
type link struct {
	opts *Options
	news chan struct{}

	mu      sync.Mutex
	client  *transport.Client
	trouble error // why the agent is away; nil while it is online
	state   *transport.State
	// drained is the state's list, with the decisions since: a state can be a second old.
	drained    []string
	drainedSeq uint64
}

var errConnecting = errors.New("it has not been heard from: is it running, and is that its name?")

func (l *link) run(ctx context.Context) {
	for ctx.Err() == nil {
		client, err := transport.Dial(ctx, l.opts.Broker)
		if err == nil {
			l.mu.Lock()
			l.client = client
			l.mu.Unlock()
			err = client.Watch(ctx, l.opts.Agent, l.hear)
			client.Close()
		}
		if err != nil {
			l.hear(transport.Event{Err: err})
		}
		pause.For(ctx, time.Second)
	}
}

func (l *link) hear(e transport.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	news := false
	switch {
	case e.Err != nil && e.Agent == "":
		news, l.trouble = l.trouble == nil || errors.Is(l.trouble, errConnecting), e.Err
	case e.Status == transport.Online:
		news = true
		l.trouble = nil
	case e.Status != "":
		news, l.trouble = true, errors.New("it is offline")
	case e.State != nil:
		other := l.state == nil || l.state.Journal != e.State.Journal
		news = other || !sameRack(l.state, e.State) || !slices.Equal(l.state.Drained, e.State.Drained) || !maps.Equal(l.state.DrainedBy, e.State.DrainedBy)
		l.state = e.State
		if other || e.State.Seq >= l.drainedSeq {
			l.drained, l.drainedSeq = e.State.Drained, e.State.Seq
		}
	}
	for _, d := range e.Decisions {
		if (d.Status == transport.Drained || d.Status == transport.Enabled) && d.Seq > l.drainedSeq {
			l.drained = slices.DeleteFunc(slices.Clone(l.drained), func(b string) bool { return b == d.Bin || d.Bin == transport.AllBins })
			l.drainedSeq, news = d.Seq, true
			if d.Status == transport.Drained {
				l.drained = append(l.drained, d.Bin)
			}
		}
		_, _, ours := parseID(l.opts.Name, d.ID)
		news = news || ours
	}
	if news {
		pause.Wake(l.news)
	}
}

// sameRack reports whether an agent describes its bins as before. A restart can change that.
func sameRack(a, b *transport.State) bool {
	return slices.Equal(a.Terms, b.Terms) && slices.Equal(binsOf(a), binsOf(b)) &&
		slices.EqualFunc(a.Servers, b.Servers, func(a, b transport.ServerState) bool { return a.Resources == b.Resources && a.Bins == b.Bins })
}

// view lists the agent's jobs and bins.
func (l *link) view(ctx context.Context) (*agentView, error) {
	l.mu.Lock()
	client, trouble := l.client, l.trouble
	if trouble == nil && l.state == nil {
		trouble = errConnecting
	}
	l.mu.Unlock()
	if trouble != nil {
		return nil, trouble
	}
	jobs, err := client.Jobs(ctx, l.opts.Agent, patience)
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.state
	return &agentView{jobs: jobs, bins: binsOf(s), kinds: s.Servers, terms: s.Terms, drained: l.drained, drainedBy: s.DrainedBy}, nil
}

// lastBins returns the agent's bins, even while it is away.
func (l *link) lastBins() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.state == nil {
		return nil
	}
	return binsOf(l.state)
}

func binsOf(s *transport.State) (bins []string) {
	for _, f := range s.Feeds {
		for i := range f.Levels {
			bins = append(bins, f.BinName(i))
		}
	}
	return bins
}

// send has the agent decide requests, in order. It may be called once view has succeeded.
func (l *link) send(ctx context.Context, requests []transport.Request, each func(*transport.Request, *transport.Decision)) error {
	l.mu.Lock()
	client := l.client
	l.mu.Unlock()
	for some := range slices.Chunk(requests, transport.MaxRequests) {
		ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("timed out after %v", patience))
		decisions, err := client.Do(ctx, l.opts.Agent, some...)
		cancel()
		if err != nil {
			return err
		}
		l.hear(transport.Event{Agent: l.opts.Agent, Decisions: decisions}) // the watch may get them after the next round
		for i := range decisions {
			each(&some[i], &decisions[i])
		}
	}
	return nil
}
