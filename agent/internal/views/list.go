package views

import (
	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/jobs"
	"greenpack/transport/wire"
)

// pageSlots is how many slots a page of the list looks at, which bounds the time for which it holds up placements.
const pageSlots = 8192

// AppendList appends the answer to a list request, and takes no further job at so many bytes. It walks the slots,
// in which jobs never move.
func AppendList(out []byte, c *core.Core, r *wire.Request, most int) []byte {
	page := wire.Page{ID: r.ID, Run: c.Run()}
	full := len(out) + most
	out = page.AppendStart(out)
	slot, empty := r.From, true
	for ; slot < c.Jobs.Used() && slot-r.From < pageSlots && (empty || len(out) < full); slot++ {
		if j := c.Jobs.At(int32(slot)); !j.Phase.Live() || j.Is(jobs.Evicted) {
			continue
		}
		if !empty {
			out = append(out, ',')
		}
		empty = false
		entry := listed(c, int32(slot))
		out = entry.AppendJSON(out)
	}
	if slot < c.Jobs.Used() {
		page.Next = slot
	}
	return page.AppendEnd(out)
}

func listed(c *core.Core, slot int32) wire.Job {
	j := c.Jobs.At(slot)
	entry := wire.Job{ID: c.Jobs.ID(slot), Size: j.Size.Float(), Duration: clock.Seconds(j.Duration), TTL: clock.Seconds(j.TTL)}
	if j.Is(jobs.Asked) {
		var d wire.Decision
		c.Describe(&d, slot)
		entry.Size = d.Size
		entry.Resources = wire.Resources{CPUs: d.CPUs, Memory: d.Memory, GPUs: d.GPUs}
		entry.Watts = c.Jobs.Ask(slot).Watts
		entry.On = c.Rack.Names(c.Jobs.Ask(slot).On)
	}
	if j.Phase == jobs.Waiting {
		age := c.Planner.Now() - j.ArrivedAt
		entry.Status = wire.Waiting
		entry.Age = clock.Seconds(age)
		entry.StartIn = c.SecondsToStart(slot)
		entry.HeldBy = c.HeldBy(slot)
		entry.LatestIn = clock.Seconds(j.MayWait.Duration() - age)
		return entry
	}
	entry.Status = wire.Placed
	entry.Bin = c.Rack.Bin(j.Bin).Name
	entry.Age = clock.Seconds(c.Now() - j.PlacedAt)
	if j.TTL > 0 {
		entry.ExpiresIn = clock.Seconds(j.LeaseEnd - c.Leases.Now())
	}
	return entry
}
