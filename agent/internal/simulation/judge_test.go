package simulation

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/power"
	"greenpack/transport/wire"
)

// This file has the promises.

const slackWatts = 0.01

// judgeOff is called when a server is about to lose its power.
func (w *world) judgeOff(s *server) {
	if !s.on {
		return
	}
	w.seen["off"]++
	switch {
	case len(s.jobs) > 0:
		w.fail("no off under a job", fmt.Sprint(s.name, " has ", s.jobs[0].id))
	case w.agent.now < s.recordedUntil:
		w.fail("no off under a refused record", s.name)
	case !s.handedOver && s.how != power.NoSwitch:
		w.fail("no off before the hand-over", s.name)
	case s.otherWatts > 0 && s.plug.otherWork:
		w.fail("no off under other work", fmt.Sprintf("%s has shown %v W of it beside %v W idle", s.name, s.otherWatts, s.idleWatts))
	}
}

func (w *world) judgeOn(s *server) {
	f := s.feed
	if s.on {
		return
	}
	if gap := w.agent.now - f.lastOn; gap < f.stagger {
		w.fail("ons are staggered", fmt.Sprint(s.name, " follows another after ", gap))
	}
	f.lastOn = w.agent.now
}

// misread reports whether a server has a job whose CPUs the owner has stopped counting, so that the agent cannot know its share.
func (w *world) misread(s *server) bool {
	return !w.countsCPUs && slices.ContainsFunc(s.jobs, func(j *job) bool { return j.counted || j.cpus > 0 })
}

func (s *server) holds(counts func(*job) bool) (share float64, gigabytes int64) {
	for _, j := range s.jobs {
		if counts(j) {
			share, gigabytes = share+j.share, gigabytes+j.gigabytes
		}
	}
	return share, gigabytes
}

func (w *world) judgeRoom(j *job, s *server) {
	share, gigabytes := s.holds(func(*job) bool { return true })
	if share > 1+1e-6 && !w.misread(s) || gigabytes > s.gigabytes {
		w.fail("no server is overfull", fmt.Sprintf("%s takes %s to %v of its CPUs and %d GB", j.id, s.name, share, gigabytes))
	}
	if !j.recorded && (s.drained || j.only != nil && j.only != s) {
		w.fail("a job keeps to its servers", fmt.Sprint(j.id, " is in ", s.name))
	}
}

// committed returns what a feed's servers will draw, as far as the agent has been told.
func (w *world) committed(f *feed) float64 {
	var stated, extra float64
	for _, s := range f.servers {
		if (s.offFailed || s.refused) && s.plug.fault == saysZero && len(s.jobs) == 0 { // no agent could tell that it has not gone off
			continue
		}
		stated, extra = stated+s.stated(), extra+min(s.plug.extraWatts, w.extraWatts([]*server{s}))
	}
	return stated + max(extra, min(f.plug.extraWatts, w.extraWatts(f.servers)))
}

// importLimit returns the lowest import_watts behind a feed's meter.
func (f *feed) importLimit() float64 {
	limit := cmp.Or(f.importWatts, math.Inf(1))
	if f.grid != nil {
		for _, other := range f.grid.feeds {
			limit = min(limit, cmp.Or(other.importWatts, limit))
		}
	}
	return limit
}

// unshown returns the watts that the agent has started, and that were not there when the meter was read.
func (w *world) unshown(g *grid) (watts float64) {
	for _, f := range g.feeds {
		for _, s := range f.servers {
			if len(s.jobs) == 0 || s.hung || s.hasHung && w.now < s.onSince+5*time.Minute { // no agent knows when such a server boots
				continue
			}
			watts += oneIf(!g.servers[s]) * s.idleWatts
			for _, j := range s.jobs {
				watts += oneIf(j.runs() && !g.jobs[j]) * j.watts
			}
		}
	}
	return watts
}

func (w *world) judgeStart(j *job, s *server) {
	f := s.feed
	for _, needed := range []struct {
		input wire.Input
		by    bool
	}{{wire.Signal, f.hasSignal}, {wire.Grid, f.grid != nil && f.importWatts > 0}, {wire.BatteryCharge, f.floor > 0},
		{wire.Grid, f.grid != nil && f.siteWatts > 0}, {wire.Output, !f.noPanels && f.siteWatts > 0}, {wire.BatteryPower, f.batteryWh > 0 && f.siteWatts > 0}} {
		if _, has := f.told[needed.input]; needed.by && !has {
			w.fail("no start without a limit's input", fmt.Sprint(j.id, " starts without the ", needed.input))
		}
	}
	if slices.ContainsFunc(w.servers, w.misread) {
		return
	}
	keep := func(limit string, watts, most float64) {
		if watts > most+slackWatts {
			w.fail("no start passes "+limit, fmt.Sprintf("%s in %s makes it %.1f of %.1f", j.id, s.name, watts, most))
		}
	}
	keep("draw_watts", w.committed(f), cmp.Or(f.drawWatts, math.Inf(1)))
	if f.hasSignal {
		keep("the signal", w.committed(f), f.told[wire.Signal])
	}
	if imported, read := f.told[wire.Grid]; read && w.agent.now <= w.now+troubleStep { // a meter is read within its settle
		keep("import_watts at a meter", imported+w.unshown(f.grid), f.importLimit())
	} else if f.grid == nil {
		keep("import_watts without a meter", w.committed(f)-f.told[wire.Output], f.importLimit())
	}
	keep("site_watts", w.committed(f), cmp.Or(f.siteWatts, math.Inf(1)))
	if f.siteWatts > 0 && f.grid != nil && w.agent.now <= w.now+troubleStep {
		keep("site_watts at the sensors", f.told[wire.Grid]+f.told[wire.Output]+f.told[wire.BatteryPower]+w.unshown(f.grid), f.siteWatts)
	}
	if f.floor > 0 {
		keep("the floor", w.takenWh(f), max(0, f.told[wire.BatteryCharge]/100-f.floor)*f.batteryWh+1)
	}
}

// takenWh returns what a feed's jobs that cannot pause take of its battery by their word, if the sun is never worse than its best so far.
func (w *world) takenWh(f *feed) (most float64) {
	const part = 5 * time.Minute
	var wh float64
	for at := w.agent.now + part; at < w.now+9*time.Hour; at += part {
		wh = max(0, wh-f.mostOutput*part.Hours())
		for _, s := range f.servers {
			var watts float64
			for _, j := range s.jobs {
				watts += oneIf(j.pause == "" && j.since+j.duration >= at) * j.watts
			}
			wh += (watts + oneIf(watts > 0)*s.idleWatts) * part.Hours()
		}
		most = max(most, wh-f.mostOutput*part.Hours())
	}
	return most
}

// judgeAsk is called when a job is asked to pause.
func (w *world) judgeAsk(j *job, d *wire.Decision) {
	if w.agent.now >= j.since+15*time.Minute {
		j.overLimit = 0
	}
	if d.Reason != wire.OverLimit {
		return
	}
	if j.overLimit++; j.overLimit > 20 && !w.calm {
		w.fail("no job flaps", fmt.Sprint(j.id, " is paused for ", d.HeldBy, " again"))
	}
	if d.HeldBy == wire.FloorLimit && j.server.feed.glitch {
		w.fail("one false charge stops no job", j.id)
	}
}

// judgePauses fails if a job that can pause runs on unasked while the signal is passed, or a green-only one in the dark.
func (w *world) judgePauses() {
	for _, f := range w.feeds {
		var stated float64
		for _, s := range f.servers {
			for _, j := range s.jobs {
				stated += oneIf(w.busy(j, s) && j.status == wire.Placed && s.plug.fault == saysTruth) * min(1, j.greed*s.factor) * j.watts
			}
		}
		signal, read := f.told[wire.Signal]
		if !w.agent.running() || !read || stated <= signal || f.plug.fault != saysTruth || slices.ContainsFunc(f.servers, w.misread) {
			f.overSince = w.now
		}
		if !w.agent.running() || f.outputWatts > 0 || f.batteryWh > 0 {
			f.darkSince = w.now
		}
		for _, j := range w.jobs {
			if j.status != wire.Placed || j.pause == "" || j.server.feed != f {
				continue
			}
			if w.now > f.overSince+10*time.Minute {
				w.fail("jobs pause for a limit", fmt.Sprint(j.id, " runs on at ", stated, " W of ", signal))
			}
			if j.greenOnly && w.now > max(f.darkSince, j.since, w.agent.startedAt)+10*time.Minute {
				w.fail("green-only work pauses in the dark", j.id)
			}
		}
	}
}

// judgeAlarms fails if the state is silent on a signal that has long been passed, or on a charge below the floor.
func (w *world) judgeAlarms() {
	for i, state := range w.agent.Status().Feeds {
		f := w.feeds[i]
		charge, read := f.told[wire.BatteryCharge]
		if w.now > f.overSince+10*time.Minute && state.Limits.Exceeded == "" || read && charge < 100*f.floor-1 && !state.Limits.BelowFloor {
			w.fail("nothing fails in silence", fmt.Sprintf("feed %s has %+v", f.name, state.Limits))
		}
	}
}

// judgeRestart kills the agent and starts it at once, with the same readings. No switch answers meanwhile.
func (w *world) judgeRestart() {
	room := func() (watts []float64) {
		w.readInputs()
		w.readPlugs(true)
		w.settle()
		for _, f := range w.agent.Status().Feeds {
			watts = append(watts, f.Limits.RoomWatts)
		}
		return watts
	}
	before := room()
	w.send(`{"op":"list","id":"list"}`)
	listed := w.agent.page.Jobs
	if w.agent.now < w.changedAt+7*time.Minute {
		w.startAgent() // The agent may still count more than is there, for the last starts.
		return
	}
	w.switchesWait = true
	defer func() { w.switchesWait = false }()
	w.startAgent()
	for i, after := range room() {
		if after > before[i]+noiseShare*w.feedDraws(w.feeds[i])+slackWatts {
			w.fail("a restart makes nothing safer", fmt.Sprintf("feed %s had room for %v W, and has for %v W", w.feeds[i].name, before[i], after))
		}
	}
	for _, was := range listed {
		if was.WaitsFor == wire.Cause(wire.FloorLimit) && was.HeldBy == wire.FloorLimit && slices.ContainsFunc(w.jobs, func(j *job) bool { return j.id == was.ID && j.runs() }) {
			w.fail("a restart makes nothing safer", "the floor had held "+was.ID)
		}
	}
}

// judgeCauses fails if the list says of a job that nothing holds it, and the job does not start.
func (w *world) judgeCauses() {
	unhindered := func() (ids []string) {
		w.readInputs()
		w.settle()
		w.send(`{"op":"list","id":"list"}`)
		for _, j := range w.agent.page.Jobs {
			if j.WaitsFor == wire.ForNothing && j.LatestIn == 0 {
				ids = append(ids, j.ID)
			}
		}
		return ids
	}
	if before := unhindered(); len(before) > 0 {
		w.runAgent(w.agent.now + 2*time.Minute)
		if i := slices.IndexFunc(unhindered(), func(id string) bool { return slices.Contains(before, id) }); i >= 0 {
			w.fail("the list agrees with the decision", fmt.Sprintf("%+v", w.agent.page.Jobs))
		}
	}
}

// idleWatts returns what a feed's servers draw without their jobs, for all that the agent knows, if only some are in use.
func (f *feed) idleWatts(inUse func(*server) bool) (watts float64) {
	for _, s := range f.servers {
		mayBeOn := s.alwaysOn || s.how == power.OnOnly || s.how == power.Asking && s.refused || s.how != power.NoSwitch && !s.handedOver || s.offFailed
		watts += max(standbyWatts*oneIf(s.metered || f.metered), oneIf(inUse(s) || mayBeOn)*s.idleWatts*max(1, s.factor))
	}
	return watts
}

// unseenOff reports whether a server that was at work has gone off without its plug saying so. The agent says that it keeps it on.
func (w *world) unseenOff(s *server) bool {
	return !s.on && s.metered && (s.plug.whenOff == saysNothing || s.plug.whenOff == isStale) && w.agent.Status().KeptOn[s.name] != ""
}

// couldRun returns a server on which a job could start in the calm, with green-only work out of the way, or nil.
func (w *world) couldRun(j *job) *server {
	stays := func(other *job) bool { return j.greenOnly || !other.greenOnly || other.pause == wire.Freeze }
	for _, s := range w.servers {
		share, gigabytes := s.holds(func(other *job) bool { return other != j && stays(other) })
		own := w.shareOf(j, s)
		if j.server != nil {
			own = j.share
		}
		if j.server != nil && j.server != s || j.only != nil && j.only != s || share+own > 1+1e-9 || gigabytes+j.gigabytes > s.gigabytes || j.greenOnly && s.feed.noPanels {
			continue
		}
		f, greed := s.feed, 1.0
		for _, other := range w.jobs {
			if other.runs() && other.server.feed == f && (f.metered || other.server.metered) {
				// The agent takes that for the watts of its kind. Under a steady load, a feed's meter cannot tell kinds apart.
				greed = max(greed, other.greed, 1.1, 3*oneIf(f.metered && len(f.kinds) > 1))
			}
		}
		watts := own * s.watts * max(1, s.factor) * greed
		if f.metered && len(s.jobs) == 0 { // the feed's reading does not tell whether it has this server
			watts += max(standbyWatts, oneIf(s.on)*s.idleWatts)
		}
		var frozen bool
		watts += f.idleWatts(func(each *server) bool {
			held, _ := each.holds(stays)
			return each == s || held > 0 || w.unseenOff(each)
		}) * greed
		for _, each := range f.servers {
			for _, other := range each.jobs {
				watts += oneIf(other.runs() && !other.greenOnly) * other.watts * other.greed * max(1, each.factor)
				frozen = frozen || !other.runs()
			}
		}
		hours := max(1, cmp.Or(j.duration, 12*time.Hour).Hours(), 25*oneIf(frozen || j.pause == wire.Freeze))
		wh := hours * (1.1*watts + 1000*oneIf(f.grid != nil))
		if 1.015*watts <= min(cmp.Or(f.drawWatts, math.Inf(1)), cmp.Or(f.siteWatts, math.Inf(1))-houseWatts*oneIf(f.grid != nil)) && (f.floor == 0 || 1.5*wh <= f.chargeWh-f.floor*f.batteryWh) {
			return s
		}
	}
	return nil
}

// unfinished returns something that has yet to happen in the calm, or "".
func (w *world) unfinished() string {
	for _, j := range w.jobs {
		if s := w.couldRun(j); s != nil && !j.runs() && (!j.greenOnly || !slices.ContainsFunc(w.jobs, (*job).runs)) {
			return fmt.Sprintf("%s could run in %s: %+v", j.id, s.name, *j)
		}
	}
	for _, j := range w.jobs {
		if j.runs() && (w.now < troubleFor+calmFor || j.since < w.now-time.Hour) {
			return j.id + " runs"
		}
	}
	for _, s := range w.servers {
		switchable := s.how == power.NoSwitch && !s.alwaysOn || s.how > power.OnOnly && s.handedOver && !s.offFailed
		if s.on && len(s.jobs) == 0 && switchable && s.feed.plug.fault == saysTruth {
			return fmt.Sprint(s.name, " could go off: ", w.agent.Status().KeptOn)
		}
	}
	for i, state := range w.agent.Status().Feeds {
		if f := w.feeds[i]; state.Limits.InForce == wire.DrawLimit && state.Limits.RoomWatts < f.drawWatts-1.05*f.idleWatts(func(s *server) bool { return s.on || w.unseenOff(s) }) {
			return fmt.Sprintf("feed %s could have more room than %+v", f.name, state.Limits)
		}
	}
	return ""
}
