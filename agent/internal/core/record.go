package core

import (
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/records"
)

// KeepLog makes the core record what it does, and keep the notices that an engine is to publish.
func (c *Core) KeepLog(log records.Writer) {
	c.Log = log
	c.keepsLog = true
	c.expiries = append(make([]notices.Expiry, 0, notices.Most), c.expiries...)
}

func (c *Core) recordJob(slot int32) {
	if c.keepsLog {
		c.writeJob(&c.Log, slot)
	}
}

func (c *Core) writeJob(w *records.Writer, slot int32) {
	j := c.Jobs.At(slot)
	if c.Jobs.Pausable(slot) {
		ask := c.Jobs.Ask(slot)
		w.PausableJob(j, c.Jobs.ID(slot), ask, c.Rack.Names(ask.On), c.Jobs.Turns(slot))
		return
	}
	w.Job(j, c.Jobs.ID(slot))
	if j.Is(jobs.Asked) {
		ask := c.Jobs.Ask(slot)
		w.Ask(ask, c.Rack.Names(ask.On))
	}
}

func (c *Core) recordBin(bin int32) {
	if c.keepsLog {
		c.Log.Bin(bin, c.storedBin(bin))
	}
}

func (c *Core) storedBin(bin int32) records.Bin {
	b := c.Rack.Bin(bin)
	return records.Bin{
		On: b.On, Drained: b.Drained, HandedOver: b.HandedOver, Lingering: b.Lingering && c.SwitchOf(bin) == Asking,
		AtWork: c.Meters.AtWork(bin), EmptiedAt: b.EmptiedAt, Owner: c.Rack.DrainOwner(bin),
	}
}

// WriteClocks ends a frame, which allows for decisions up to a seq.
func (c *Core) WriteClocks(w *records.Writer, seq uint64) {
	w.Clocks(records.Clocks{
		Seq: seq, Running: c.now.Running, Leases: c.Leases.Now(), Planner: c.Planner.Now(), UnixMilli: c.downtime.Believed(c.now),
		Grace: c.Leases.Grace(),
	})
}

// WriteLearned writes what the policies, the planner and the meters have learned, and the account: all of it, or what has changed.
func (c *Core) WriteLearned(w *records.Writer, all bool) {
	for i := range c.Config.Feeds {
		name := c.Config.Feeds[i].Name
		w.Learned(name, c.now.UnixMilli, c.Rack.Feed(i).AppendMemory(c.scratch[:0]))
		w.SupplyLearned(name, c.now.UnixMilli, c.Planner.AppendFeedState(c.scratch[:0], i))
	}
	w.JobsLearned(c.now.UnixMilli, c.Planner.AppendJobsState(c.scratch[:0]))
	w.Sums(&c.Account, all)
	for i := range c.Config.Feeds {
		w.History(&c.Account, i, c.Config.Feeds[i].Name, all)
	}
	c.Meters.AppendLearned(c.scratch[:0], w.WattsLearned)
}

// WriteSnapshot writes the records that rebuild the core from nothing.
func (c *Core) WriteSnapshot(w *records.Writer, seq uint64) {
	w.Identity(&c.Identity)
	c.writeGuards(w)
	for bin := range int32(c.Rack.Len()) {
		w.Name(c.Rack.Bin(bin).Name)
		if b := c.storedBin(bin); b.On || b.Drained || b.HandedOver || b.Lingering || b.AtWork {
			w.Bin(bin, b)
		}
	}
	for slot := range c.Jobs.Ended() {
		c.writeJob(w, slot)
	}
	for slot := range c.Jobs.Live() {
		c.writeJob(w, slot)
	}
	for i := range c.expiries {
		w.Expiry(&c.expiries[i])
	}
	c.WriteLearned(w, true)
	c.WriteClocks(w, seq)
}
