package rack

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
)

// NextPowerOff returns the running time at which an empty bin next goes off, or clock.Never.
func (r *Rack) NextPowerOff() time.Duration {
	if r.idle.Len() == 0 {
		return clock.Never
	}
	return r.bins[r.idle.First()].EmptiedAt + r.cfg.OffDelay
}

// PowerOffNext switches that bin off, and returns it.
func (r *Rack) PowerOffNext() int32 {
	bin := r.idle.First()
	r.PowerOff(bin)
	return bin
}

// NextIdle returns the empty bin that is on and was emptied after another, the first for slots.None, or else slots.None.
func (r *Rack) NextIdle(after int32) int32 {
	if after == slots.None {
		return r.idle.First()
	}
	return r.idle.After(after)
}

// PowerOff switches off an empty bin that is on.
func (r *Rack) PowerOff(bin int32) {
	r.idle.Remove(bin)
	r.setPower(bin, false)
}

// ResumeIdle switches on an empty bin that was on before a restart. Call it in the order of emptiedAt.
func (r *Rack) ResumeIdle(bin int32, emptiedAt time.Duration) {
	r.setPower(bin, true)
	r.bins[bin].EmptiedAt = emptiedAt
	r.idle.Push(bin)
}

func (r *Rack) setPower(bin int32, on bool) {
	g, b := r.groupOf(bin), &r.bins[bin]
	r.countStaying(g, b, -1)
	setCounted(&b.On, on, &g.powered)
	b.Use.PoweredAt, b.Use.ChangedAt, r.feeds[g.feed].changedAt = r.now, r.now, r.now
	if on && g.metered() && !b.StaysOn {
		r.noteStart(g, b, g.kind.SwitchedIdleWatts())
	}
	r.countStaying(g, b, 1)
	setCounted(&b.Lingering, !on && r.switches.inUse(), &g.lingering)
	g.packer.SetPowered(int(b.local), on)
	r.FeedOf(bin).switchings++
	r.switches.Note(bin, on)
}

// SetLingering says whether the server of a bin that is not On may still be.
func (r *Rack) SetLingering(bin int32, lingering bool) {
	b := &r.bins[bin]
	setCounted(&b.Lingering, lingering && !b.On, &r.groupOf(bin).lingering)
}

// Switches returns the changes of power that have yet to be let out.
func (r *Rack) Switches() *Switches { return r.switches }

// WantOn is for a bin that runs work of which the rack has no record.
func (r *Rack) WantOn(bin int32, until time.Duration) {
	r.bins[bin].WantedUntil = max(r.bins[bin].WantedUntil, until)
}

// SetStaysOn says whether a bin's server is on whatever its jobs do.
func (r *Rack) SetStaysOn(bin int32, stays bool) {
	g, b := r.groupOf(bin), &r.bins[bin]
	r.countStaying(g, b, -1)
	b.StaysOn = stays
	r.countStaying(g, b, 1)
}

// SwitchedOff says that the server of a bin that is not On has gone off.
func (r *Rack) SwitchedOff(bin int32) {
	r.SetStaysOn(bin, false)
	r.bins[bin].Use.PoweredAt, r.FeedOf(bin).changedAt = r.now, r.now
}

// countStaying goes around each change of a bin's power.
func (r *Rack) countStaying(g *group, b *Bin, sign int) {
	if b.StaysOn {
		g.staying += sign
		if !b.On {
			g.stayingOff += sign
		}
	}
	r.tally(g, b, float64(sign))
}
