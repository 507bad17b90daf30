package rack

import "time"

// Knots are the shares of its CPUs at which a server's Curve is given. Most of a real one's bend lies at small loads.
var Knots = [...]float64{0, 0.02, 0.1, 0.25, 0.5, 0.75, 1}

// Curve is what a server draws at each of the Knots, without its GPUs and the jobs that give their own watts.
type Curve [len(Knots)]float64

// Between returns the knot below a share, and how far the share is towards the next.
func Between(share float64) (knot int, part float64) {
	for knot < len(Knots)-2 && share > Knots[knot+1] {
		knot++
	}
	return knot, min(1, (share-Knots[knot])/(Knots[knot+1]-Knots[knot]))
}

func (c *Curve) at(share float64) float64 {
	knot, part := Between(share)
	return c[knot] + float64(part*(c[knot+1]-c[knot]))
}

// Use is what a bin's draw follows from. It is kept only where a meter sees the bin.
type Use struct {
	Share, OtherWatts    float64       // as group.watts divides them
	PoweredAt, ChangedAt time.Duration // the running times of its last change of power, and of that or its jobs

	shares, otherMicroWatts int64
	// residual is how far its last reading was above the estimate, if it is measured. Changes since then go by the estimate.
	residual       float64
	measured, idle bool // idle says that the estimate had its idle watts
	// doubtedWatts is what limits count besides: the excess of a reading that no longer holds, or that new jobs may hide.
	doubtedWatts float64
	starts       starts
}

// excess returns what limits count above the estimate.
func (u *Use) excess() float64 {
	if !u.measured {
		return u.doubtedWatts
	}
	return max(0, u.residual+u.doubtedWatts)
}

// measures is what the meters add to the linear estimate of a group's bins.
type measures struct {
	configured *Kind // the group's own kind has the watts that are in use
	learned    bool
	bend       Curve // above the line

	sums
}

type sums struct {
	bendWatts, residual float64
	excess              float64 // the residuals above 0
	jobless             float64 // those of bins without a job
	besideJobs          float64 // those above 0 of the other bins
	off                 float64 // those of bins that count as off
	doubted             float64
	measuredWatts       float64
}

// learnedMargin is the share that a limit keeps free for the errors of a learned curve.
const learnedMargin = 0.03

// estimate returns what a bin should draw.
func (r *Rack) estimate(g *group, b *Bin) float64 {
	watts := g.kind.Draw(0, b.Use.Share) + g.bend.at(b.Use.Share) + b.Use.OtherWatts
	if b.On || b.StaysOn {
		watts += g.kind.IdleWatts
	}
	return watts
}

// tally adds a bin to its group's sums, or with −1 takes it out, as is done around each change of it.
func (r *Rack) tally(g *group, b *Bin, sign float64) {
	if !g.metered() {
		return
	}
	u := &b.Use
	if sign > 0 && u.measured && !u.idle && (b.On || b.StaysOn) { // so what it drew while it counted as off is now estimated
		u.residual, u.idle = max(0, u.residual-g.kind.IdleWatts), true
		u.measured = u.residual > 0
	}
	g.bendWatts += sign * g.bend.at(u.Share)
	if !u.measured {
		g.doubted += sign * u.doubtedWatts
		return
	}
	estimate := r.estimate(g, b)
	residual := max(-estimate, u.residual)
	g.residual += sign * residual
	g.excess += sign * max(0, residual)
	g.doubted += sign * (u.excess() - max(0, residual))
	g.measuredWatts += sign * (estimate + residual)
	if u.shares+u.otherMicroWatts == 0 {
		g.jobless += sign * residual
	} else {
		g.besideJobs += sign * max(0, residual)
	}
	if !b.On && !b.StaysOn {
		g.off += sign * residual
	}
}

func (g *group) metered() bool { return g.configured != nil }

// use follows a job into a metered bin, or with −1 out of it.
func (r *Rack) use(g *group, b *Bin, n *Need, sign int64) {
	r.tally(g, b, -1)
	share, other := g.watts(n)
	u, before := &b.Use, r.estimate(g, b)
	u.shares += sign * share
	u.otherMicroWatts += sign * microWatts(other)
	u.Share, u.OtherWatts = inBins(u.shares), float64(u.otherMicroWatts)/1e6
	u.ChangedAt = r.now
	r.feeds[g.feed].changedAt = r.now
	if sign > 0 {
		r.noteStart(g, b, r.estimate(g, b)-before)
	}
	r.tally(g, b, 1)
}

func (r *Rack) noteStart(g *group, b *Bin, watts float64) {
	b.Use.starts.add(watts, r.now)
	r.feeds[g.feed].starts.add(watts, r.now)
}

// Measure gives what a bin's meter has just read.
func (r *Rack) Measure(bin int32, watts float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	r.tally(g, b, -1)
	u := &b.Use
	before := u.excess()
	u.residual, u.measured, u.idle = watts-r.estimate(g, b), true, b.On || b.StaysOn
	u.doubtedWatts = u.starts.hidden(before, u.residual, r.now)
	r.tally(g, b, 1)
}

// Doubt says that its meter has failed. Limits go on counting what it last read above the estimate.
func (r *Rack) Doubt(bin int32) {
	if u := &r.bins[bin].Use; u.measured {
		r.unmeasure(bin, u.excess())
	}
}

// Unmeasure says that its last reading no longer holds at all.
func (r *Rack) Unmeasure(bin int32) { r.unmeasure(bin, 0) }

func (r *Rack) unmeasure(bin int32, doubtedWatts float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	r.tally(g, b, -1)
	b.Use.measured, b.Use.doubtedWatts = false, doubtedWatts
	r.tally(g, b, 1)
}

// MeasureFeed gives what the meter of all a feed's bins has just read.
func (r *Rack) MeasureFeed(feed int, watts float64) {
	f := &r.feeds[feed]
	before := max(0, f.excess())
	f.doubted = 0
	r.setResidual(feed, watts)
	f.doubted = f.starts.hidden(before, f.excess(), r.now)
}

func (r *Rack) setResidual(feed int, watts float64) {
	f := &r.feeds[feed]
	f.residual = 0
	f.residual, f.measured = watts-r.DrawWatts(feed), true
}

// DoubtFeed is Doubt for that meter.
func (r *Rack) DoubtFeed(feed int) {
	if f := &r.feeds[feed]; f.measured {
		f.residual, f.doubted, f.measured = 0, max(0, f.residual+f.doubted), false
	}
}

// NoteDrawWhenOff notes what share of their idle watts the bins that count as off are seen to draw, so that the account
// does not take it as saved. The feed's own meter counts where nothing switches them off; else its excess is other gear.
func (r *Rack) NoteDrawWhenOff(feed int, unswitched bool) {
	f := &r.feeds[feed]
	var idleWatts, seen float64
	for _, g := range f.groups {
		if !g.kind.AlwaysOn {
			idleWatts += float64(len(g.bins)-g.powered-g.stayingOff) * g.kind.IdleWatts
			seen += g.off
		}
	}
	if unswitched {
		seen += f.residual
	}
	if idleWatts > 0 {
		f.unsaved = max(0, min(1, seen/idleWatts))
	}
}

// MeasuredWatts returns the part of a feed's DrawWatts that rests on a meter.
func (r *Rack) MeasuredWatts(feed int) (watts float64) {
	if r.feeds[feed].measured {
		return r.DrawWatts(feed)
	}
	for _, g := range r.feeds[feed].groups {
		watts += g.measuredWatts
	}
	return max(0, watts)
}

// Learn gives a group what its servers have been found to draw. What is measured stays as it was.
func (r *Rack) Learn(number int, c *Curve) {
	g := &r.groups[number]
	f, before := &r.feeds[g.feed], r.DrawWatts(int(g.feed))
	for _, bin := range g.bins {
		r.bins[bin].Use.residual += r.estimate(g, &r.bins[bin])
	}

	f.cpuWatts -= float64(len(g.bins)) * g.kind.Watts
	g.kind.IdleWatts, g.kind.Watts, g.learned = c[0], c[len(c)-1]-c[0], true
	f.cpuWatts += float64(len(g.bins)) * g.kind.Watts
	g.wattsPerCPU = (g.kind.SwitchedIdleWatts() + g.kind.Watts) / g.capacity.CPUs()
	f.sortGroups()
	for i, share := range Knots {
		g.bend[i] = c[i] - g.kind.Draw(1, share)
	}

	g.sums = sums{}
	for _, bin := range g.bins {
		b := &r.bins[bin]
		b.Use.residual -= r.estimate(g, b)
		r.tally(g, b, 1)
	}
	if f.measured {
		r.setResidual(int(g.feed), before)
	}
}

// addedBend returns what a job adds in a bin beyond its share of the line.
func (g *group) addedBend(b *Bin, n *Need) float64 {
	if !g.learned {
		return 0
	}
	share, _ := g.watts(n)
	return g.bend.at(b.Use.Share+inBins(share)) - g.bend.at(b.Use.Share)
}

// Margin returns the share of what a bin draws that a limit has to keep free besides.
func (r *Rack) Margin(bin int32) float64 {
	if r.groupOf(bin).learned {
		return learnedMargin
	}
	return 0
}
