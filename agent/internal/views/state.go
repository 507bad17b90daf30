// Package views builds all that is shown of a core: the state, the list of jobs, the report and the page. A view
// decides nothing, although one that asks for the plan first brings the planner up to date.
package views

import (
	"iter"
	"math"
	"strings"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/site"
	"greenpack/transport/wire"
)

// State sums up a core. It visits every bin, and allocates.
func State(c *core.Core) wire.State {
	waiting := c.Queue.Len()
	s := wire.State{
		Name: c.Config.Name, Time: c.UnixMilli(), Seq: c.Seq(), Journal: c.Identity.Journal,
		Policy: string(c.Config.Policy.Name), Beta: c.Config.Policy.Beta, Storage: wire.StorageOK,
		Jobs: c.Jobs.Len() - waiting, Waiting: waiting, GreenOnly: c.Queue.GreenOnlyLen(), Overdue: c.Queue.OverdueLen(), NoGrid: c.Config.NoGrid(),
		Servers: servers(c), Terms: []wire.Term{wire.CPUsTerm, wire.MemoryTerm, wire.GPUsTerm, wire.OnTerm, wire.OwnerTerm, wire.GuardTerm, wire.PauseTerm, wire.AttendedTerm, wire.UsageTerm, wire.NodesTerm, wire.QuoteTerm},
		SilentGuards: c.Power.SilentGuards(c.Now()), Absent: c.Queue.AbsentLen(), NoOutput: c.Config.NoOutput(),
	}
	total, today := c.Account.Totals()
	s.Total = roundedEnergy(total)
	s.Today = roundedEnergy(today)
	countPauses(&s, c)
	addMeters(&s, c)
	if s.Waiting > s.Overdue+s.GreenOnly+s.Absent {
		first, last := c.Planner.Span()
		s.FirstStartIn = clock.Seconds(min(first, c.Queue.NextDue()) - c.Planner.Now())
		s.LastStartIn = clock.Seconds(last - c.Planner.Now())
	}
	if c.Limited() || c.Config.Described() {
		countHeld(&s, c)
	}
	for feed := range c.Config.Feeds {
		addFeed(&s, c, feed)
	}
	owners := map[string]string{}
	for bin := range int32(c.Rack.Len()) {
		b := c.Rack.Bin(bin)
		if c.Power.Withheld(bin) && len(s.NotHandedOver) < wire.MaxListedBins {
			s.NotHandedOver = append(s.NotHandedOver, b.Name)
		}
		if b.Drained && len(s.Drained) < wire.MaxListedBins {
			s.Drained = append(s.Drained, b.Name)
			if owner := c.Rack.DrainOwner(bin); owner != "" {
				owners[b.Name] = strings.Clone(owner)
			}
		}
	}
	if len(owners) > 0 {
		s.DrainedBy = owners
	}
	return s
}

func countPauses(s *wire.State, c *core.Core) {
	for slot := range c.Preempt.Running() {
		if t := c.Jobs.Turns(slot); t.Cause != jobs.NoCause {
			s.Pausing++
			if t.Unanswered(c.Now()) {
				s.Unanswered++
			}
		}
	}
	for _, waiting := range [...]iter.Seq[int32]{c.Queue.Overdue(), c.Queue.Planned(), c.Queue.GreenOnly()} {
		for slot := range waiting {
			if !c.Jobs.Pausable(slot) || c.Jobs.Turns(slot).Cause == jobs.NoCause {
				continue
			}
			if s.Paused == nil {
				s.Paused = map[wire.Reason]int{}
			}
			s.Paused[c.Jobs.Turns(slot).Cause.Reason()]++
		}
	}
}

func countHeld(s *wire.State, c *core.Core) {
	held := map[wire.Limit]int{}
	count := func(waiting iter.Seq[int32]) (n int) {
		for slot := range waiting {
			if limit := c.HeldBy(slot); limit != "" {
				held[limit]++
				n++
			}
		}
		return n
	}
	s.OverdueHeld = count(c.Queue.Overdue())
	count(c.Queue.Planned())
	if len(held) > 0 {
		s.Held = held
	}
}

func limitState(c *core.Core, feed int) wire.LimitState {
	cfg := &c.Config.Feeds[feed]
	s := wire.LimitState{DrawWatts: cfg.Limit.DrawWatts, ImportWatts: cfg.Limit.ImportWatts, SiteWatts: cfg.Limit.SiteWatts, NoGrid: cfg.Limit.NoGrid, Floor: cfg.Floor}
	s.Blind = c.Site.Feed(feed).Blind()
	if room, limit := c.Gate.Headroom(feed); limit != "" {
		s.InForce = limit
		s.RoomWatts = rounded(room)
	}
	if watts, limit := c.Gate.Excess(feed); watts > gate.SlackWatts {
		s.Exceeded, s.ExcessWatts = limit, max(1e-4, rounded(watts))
	}
	if charge := c.Site.Reading(feed, wire.BatteryCharge); charge.Quality == site.OK {
		s.BelowFloor = charge.Value < rounded(100*cfg.Floor)
	}
	return s
}

func addFeed(s *wire.State, c *core.Core, feed int) {
	cfg, f := &c.Config.Feeds[feed], c.Rack.Feed(feed)
	t := f.Totals()
	s.BinsOpen += t.Bins
	s.Load += t.Load
	s.Black += t.Black
	s.Cost += t.Cost
	s.DrawWatts = rounded(s.DrawWatts + c.Draw.Watts(feed))
	s.MeasuredWatts = rounded(s.MeasuredWatts + c.Draw.Totals(feed).MeasuredWatts)
	s.Feeds = append(s.Feeds, feedState(c, feed))

	var room, greenRoom, pool float64 // watts
	for i := range cfg.Bins {
		bin := f.FirstBin() + int32(i)
		level, watts := c.Rack.Level(bin), c.Rack.KindOf(bin).Watts
		pool += (f.Green() - level).Float() * watts
		if !c.Rack.Drained(bin) {
			room += (1 - level.Float()) * watts
			greenRoom += max(0, f.Green()-level).Float() * watts
		}
	}
	if cfg.Sharing == core.Pooled {
		greenRoom = min(room, max(0, pool))
	}
	allowed, _ := c.Gate.Headroom(feed)
	s.RoomWatts += rounded(min(allowed, room))
	s.GreenRoomWatts += rounded(min(allowed, greenRoom))
}

func feedState(c *core.Core, feed int) wire.FeedState {
	cfg := &c.Config.Feeds[feed]
	f := c.Rack.Feed(feed)
	supply := c.Site.Feed(feed)
	output := supply.Output()
	greenWh, gridWh := supply.Energy()
	s := wire.FeedState{
		Name: cfg.Name, Sharing: string(cfg.Sharing), Bins: len(cfg.Bins), NoOutput: cfg.NoOutput, Hint: supply.Hint(),
		Watts: output.Value, Quality: string(output.Quality), Clipped: output.Clipped, Error: errorText(output.Err),
		G: f.Green().Float(), Limit: f.Limit().Float(),
		GreenWatts: rounded(supply.GreenWatts()), GreenWh: rounded(greenWh), GridWh: rounded(gridWh),
		DrawWatts: rounded(c.Draw.Watts(feed)), MeasuredWatts: rounded(c.Draw.Totals(feed).MeasuredWatts), PriceUnit: cfg.PriceUnit,
		Inputs: inputStates(c, feed), Limits: limitState(c, feed),
		Levels: make([]float64, min(wire.MaxListedBins/len(c.Config.Feeds), len(cfg.Bins))),
	}
	if watts, known := supply.BuildingWatts(); known {
		s.BuildingWatts = new(rounded(watts))
	}
	for i := range s.Levels {
		if level := c.Rack.Level(f.FirstBin() + int32(i)); level > 0 {
			s.Levels[i] = max(1e-4, rounded(level.Float())) // an open bin never shows as empty
		}
		if s.BinName(i) != cfg.Bins[i] {
			s.BinNames = cfg.Bins[:len(s.Levels)]
		}
	}
	return s
}

func inputStates(c *core.Core, feed int) map[wire.Input]wire.InputState {
	inputs := c.Config.Feeds[feed].Inputs
	if len(inputs) == 0 {
		return nil
	}
	states := map[wire.Input]wire.InputState{}
	for _, input := range inputs {
		r := c.Site.Reading(feed, input)
		state := wire.InputState{Value: math.Round(r.Value*1e6) / 1e6, Quality: string(r.Quality), Error: errorText(r.Err)}
		if input == wire.Forecast {
			state.Trust = rounded(c.Planner.TrustOf(feed))
		}
		states[input] = state
	}
	return states
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func rounded(x float64) float64 { return math.Round(x*1e4) / 1e4 }
