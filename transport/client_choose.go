package transport

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// settle is how long Agents waits for one more retained message. MQTT does not mark the
// last.
const settle = 150 * time.Millisecond

// Agents returns the states of the agents that are online, the one with most green room
// first; among equals, the one with most room. Agents whose storage is failing come last.
// It waits until there is at least one, or ctx ends.
func (c *Client) Agents(ctx context.Context) ([]State, error) {
	watching, stop := context.WithCancel(ctx)
	defer stop()
	status, states := map[string]string{}, map[string]State{}
	var online []State
	var quiet *time.Timer
	err := c.Watch(watching, "", func(e Event) {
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
		online = online[:0]
		for name, state := range states {
			if status[name] == Online {
				online = append(online, state)
			}
		}
		// Only news of an agent extends the wait: busy agents send states without end.
		if e.State == nil || !hadState {
			if quiet != nil {
				quiet.Stop()
			}
			if len(online) > 0 {
				quiet = time.AfterFunc(settle, stop)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	if len(online) == 0 {
		return nil, fmt.Errorf("no agent is online under %s/ on %s", cmp.Or(c.opts.Prefix, DefaultPrefix), c.opts.Address())
	}
	slices.SortFunc(online, func(a, b State) int {
		if failing := a.Storage == StorageFailing; failing != (b.Storage == StorageFailing) {
			if failing {
				return 1
			}
			return -1
		}
		return cmp.Or(cmp.Compare(b.GreenRoomWatts, a.GreenRoomWatts), cmp.Compare(b.RoomWatts, a.RoomWatts), cmp.Compare(a.Name, b.Name))
	})
	return online, nil
}

// CanHold reports whether an agent knows a placement's terms, and has a server that could meet them when empty.
// It is for choosing among [Client.Agents]. Where a state lists too few of its bins to tell, the answer is yes.
func CanHold(s *State, r *Request) bool {
	terms := r.Terms()
	if len(terms) == 0 {
		return true
	}
	if unknownTerm(s, terms) != "" {
		return false
	}
	return slices.ContainsFunc(kindsOf(s), func(kind ServerState) bool {
		enoughMemory := kind.Memory == 0 || r.Memory <= kind.Memory
		return r.CPUs <= kind.CPUs && enoughMemory && r.GPUs <= kind.GPUs && mayBeOn(&kind, r.On)
	})
}

// kindsOf also serves an agent that knows nothing of its servers but their watts.
func kindsOf(s *State) []ServerState {
	if len(s.Servers) > 0 {
		return s.Servers
	}
	var all ServerState
	for _, f := range s.Feeds {
		all.Bins += f.Bins
		for i := range f.Levels {
			all.BinNames = append(all.BinNames, f.BinName(i))
		}
	}
	return []ServerState{all}
}

func mayBeOn(kind *ServerState, on Names) bool {
	for name := range on.All() {
		if slices.Contains(kind.Labels, name) || slices.Contains(kind.BinNames, name) {
			return true
		}
	}
	return on == "" || len(kind.BinNames) < kind.Bins
}
