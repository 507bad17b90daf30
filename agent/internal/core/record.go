package core

import (
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/slots"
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
	id := c.Jobs.ID(slot)
	if !j.Is(jobs.Asked) {
		w.Job(j, id)
		return
	}
	ask := c.Jobs.Ask(slot)
	if c.Jobs.Pausable(slot) {
		w.PausableJob(j, id, ask, c.Rack.Names(ask.On), c.Jobs.Turns(slot))
	} else {
		w.Job(j, id)
		w.Ask(ask, c.Rack.Names(ask.On))
	}
	if ask.Nodes > 0 {
		w.Nodes(ask.Nodes)
	}
	if ask.Usage {
		w.Usage(c.usage.SoFar(slot))
	}
}

func (c *Core) recordBin(bin int32) {
	if c.keepsLog {
		c.writeBin(&c.Log, bin)
	}
}

func (c *Core) writeBin(w *records.Writer, bin int32) {
	w.Bin(bin, &records.Bin{Stored: c.Power.Server(bin).Stored, Drained: c.Rack.Drained(bin), Owner: c.Rack.DrainOwner(bin)})
}

// recordMeter records what the meter of a bin has shown, or for slots.None that of the feed, if that has changed.
func (c *Core) recordMeter(feed int, bin int32) {
	if c.keepsLog {
		c.writeMeter(&c.Log, feed, bin, false)
	}
}

func (c *Core) writeMeter(w *records.Writer, feed int, bin int32, all bool) {
	w.Meter(c.meterName(feed, bin), c.Meters.AppendShown(c.scratch[:0], feed, bin, all))
}

func (c *Core) meterName(feed int, bin int32) records.MeterName {
	if bin == slots.None {
		return records.MeterName{Feed: c.Config.Feeds[feed].Name}
	}
	return records.MeterName{Bin: c.Rack.Bin(bin).Name}
}

// meters goes through every feed with slots.None, and with each of its bins.
func (c *Core) meters(yield func(feed int, bin int32) bool) {
	for feed := range c.Config.Feeds {
		if !yield(feed, slots.None) {
			return
		}
	}
	for bin := range int32(c.Rack.Len()) {
		if !yield(int(c.Rack.Bin(bin).Feed), bin) {
			return
		}
	}
}

// allowances returns how long a floor takes a job of an hour to last, and one without a duration.
func (c *Core) allowances() [2]time.Duration {
	return [...]time.Duration{c.Planner.Allowance(time.Hour), c.Planner.Allowance(0)}
}

// recordOverruns stores what has been learned at once, if a floor allows a twentieth more for jobs than is stored.
func (c *Core) recordOverruns() {
	for i, now := range c.allowances() {
		if c.keepsLog && now > c.storedAllowance[i]+now/20 {
			c.WriteLearned(&c.Log, false)
		}
	}
}

// WriteClocks ends a frame, which allows for decisions up to a seq.
func (c *Core) WriteClocks(w *records.Writer, seq uint64) {
	w.Clocks(records.Clocks{
		Seq: seq, Running: c.now.Running, Leases: c.Leases.Now(), Planner: c.Planner.Now(), UnixMilli: c.downtime.Believed(c.now),
		Grace: c.Leases.Grace(),
	})
}

// WriteSums writes the account's sums that have changed, and the usage of some jobs.
func (c *Core) WriteSums(w *records.Writer) {
	w.Sums(&c.Account, false)
	c.writeUsage(w, usageWithSums)
}

// WriteLearned writes what the policies, the planner and the meters have learned, and the account: all of it, or what has changed.
func (c *Core) WriteLearned(w *records.Writer, all bool) {
	for i := range c.Config.Feeds {
		name := c.Config.Feeds[i].Name
		w.Learned(name, c.now.UnixMilli, c.Rack.Feed(i).AppendMemory(c.scratch[:0]))
		w.SupplyLearned(name, c.now.UnixMilli, c.Planner.AppendFeedState(c.scratch[:0], i))
	}
	w.JobsLearned(c.now.UnixMilli, c.Planner.AppendJobsState(c.scratch[:0]))
	if w.Sums(&c.Account, all); !all { // a snapshot has every job
		c.writeUsage(w, c.usage.Len())
	}
	for i := range c.Config.Feeds {
		w.History(&c.Account, i, c.Config.Feeds[i].Name, all)
	}
	c.Meters.AppendLearned(c.scratch[:0], w.WattsLearned)
	for feed, bin := range c.meters {
		c.writeMeter(w, feed, bin, all)
	}
	c.storedAllowance = c.allowances()
}

// WriteSnapshot writes the records that rebuild the core from nothing.
func (c *Core) WriteSnapshot(w *records.Writer, seq uint64) {
	w.Identity(&c.Identity)
	for id := range c.Power.GuardIDs {
		w.Guard(id, true)
	}
	for bin := range int32(c.Rack.Len()) {
		w.Name(c.Rack.Bin(bin).Name)
		if c.Rack.Drained(bin) || c.Power.Server(bin).Stored != (power.Stored{}) {
			c.writeBin(w, bin)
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
