package transport

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"greenpack/transport/jobsession"
	"greenpack/transport/wire"
)

// Agents returns the states of the agents that are online, the one with most green room
// first; among equals, the one with most room. Agents whose storage is failing come last.
// It waits until there is at least one, or ctx ends.
func (c *Client) Agents(ctx context.Context) ([]State, error) {
	online, _, err := c.Sites(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(online, func(a, b State) int {
		if failing := a.Storage == StorageFailing; failing != (b.Storage == StorageFailing) {
			if failing {
				return 1
			}
			return -1
		}
		return cmp.Or(cmp.Compare(b.GreenRoomWatts, a.GreenRoomWatts), cmp.Compare(b.RoomWatts, a.RoomWatts))
	})
	return online, nil
}

// Sites is [Client.Agents] in the order of their names. It also returns the last states of those that are offline, even with an error.
func (c *Client) Sites(ctx context.Context) (online, offline []State, err error) {
	watching, stop := context.WithCancel(ctx)
	defer stop()
	status, states := map[string]string{}, map[string]State{}
	anyOnline := false
	var quiet *time.Timer
	err = c.watch(watching, "", false, func(e Event) {
		_, hadState := states[e.Agent]
		switch {
		case e.State != nil:
			e.State.Name = e.Agent
			states[e.Agent] = *e.State
		case e.Status != "":
			status[e.Agent] = e.Status
		default:
			return
		}
		anyOnline = false
		for name := range states {
			anyOnline = anyOnline || status[name] == Online
		}
		// Only news of an agent extends the wait: busy agents send states without end.
		if e.State == nil || !hadState {
			if quiet != nil {
				quiet.Stop()
			}
			if anyOnline {
				quiet = time.AfterFunc(jobsession.Settle, stop)
			}
		}
	})
	for _, name := range slices.Sorted(maps.Keys(states)) {
		if status[name] == Online {
			online = append(online, states[name])
		} else {
			offline = append(offline, states[name])
		}
	}
	if err == nil && !anyOnline {
		err = fmt.Errorf("no agent is online under %s/ on %s", cmp.Or(c.opts.Prefix, DefaultPrefix), c.opts.Address())
	}
	return online, offline, err
}

// CanHold reports whether an agent knows a placement's terms, and has a server that could meet them when empty.
// It is for choosing among [Client.Agents]. Where a state lists too few of its bins to tell, the answer is yes.
func CanHold(s *State, r *Request) bool { return wire.CanHold(s, r) }
