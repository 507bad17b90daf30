package transport

import (
	"context"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/transport/fleet"
)

// Fleet returns a view of some agents' states, such as those of [Client.Agents], for [Client.Rank].
func Fleet(online []State) *fleet.View {
	view := new(fleet.View)
	for i := range online {
		view.SetOnline(online[i].Name, true)
		view.SetState(online[i].Name, &online[i])
	}
	return view
}

// Rank asks a few agents for quotes on each of some placements, and returns each one's offers, the best first. A placement
// has none if all agents were silent. No quote knows of the other placements, so place a few jobs before ranking more.
func (c *Client) Rank(ctx context.Context, view *fleet.View, requests ...Request) ([][]fleet.Offer, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	answers := make(chan Event, 64)
	defer c.listen(func(from, leaf string, m mqtt.Message) {
		if leaf == "decisions" && !m.Retained() {
			select {
			case answers <- eventOf(from, leaf, m.Payload()):
			case <-ctx.Done():
			}
		}
	})()
	searches, open := make([]*fleet.Search, len(requests)), map[string][]*fleet.Search{}
	for i, r := range requests {
		searches[i] = view.Search(r)
		open[r.ID] = append(open[r.ID], searches[i])
	}
	for {
		asks, deadline := nextAsks(searches)
		if deadline.IsZero() {
			break
		}
		for agent, quotes := range asks {
			go func() { _ = c.Send(ctx, agent, quotes...) }() // which counts as a silence
		}
		select {
		case e := <-answers:
			for i := range e.Decisions {
				for _, s := range open[e.Decisions[i].ID] {
					s.Hear(e.Agent, &e.Decisions[i])
				}
			}
		case <-time.After(time.Until(deadline)):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	ranked := make([][]fleet.Offer, len(searches))
	for i, s := range searches {
		if ranked[i] = s.Ranked(); len(ranked[i]) > 0 {
			view.Count(ranked[i][0].Agent, 1)
		}
	}
	return ranked, nil
}

// nextAsks returns the zero deadline once all searches are over.
func nextAsks(searches []*fleet.Search) (asks map[string][]Request, deadline time.Time) {
	asks, now := map[string][]Request{}, time.Now()
	for _, s := range searches {
		agents, over := s.Next(now)
		for _, agent := range agents {
			asks[agent] = append(asks[agent], s.Request)
		}
		if !over && (deadline.IsZero() || s.Deadline().Before(deadline)) {
			deadline = s.Deadline()
		}
	}
	return asks, deadline
}
