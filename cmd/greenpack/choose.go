package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
)

// An errand is a request, with the agents to try in turn.
type errand struct {
	transport.Request
	agents []string
}

// A chooser takes the next few of the requests that are left, and says where those go.
type chooser func(ctx context.Context, left []transport.Request) ([]errand, error)

func errandsTo(left []transport.Request, agent func(*transport.Request) string) (errands []errand) {
	for _, r := range left[:min(len(left), transport.MaxRequests)] {
		errands = append(errands, errand{r, []string{agent(&r)}})
	}
	return errands
}

func (s *sites) chooserFor(ctx context.Context, requests []transport.Request) (chooser, error) {
	if s.several() && slices.ContainsFunc(requests, func(r transport.Request) bool { return r.Bin != "" }) {
		return nil, fmt.Errorf("several agents are online, whose bins may have the same names: choose one of %q with --agent", s.names)
	}
	if s.several() && slices.ContainsFunc(requests, func(r transport.Request) bool { return r.Op == "" || r.Op == transport.Place }) {
		return s.byQuotes(), nil
	}
	holders, err := s.holders(ctx, false)
	for i := 0; err == nil && i < len(requests); i++ {
		err = holders.check(requests[i].ID)
	}
	return func(_ context.Context, left []transport.Request) ([]errand, error) {
		return errandsTo(left, func(r *transport.Request) string { return holders.of(r.ID) }), nil
	}, err
}

// byQuotes chooses for an eighth as many jobs at a time as have been placed, since a quote knows only of those.
func (s *sites) byQuotes() chooser {
	view, done := transport.Fleet(s.online), 0
	return func(ctx context.Context, left []transport.Request) ([]errand, error) {
		some := left[:min(len(left), max(1, done/8), transport.MaxRequests)]
		ranked, err := s.Rank(ctx, view, some...)
		if err != nil {
			return nil, err
		}
		errands := make([]errand, len(some))
		for i, offers := range ranked {
			if len(offers) == 0 {
				return nil, fmt.Errorf("none of the agents %q answers\nnot sent: %d of %d, from the id %q on", s.names, len(left), done+len(left), left[0].ID)
			}
			errands[i].Request = some[i]
			for _, offer := range offers {
				errands[i].agents = append(errands[i].agents, offer.Agent)
			}
		}
		done += len(some)
		return errands, nil
	}
}

// holders says where jobs are.
type holders struct {
	agents map[string][]string // of each live job, by its id
	other  string
}

// holders asks a single agent only if it has to.
func (s *sites) holders(ctx context.Context, always bool) (holders, error) {
	found := holders{map[string][]string{}, s.names[0]}
	if !s.several() && !always {
		return found, nil
	}
	names, lists, err := fromEach(ctx, s, s.Jobs)
	for i, jobs := range lists {
		found.other = names[0]
		for j := range jobs {
			found.agents[jobs[j].ID] = append(found.agents[jobs[j].ID], names[i])
		}
	}
	return found, err
}

func (h holders) check(id string) error {
	if len(h.agents[id]) > 1 {
		return fmt.Errorf("several agents have a job %q: choose one of %s with --agent", id, text.Plain(strings.Join(h.agents[id], ", ")))
	}
	return nil
}

// of leaves it to an agent that answers to say that there is no such job.
func (h holders) of(id string) string { return append(h.agents[id], h.other)[0] }
