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
