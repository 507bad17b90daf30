package core

import (
	"time"

	"greenpack/transport/wire"
)

// A page of the list looks at so many slots, and takes no further job at so many bytes. They bound
// the time for which it holds up placements.
const (
	pageSlots = 8192
	pageBytes = 32 << 10
	// listedJobBytes is about the most that a job and the page's topic and frame take.
	listedJobBytes = 512
)

// appendPage appends the answer to a list request. It walks the slots, in which jobs never move.
func (c *Core) appendPage(out []byte, r *wire.Request, most int) []byte {
	page := wire.Page{ID: r.ID, Run: c.identity.run}
	full, listed := len(out)+most, 0
	out = page.AppendStart(out)
	slot := r.From
	for ; slot < int(c.jobs.fresh) && slot-r.From < pageSlots && (listed == 0 || len(out) < full); slot++ {
		if j := &c.jobs.slots[slot]; j.phase.live() && !j.is(evicted) {
			if listed++; listed > 1 {
				out = append(out, ',')
			}
			entry := c.listed(int32(slot))
			out = entry.AppendJSON(out)
		}
	}
	if slot < int(c.jobs.fresh) {
		page.Next = slot
	}
	return page.AppendEnd(out)
}

func (c *Core) listed(slot int32) wire.Job {
	j := &c.jobs.slots[slot]
	entry := wire.Job{ID: c.jobs.id(slot), Size: j.size.Float(), Duration: inSeconds(j.duration), TTL: inSeconds(j.ttl)}
	if j.phase == waiting {
		age := c.planner.Now() - j.start
		entry.Status, entry.Age = wire.Waiting, inSeconds(age)
		entry.StartIn, entry.LatestIn = c.startIn(slot), inSeconds(time.Duration(j.waitMilli)*time.Millisecond-age)
		return entry
	}
	entry.Status, entry.Bin, entry.Age = wire.Placed, c.bins[j.bin].name, inSeconds(c.now-j.start)
	if j.ttl > 0 {
		entry.ExpiresIn = inSeconds(j.end - c.leaseNow)
	}
	return entry
}

// inSeconds gives a time for the wire: to the millisecond, and not below 0.
func inSeconds(d time.Duration) float64 { return float64(max(0, d.Milliseconds())) / 1e3 }
