package simulation

import (
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/transport/wire"
)

// books holds the jobs' usage against the account. Only this looks into the core, since no message says what the agent
// takes the servers without a job to draw.
type books struct {
	kept  bool // every job asks for its usage
	core  *core.Core
	used  map[string]wire.Usage
	pages []page
}

// page is the account's energy at one time, and the part of it that belongs to jobs.
type page struct{ accountWh, jobsWh float64 }

func (b *books) hear(d *wire.Decision) {
	if d.GridWh != nil {
		b.used[d.ID] = d.Usage()
	}
}

func (b *books) accountWh() float64 {
	total, _ := b.core.Account.Totals()
	return total.GreenWh + total.GridWh
}

// restart forgets what the account has lost.
func (b *books) restart(c *core.Core) {
	if b.core = c; b.used == nil {
		b.used, b.pages = map[string]wire.Usage{}, []page{{}}
	}
	b.pages = slices.DeleteFunc(b.pages, func(p page) bool { return p.accountWh > b.accountWh()+1e-6 })
}

// pass has setTime take the core to a running time. It stops wherever a server goes off.
func (b *books) pass(to time.Duration, setTime func(time.Duration)) {
	for c := b.core; b.kept && c.Now() < to; {
		next := max(c.Now()+1, min(to, c.Power.NextDelayEnd()))
		wh := b.pages[len(b.pages)-1].jobsWh + b.busyWatts()*(next-c.Now()).Hours()
		setTime(next)
		b.pages = append(b.pages, page{b.accountWh(), wh})
	}
	setTime(to)
}

// busyWatts returns what the servers with jobs draw.
func (b *books) busyWatts() (watts float64) {
	c := b.core
	for bin := range int32(c.Rack.Len()) {
		feed, kind := int(c.Rack.Bin(bin).Feed), c.Rack.KindOf(bin)
		if c.Rack.Level(bin) == 0 || c.Draw.BinsWatts(feed) <= 0 {
			continue
		}
		own := kind.IdleWatts * oneIf(c.Power.Server(bin).State != power.Off)
		for slot := range c.Jobs.Live() {
			if j := c.Jobs.At(slot); j.Phase == jobs.Running && j.Bin == bin {
				own += c.Rack.WattsIn(bin, new(c.Rack.Need(&c.Jobs, slot)))
			}
		}
		if kind.Metered || c.Config.Feeds[feed].Metered {
			own = c.Draw.BinWatts(bin)
		}
		watts += own * c.Draw.Watts(feed) / c.Draw.BinsWatts(feed)
	}
	return watts
}

// judgeUsage ends all jobs, and adds up what they have used.
func (w *world) judgeUsage() {
	b := &w.books
	if !b.kept {
		return
	}
	for len(w.jobs) > 0 {
		j := w.jobs[0]
		w.end(j)
		w.send(fmt.Sprintf(`{"op":"release","id":%q}`, j.id))
	}
	var sum wire.Usage
	for _, used := range b.used {
		sum = sum.Plus(used)
		w.seen["usage"]++
	}
	if want := b.pages[len(b.pages)-1].jobsWh; math.Abs(sum.Wh()-want) > 0.01*want {
		w.fail("the jobs add up to the account", fmt.Sprintf("they have %.1f Wh, and their servers %.1f of %.1f", sum.Wh(), want, b.accountWh()))
	}
	total := w.agent.Status().Total
	for i, part := range []*float64{sum.GreenWh, sum.GridWh, sum.Bill, sum.CarbonG} {
		if whole := []float64{total.GreenWh, total.GridWh, total.Bill, total.CarbonG}[i]; part != nil && (*part > 1.01*whole+1e-3 || *part < -1e-3) {
			w.fail("the jobs add up to the account", fmt.Sprintf("their figure %d is %v of %+v", i, *part, total))
		}
	}
}
