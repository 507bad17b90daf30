package core

import (
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// attempt is a job's way through the gate, as the rack offers it bins.
type attempt struct {
	core    *Core
	job     jobs.Job
	mayPass bool      // it may use what is kept for the first in line
	hold    gate.Hold // the first that it met
}

// Admits is that of a rack.Gate.
func (a *attempt) Admits(bin int32) bool {
	c := a.core
	hold := c.Gate.Check(a.job.ForPlanner(), bin)
	if kept := c.Line.KeptPower(); hold.Limit == "" && !a.mayPass && kept.Feed == int(c.Rack.Bin(bin).Feed) {
		hold = kept
	}
	if a.hold.Limit == "" {
		a.hold = hold
	}
	return hold.Limit == ""
}

// choose finds a bin for a job that is to start now, on one feed or rack.AnyFeed. Every start that the agent decides
// comes through here. Without a bin, it returns the limit that holds the job, if one does.
func (c *Core) choose(j *jobs.Job, feed int, first bool) (int32, policy.Outcome, gate.Hold) {
	job := policy.Job{Size: j.Size, Start: c.now.Running.Truncate(time.Millisecond), Duration: j.Duration}
	var through rack.Gate
	if c.limited {
		c.InformPlanner()
		c.attempt = attempt{core: c, job: *j, mayPass: first || c.Line.MayPass(j, c.now.Running)}
		through = &c.attempt
	}
	bin, outcome := c.Rack.Choose(job, feed, through)
	if kept := c.Line.KeptBin(); bin == slots.None && kept != slots.None && (first || c.Line.MayPass(j, c.now.Running)) {
		bin, outcome = c.Rack.ChooseKept(kept, j.Size, feed, through)
	}
	if bin != slots.None || !c.limited {
		return bin, outcome, gate.Hold{}
	}
	if c.attempt.hold.Limit != "" {
		return bin, outcome, c.attempt.hold
	}
	return bin, outcome, c.holdWithoutRoom(j)
}

// holdWithoutRoom returns a limit that would hold a job even if there were room. A client that hears only of the
// lack of room might go round it.
func (c *Core) holdWithoutRoom(j *jobs.Job) (hold gate.Hold) {
	for feed := range c.Config.Feeds {
		hold = c.Gate.CheckFeed(j.ForPlanner(), feed)
		if hold.Limit == "" {
			break
		}
	}
	return hold
}

// beyondEveryFeed reports whether a job alone passes draw_watts wherever it runs, so that waiting is no use.
func (c *Core) beyondEveryFeed(j *jobs.Job) bool {
	watts := c.Rack.Server().Draw(1, j.Size.Float())
	for i := range c.Config.Feeds {
		if limit := c.Config.Feeds[i].Limit.DrawWatts; limit == 0 || watts <= limit*(1+1e-9) {
			return false
		}
	}
	return true
}

// mayStartEarly reports whether the inputs allow for following the planner on a feed.
func (c *Core) mayStartEarly(j *jobs.Job, feed int) bool {
	return c.Site.MayStartEarly(feed, c.Rack.Server().Draw(1, j.Size.Float()))
}

// HeldBy returns the limit that is keeping a waiting job from a start that is due, or none.
func (c *Core) HeldBy(slot int32) jobs.Limit {
	j := c.Jobs.At(slot)
	if c.Line.IsOverdue(slot) || min(j.DueAt, c.Planner.Start(slot)) <= c.Planner.Now() {
		return j.HeldBy
	}
	return jobs.NoLimit
}
