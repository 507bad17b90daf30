package core

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/transport/wire"
)

// sumsEvery is how often the account's sums go along with a write that is made anyway. It is oftener
// soon after a start, when there is little else in them.
const sumsEvery = time.Minute

// startAccount is called once the account is new or loaded, and before any job is admitted.
func (c *Core) startAccount() {
	rack := account.Rack{BinWatts: c.cfg.Bins.Watts, IdleWatts: c.cfg.Bins.IdleWatts}
	for i := range c.feeds {
		rack.BatteryWh += c.feeds[i].BatteryWh
	}
	c.notePrices()
	c.account.Start(rack, func() {
		for slot := c.jobs.live.head; slot != none; slot = c.jobs.live.links[slot].next {
			if j := &c.jobs.slots[slot]; j.phase == running {
				c.account.Started(j.size.Float(), j.waited())
			}
		}
	})
}

// waited is for a job that is running.
func (j *job) waited() time.Duration { return time.Duration(j.waitMilli) * time.Millisecond }

// meter counts the energy of a time in which nothing changed.
func (c *Core) meter(passed time.Duration, output float64) {
	p := account.Power{Output: output, Price: c.meanPrice}
	for i := range c.feeds {
		f := &c.feeds[i]
		draw, grid := f.meter(passed, &c.cfg.Bins)
		p.Load, p.Draw, p.Grid, p.Bill = p.Load+inBins(f.load), p.Draw+draw, p.Grid+grid, p.Bill+grid/1000*f.price
	}
	c.account.Pass(passed, &p)
}

// followAccount gives the account the date and the prices, once a second.
func (c *Core) followAccount(wall time.Time) {
	second := c.unixMilli / 1000
	if second == c.second {
		return
	}
	if c.second = second; c.quarter != 0 {
		_, offset := wall.Zone()
		c.account.SetDate(c.unixMilli, int32(min(math.MaxInt32, (second+int64(offset))/86400)))
	}
	c.notePrices()
}

func (c *Core) notePrices() {
	c.meanPrice = 0
	for i := range c.feeds {
		f := &c.feeds[i]
		f.price = plus(0, c.price(f, c.unixMilli))
		c.meanPrice += f.price * float64(len(f.Bins)) / float64(len(c.bins))
	}
}

// appendAccount appends the sums, and with history that too. With all, it stands for every earlier record of them.
func (c *Core) appendAccount(out []byte, history, all bool) []byte {
	c.sumsAt = c.now
	out = appendSized(out, recordSums, func(b []byte) []byte { return c.account.AppendSums(b, all) })
	if history {
		out = appendSized(out, recordHistory, func(b []byte) []byte { return c.account.AppendHistory(b, all) })
	}
	return out
}

// appendSized appends a record of one text, unless that is empty.
func appendSized(out []byte, kind byte, text func([]byte) []byte) []byte {
	start := len(out)
	if out = text(out); len(out) == start {
		return out
	}
	var head [1 + binary.MaxVarintLen32]byte
	return slices.Insert(out, start, binary.AppendUvarint(append(head[:0], kind), uint64(len(out)-start))...)
}

// Account returns the account, from a day counted since 1970, and each day's number. It allocates.
func (c *Core) Account(from int) (a wire.Account, numbers []int) {
	a.Energy, _ = c.account.Totals()
	a.Energy = roundedEnergy(a.Energy)
	a.Days, numbers = c.account.DaysFrom(from)
	for i := range a.Days {
		a.Days[i].Energy = roundedEnergy(a.Days[i].Energy)
	}
	for i := range c.feeds {
		if f := &c.feeds[i]; slices.Contains(f.Inputs, wire.Price) && !a.Priced {
			a.Priced, a.Unit = true, f.PriceUnit
		}
	}
	return a, numbers
}

func roundedEnergy(e wire.Energy) wire.Energy {
	money := func(x float64) float64 { return math.Round(x*1e8) / 1e8 }
	return wire.Energy{GreenWh: rounded(e.GreenWh), GridWh: rounded(e.GridWh), SavedWh: rounded(e.SavedWh), Bill: money(e.Bill), SavedMoney: money(e.SavedMoney)}
}

// appendReport appends the answer to a report request, in about so many bytes.
func (c *Core) appendReport(out []byte, r *wire.Request, most int) []byte {
	const dayBytes = 160
	a, numbers := c.Account(r.From)
	page := wire.AccountPage{ID: r.ID, Account: a}
	if fit := max(1, most/dayBytes); fit < len(numbers) {
		page.Days, page.Next = a.Days[:fit], numbers[fit]
	}
	return page.AppendJSON(out)
}
