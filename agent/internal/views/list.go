package views

import (
	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/jobs"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// pageSlots is how many slots a page of the list looks at, which bounds the time for which it holds up placements.
const pageSlots = 8192

// AppendList appends the answer to a list request, and takes no further job at so many bytes. It walks the slots,
// in which jobs never move.
func AppendList(out []byte, c *core.Core, r *wire.Request, most int) []byte {
	page := wire.Page{ID: r.ID, Run: c.Run(), Time: c.UnixMilli()}
	why := causes{core: c}
	full := len(out) + most
	out = page.AppendStart(out)
	slot, empty := r.From, true
	for ; slot < c.Jobs.Used() && slot-r.From < pageSlots && (empty || len(out) < full && !why.spent()); slot++ {
		if !isListed(c, int32(slot)) {
			continue
		}
		if !empty {
			out = append(out, ',')
		}
		empty = false
		entry := listed(c, int32(slot), &why)
		out = entry.AppendJSON(out)
	}
	if slot < c.Jobs.Used() {
		page.Next = slot
	}
	return page.AppendEnd(out)
}

func isListed(c *core.Core, slot int32) bool {
	j := c.Jobs.At(slot)
	return j.Phase.Live() && !j.Is(jobs.Evicted)
}

func listed(c *core.Core, slot int32, why *causes) wire.Job {
	j := c.Jobs.At(slot)
	entry := wire.Job{ID: c.Jobs.ID(slot), Duration: clock.Seconds(j.Duration), TTL: clock.Seconds(j.TTL)}
	var d wire.Decision
	c.Describe(&d, slot)
	entry.Status, entry.Bin, entry.Size = d.Status, d.Bin, d.Size
	entry.StartIn, entry.HeldBy = d.StartIn, d.HeldBy
	ask := c.Jobs.Ask(slot)
	if j.Is(jobs.Asked) {
		entry.Resources = wire.Resources{CPUs: d.CPUs, Memory: d.Memory, GPUs: d.GPUs}
		entry.Watts, entry.Nodes = ask.Watts, int(ask.Nodes)
		entry.On = c.Rack.Names(ask.On)
	}
	if c.Jobs.Pausable(slot) {
		t := c.Jobs.Turns(slot)
		entry.Pause = [...]wire.Pause{planner.Stop: wire.Stop, planner.Freeze: wire.Freeze}[ask.Pause]
		entry.GreenOnly, entry.Turn, entry.Reason = ask.GreenOnly, d.Turn, t.Cause.Reason()
		entry.Duration = clock.Seconds(t.Duration)
	}
	if j.Phase != jobs.Waiting && j.TTL > 0 {
		entry.ExpiresIn = clock.Seconds(j.LeaseEnd - c.Leases.Now())
	}
	if j.Phase.Placed() {
		entry.Age = clock.Seconds(c.Now() - j.PlacedAt)
		return entry
	}
	entry.WaitsFor = why.of(slot)
	age := c.Planner.Now() - j.ArrivedAt
	entry.Age = clock.Seconds(age)
	if !ask.GreenOnly {
		entry.LatestIn = clock.Seconds(j.MayWait.Duration() - age)
	}
	return entry
}
